import { applyBps } from '../../deltas/bps.js';
import { applyIps } from '../../deltas/ips.js';
import type { Document } from '../../document.js';
import { reading } from '../../engine/reading.js';
import type { Kind } from '../../model/fields/kind.js';
import type { Edit } from '../../patch/edit.js';
import { isPipe } from '../../provider/file.js';
import { firstNamesOf } from '../../provider/names.js';
import { writeOutput } from '../../provider/output.js';
import { NO_COLOUR } from '../../render/palette.js';
import { BintoolError, usageError, type Notify } from '../../support/errors.js';
import { DEFAULT_LIMITS } from '../../support/limits.js';
import { plural, printable } from '../../support/words.js';
import { flagEdit } from '../../values/assignment.js';
import { bytes } from '../../types/text/bytes.js';
import { changeLine } from '../change-line.js';
import { command, type ListedValue, oneOf, type Values } from '../command.js';
import { writeCopies } from '../copies.js';
import {
  imageFlag,
  overflowOf,
  preferFlag,
  readingFlags,
  sideOf,
  strictFlag,
  valuesFlags,
} from '../flags.js';
import { converted, requireForm } from '../image-forms.js';
import { Inputs, nameOf, readWhole, refuseOverwrite } from '../inputs.js';
import { memberEdit } from '../member-file.js';
import { fileEdit, folderEdits, namesFolder } from '../set-file.js';
import { Summary } from '../summary.js';
import { isatty, type Terminal } from '../terminal.js';
import { ValuesFile } from '../values-file.js';

/** Encoding a line costs several times less when it is one of many. */
const LINES_AT_ONCE = 128;

const patchFlags = {
  set: { type: 'list', describe: 'PATH=VALUE; also += -= *= /= %= |= &= ^= <<= >>=' },
  'set-file': {
    type: 'list',
    describe: "PATH=FILE: the file's bytes as the value; PATTERN=DIR takes back what get --to wrote",
  },
  append: { type: 'list', describe: 'ARRAY=VALUE: add an element; a struct as JSON' },
  'append-file': {
    type: 'list',
    describe: 'ARRAY=FILE: add a file to an archive; ARRAY[path=NAME]=FILE names it',
  },
  insert: { type: 'list', describe: 'ARRAY[INDEX]=VALUE: add an element before that one' },
  remove: { type: 'list', describe: 'ARRAY[INDEX]: take an element out' },
  'if-present': { type: 'switch', describe: 'Skip a --remove whose filter matches no element' },
  csv: { type: 'text', describe: 'Values from a CSV file' },
  bps: { type: 'text', describe: 'A BPS patch to apply; it needs no layout' },
  ips: { type: 'text', describe: 'An IPS patch to apply' },
  ...preferFlag,
  each: {
    type: 'text',
    describe: 'A CSV with a row for each copy to write; -o names them, as in unit{serial}.hex',
  },
  ...valuesFlags,
  'base-values': { type: 'text', describe: 'The export as it was: apply only what has been edited since' },
  select: { type: 'text', describe: 'The path that the JSON was exported with' },
  records: { type: 'text', describe: 'The array that the rows or lines are elements of' },
  summary: { type: 'switch', describe: 'Fold derived changes and long runs into counts, as on a terminal' },
  all: { type: 'switch', describe: 'Report every change, also on a terminal' },
  'dry-run': { type: 'switch', describe: 'Report the changes and write nothing' },
  output: { type: 'text', alias: 'o', describe: 'Write a patched copy here, or - for standard output' },
  ...imageFlag,
  backup: { type: 'switch', describe: 'Keep what is overwritten in a new .bak file' },
  force: {
    type: 'switch',
    describe: 'Write the result even if it has new errors, or moves what looks like offsets',
  },
  ...strictFlag,
  ...readingFlags,
} as const;

type PatchFlags = Values<typeof patchFlags>;

function flagEdits(listed: readonly ListedValue[], terminal: Terminal, mayMiss?: boolean): Edit[] {
  const editOf = ({ flag, text }: ListedValue): Edit | [] => {
    if (flag === 'set' || flag === 'insert' || flag === 'append') return flagEdit(text, flag);
    if (flag === 'remove') return { path: text, action: 'remove', mayMiss };
    if (flag === 'append-file') return memberEdit(text, terminal);
    if (flag !== 'set-file') return [];
    const edit = flagEdit(text, 'set');
    return namesFolder(edit) ? [] : fileEdit(edit, terminal);
  };
  try {
    return listed.flatMap(editOf);
  } catch (error) {
    throw error instanceof BintoolError && error.code === 'value' ? usageError(error.reason) : error;
  }
}

/** Writes the result where the flags say, and returns how to put that in words. */
function deliver(document: Document, toOutput: boolean, flags: PatchFlags, terminal: Terminal): string {
  const onLoss = (text: string): void => (terminal.warn(text), terminal.enforceStrict());
  const { output: to } = flags;
  const image =
    to === undefined && !toOutput
      ? undefined
      : converted(document.stored, to, flags, document.memory?.base, onLoss);
  if (flags['dry-run']) return '; dry run, nothing written';
  if (toOutput) {
    if (image) terminal.out.raw(image);
    else document.writeTo((chunk) => terminal.out.raw(chunk));
    return '';
  }
  const options = { to, backup: flags.backup, onLoss };
  const backup =
    image && to ? writeOutput(to, (write) => write(image), options) : document.save(options).backup;
  return (
    (flags.output ? `; written to ${flags.output}` : '') + (backup ? `; the old content is in ${backup}` : '')
  );
}

function goesToOutput(path: string, flags: PatchFlags, terminal: Terminal): boolean {
  const toOutput = flags.output === '-' || (flags.output === undefined && (path === '-' || isPipe(path)));
  if (toOutput && terminal.isTerminal && !flags['dry-run'])
    throw usageError('the patched bytes would go to the terminal; redirect them, or use -o');
  return toOutput;
}

/** A BPS or IPS patch knows only bytes. */
function applyDelta(
  operands: readonly string[],
  flags: PatchFlags,
  terminal: Terminal,
  listed: readonly ListedValue[],
): number {
  const name = (flags.bps ?? flags.ips) as string;
  if (
    operands.length > 1 ||
    listed.some(({ flag }) => flag === 'set-file') ||
    flagEdits(listed, terminal).length > 0 ||
    flags.image !== undefined
  )
    throw usageError('a BPS or IPS patch is applied to one file, and by itself');
  refuseOverwrite(flags.output, [name]);
  const [[path = '-'], delta] = [operands, readWhole(name, terminal)];
  const toOutput = goesToOutput(path, flags, terminal);
  const warn = (text: string): void => terminal.warn(`${nameOf(name)}: ${text}`);
  const patch = (document: Document, file: string): number => {
    const [old, { data }] = [document.bytes(), document];
    const most = flags['max-unpacked'] ?? DEFAULT_LIMITS.unpacked;
    document.replace(
      reading(nameOf(name), () =>
        flags.bps === undefined ? applyIps(old, delta, warn) : applyBps(old, delta, most),
      ),
    );
    terminal.enforceStrict();
    const outcome = document.data === data ? 'no changes' : 'patched';
    terminal.say(`${file}: ${outcome}${deliver(document, toOutput, { ...flags, raw: true }, terminal)}`);
    return 0;
  };
  return new Inputs({ ...flags, layout: undefined, type: undefined, as: [], raw: true }, terminal).use(
    path,
    patch,
    {
      layout: { name: 'bytes', root: bytes() as Kind },
    },
  );
}

export default command({
  name: 'patch',
  operands: '[FILE...]',
  arity: [0, Infinity],
  outlastsReader: true,
  summary: 'Change fields, and nothing else',
  flags: patchFlags,
  examples: [
    ['patch --ini values.ini', 'an exported INI names its file and layout'],
    ["patch model.mdl0 --set 'materials[name=Wax].cull=none'", 'one value'],
    ["patch model.mdl0 --set 'positions[0].data[*].x*=2' --dry-run", 'see what would change'],
    ["patch sound.wav --append 'chunks[id=data].data=[0,0]' -o longer.wav", 'lengths follow'],
  ],
  async run(operands, flags, terminal, listed) {
    const format = oneOf(flags, ['ini', 'csv', 'json']);
    oneOf(flags, ['ini', 'csv', 'json', 'each', 'bps', 'ips']);
    if ((flags.bps ?? flags.ips) !== undefined) return applyDelta(operands, flags, terminal, listed);
    const isOfRow = ({ flag, text }: ListedValue): boolean =>
      flags.each !== undefined && flag === 'set-file' && /=.*\{.+\}/.test(text);
    const direct = flagEdits(
      listed.filter((each) => !isOfRow(each)),
      terminal,
      flags['if-present'],
    );
    const fromFolders = listed
      .flatMap(({ flag, text }) => (flag === 'set-file' ? flagEdit(text, 'set') : []))
      .filter(namesFolder);
    if (fromFolders.length > 0 && flags.each !== undefined)
      throw usageError('with --each, --set-file takes no folder');
    const isIdle = !format && direct.length + fromFolders.length === 0 && flags.each === undefined;
    const options = {
      overflow: overflowOf(flags.overflow),
      force: flags.force,
      mendsChecksums: isIdle,
      prefer: sideOf(flags.prefer),
    };
    requireForm(flags);
    if (isIdle && flags.checksum.length === 0 && flags.image === undefined)
      throw usageError('nothing to change: give --set, --ini, --csv or --json');
    oneOf(flags, ['select', 'records']);
    oneOf(flags, ['summary', 'all']);
    const inputs = new Inputs(flags, terminal);
    if (flags.each !== undefined) {
      const { each: sheet, output: pattern = '', encoding, backup } = flags;
      const [path = '-'] = operands;
      if (operands.length > 1 || !/\{.+\}/.test(pattern))
        throw usageError(
          "--each takes one file, and names its copies by their columns: -o 'unit{serial}.hex'",
        );
      const job = {
        ...options,
        sheet,
        pattern,
        encoding,
        backup,
        isDry: flags['dry-run'],
        files: listed.filter(isOfRow).map(({ text }) => flagEdit(text, 'set')),
        imageOf: (copy: Document, name: string, warn: Notify) =>
          converted(copy.stored, name, flags, copy.memory?.base, warn),
        inputs: [path, sheet, ...inputs.loader.files],
      };
      return inputs.use(path, (document) => (writeCopies(document, direct, job, terminal), 0));
    }
    const values = format && new ValuesFile(flags[format] as string, format, flags, terminal);
    const basePath = flags['base-values'];
    if (basePath !== undefined && !format) throw usageError('--base-values needs --ini, --csv or --json');
    const base =
      format && basePath !== undefined ? new ValuesFile(basePath, format, flags, terminal) : undefined;
    const files = operands.length > 0 ? operands : (values?.targets ?? []);
    if (files.length > 1 && flags.output !== undefined) throw usageError('-o takes the result of one file');
    refuseOverwrite(flags.output, [
      ...(format ? [flags[format] as string] : []),
      ...(base ? [basePath as string] : []),
      ...inputs.loader.files,
    ]);
    for (const warning of values?.leftOut(files) ?? []) terminal.warn(warning);
    const palette = await terminal.palette();

    const firstNames = firstNamesOf(files);
    return inputs.each(files, (path, index) => {
      const toOutput = goesToOutput(path, flags, terminal);
      if (flags.image !== undefined && !toOutput && flags.output === undefined)
        throw usageError('--image makes another file; name it with -o');
      if (flags.image !== undefined) refuseOverwrite(flags.output, [path]);
      const batch = values?.batchFor(path);
      const firstName = firstNames[index];
      // Rows that name the file in this way are still to be applied.
      if (firstName !== undefined && (!batch || batch.file === values?.batchFor(firstName)?.file))
        return (terminal.say(`${path}: the same file as ${firstName}, which is patched once`), 0);
      const baseBatch = batch && base?.batchFor(path);
      if (batch && base && !baseBatch)
        throw new BintoolError('usage', `has no values for ${nameOf(path)}`, { file: base.name });
      if (values && !batch) terminal.warn(`${values.name}: has no values for ${nameOf(path)}`);
      const patch = (document: Document, name: string): number => {
        const { section, select, records } = flags;
        const edits =
          firstName === undefined
            ? [
                ...direct,
                ...reading(name, () => folderEdits(fromFolders, document.root, path, files, terminal)),
              ]
            : [];
        const old = base && baseBatch && { batch: baseBatch, origin: base.name };
        const { changes, warnings } =
          values && batch
            ? document.applyValues(
                batch,
                { ...options, section, select, records, origin: values.name, base: old },
                edits,
              )
            : document.apply(edits, options);
        for (const warning of warnings) terminal.warn(warning);
        terminal.enforceStrict();
        const outcome = deliver(document, toOutput, flags, terminal);
        const isAside = toOutput && !flags['dry-run'];
        const prefix = files.length > 1 && !isAside ? `${printable(name)}: ` : '';
        const colours = isAside ? NO_COLOUR : palette;
        const tell = (lines: readonly string[]): void => {
          if (lines.length > 0) terminal[isAside ? 'say' : 'print'](prefix + lines.join(`\n${prefix}`));
        };
        const summary = flags.summary || (!flags.all && isatty(isAside ? 2 : 1)) ? new Summary() : undefined;
        let count = 0;
        const lines: string[] = [];
        for (const change of changes) {
          count++;
          if (summary) summary.add(change);
          else if (lines.push(changeLine(change, colours)) === LINES_AT_ONCE) tell(lines.splice(0));
        }
        tell(summary ? [...summary.lines(colours)] : lines);
        terminal.say(`${name}: ${count === 0 ? 'no changes' : plural(count, 'change')}${outcome}`);
        return 0;
      };
      return inputs.use(path, patch, {
        layout: batch && values?.layoutOf(batch, inputs),
        offset: batch?.offset,
        readAs: batch && values?.readAsOf(batch, inputs),
      });
    });
  },
});
