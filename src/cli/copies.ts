// `patch --each`: a patched copy for each row of a sheet.
import { dirname, resolve } from 'node:path';
import { Document } from '../document.js';
import { reading } from '../engine/reading.js';
import type { Edit, PatchOptions } from '../patch/edit.js';
import { writeOutput } from '../provider/output.js';
import { findEncoding } from '../support/character-table.js';
import { disk } from '../support/disk.js';
import {
  BintoolError,
  isFieldError,
  throwAll,
  usageError,
  valueError,
  withFile,
  type Notify,
} from '../support/errors.js';
import { getOrAdd } from '../support/maps.js';
import { readText } from '../support/text.js';
import { hasControls, plural, printable, quote, suggestion } from '../support/words.js';
import { readCopies, type CopyRow } from '../values/copies.js';
import { nameOf, readWhole, refuseOverwrite } from './inputs.js';
import { Terminal } from './terminal.js';

const PLACEHOLDER = /\{([^{}]+)\}/g;

export interface CopiesJob extends PatchOptions {
  sheet: string;
  /** A name in which `{COLUMN}` stands for a row's cell. */
  pattern: string;
  /** Edits whose value is such a name, of a file to take the value from. */
  files: readonly Edit[];
  /** A copy in another form, if one is asked for. */
  imageOf(copy: Document, name: string, warn: Notify): Uint8Array | undefined;
  encoding?: string;
  isDry: boolean;
  backup: boolean;
  /** Files that no copy may replace. */
  inputs: readonly string[];
}

/** A cell makes a part of a name, and never leads to another folder. */
function nameFor({ cells }: CopyRow, pattern: string): string {
  return pattern.replace(PLACEHOLDER, (_, column: string) => {
    const cell = cells.get(column.toLowerCase());
    if (cell === undefined)
      throw usageError(
        `${quote(pattern)} names the column ${quote(column)}, which the sheet does not have${suggestion(column, [...cells.keys()])}`,
      );
    if (
      /^\.*$|[/\\]/.test(cell) ||
      hasControls(cell) ||
      (process.platform === 'win32' && /[:*?"<>|]/.test(cell))
    )
      throw valueError(`${quote(cell)} cannot be part of a file's name`);
    return cell;
  });
}

function rowsOf(document: Document, job: CopiesJob, terminal: Terminal): CopyRow[] {
  const { sheet, encoding, pattern } = job;
  const { text, warning } = readText(
    readWhole(sheet, terminal),
    encoding === undefined ? undefined : () => findEncoding(encoding),
  );
  if (warning) terminal.warn(`${nameOf(sheet)}: ${warning}`);
  return readCopies(text, {
    origin: nameOf(sheet),
    root: document.root,
    labels: Array.from(
      [pattern, ...job.files.map(({ value }) => value)].join().matchAll(PLACEHOLDER),
      ([, column]) => column.toLowerCase(),
    ),
    warn: (remark) => terminal.warn(`${nameOf(sheet)}: ${remark}`),
  });
}

/** Every row is worked out before the first copy is written. */
export function writeCopies(
  document: Document,
  shared: readonly Edit[],
  job: CopiesJob,
  terminal: Terminal,
): void {
  const origin = nameOf(job.sheet);
  const lines = new Map<string, number>();
  const warnings = new Set<string>();
  const problems = new Map<string, BintoolError>();
  const copies = reading(origin, () => rowsOf(document, job, terminal)).flatMap((row) => {
    try {
      const name = nameFor(row, job.pattern);
      // Windows and macOS take two spellings for one name.
      const earlier = getOrAdd(lines, resolve(name).normalize().toLowerCase(), () => row.line);
      if (earlier !== row.line) throw valueError(`line ${earlier} is written to ${name} too`);
      refuseOverwrite(name, job.inputs);
      const copy = document.fork();
      const own = job.files.map((edit) => ({
        ...edit,
        isBare: false,
        value: readWhole(nameFor(row, edit.value as string), terminal),
      }));
      const report = copy.apply([...shared, ...own, ...row.edits], job);
      job.imageOf(copy, job.pattern, (text) => warnings.add(text));
      for (const warning of report.warnings) warnings.add(warning);
      return { name, copy, count: [...report.changes].length };
    } catch (error) {
      if (!isFieldError(error)) throw error;
      for (const each of error.problems ?? [error])
        getOrAdd(problems, `${each.path} ${each.reason}`, () =>
          each.locate({ file: origin, line: row.line }),
        );
      return [];
    }
  });
  throwAll([...problems.values()]);
  for (const warning of warnings) terminal.warn(warning);
  terminal.enforceStrict();
  for (const { name, copy, count } of copies) {
    if (!job.isDry) {
      withFile(name, () => disk.mkdirSync(dirname(name), { recursive: true }));
      const warn = (text: string): void => terminal.warn(text);
      const image = job.imageOf(copy, name, () => {});
      writeOutput(name, image ? (write) => write(image) : copy.writeTo, {
        backup: job.backup,
        onLoss: warn,
        notify: warn,
      });
    }
    terminal.print(`${printable(name)}: ${plural(count, 'change')}`);
  }
  terminal.say(
    `${document.options.file}: ${plural(copies.length, 'file')}${job.isDry ? '; dry run, nothing written' : ' written'}`,
  );
}
