import type { Document } from '../../document.js';
import { conflictText, merge, type MergeConflict } from '../../merge/merge.js';
import { readDecisions, spelled } from '../../merge/mod-text.js';
import { SEGMENTS } from '../../memory/segments.js';
import { isPipe } from '../../provider/file.js';
import { writeOutput } from '../../provider/output.js';
import { BintoolError, EMPTY_FILE, usageError } from '../../support/errors.js';
import { readText } from '../../support/text.js';
import { plural, printable } from '../../support/words.js';
import { command } from '../command.js';
import { outputFlag, preferFlag, readingFlags, sideOf, strictFlag } from '../flags.js';
import { Inputs, nameOf, openData, readWhole, refuseOverwrite } from '../inputs.js';
import type { Terminal } from '../terminal.js';
import { ValuesFile } from '../values-file.js';

/** By its first line, since git's files have no extension. */
function isMod(path: string, terminal: Terminal): boolean {
  if (path === '-' || isPipe(path)) return false;
  const data = openData(path, terminal);
  try {
    const start = Buffer.from(data.read(0, Math.min(64, data.size))).toString('latin1');
    return /^\W*bintool values/.test(start.replaceAll('\0', '')) || /\.ini$/i.test(path);
  } finally {
    data.close?.();
  }
}

/** The names of git's temporary files say nothing. */
const sideName = (path: string, side: string): string =>
  path.startsWith('.merge_file_') ? side : nameOf(path);

/** git gives an empty base where both sides have added the file. */
function openingBase<T>(path: string, job: () => T): T {
  try {
    return job();
  } catch (error) {
    if (!(error instanceof BintoolError) || error.reason !== EMPTY_FILE || error.file !== nameOf(path))
      throw error;
    throw new BintoolError(
      'data',
      'the base is empty, as when both sides have added the file, so there are no edits to combine; keep one side',
    );
  }
}

interface Found {
  conflict: MergeConflict;
  text: string;
}

const decisionLines = (found: readonly Found[]): string[] => [
  '; Each line keeps ours. Give another value, or write theirs in place of ours; then merge again with --ini.',
  ...found.flatMap(({ conflict: { path, ours = '', isValue }, text }) => [
    '',
    `; ${text}`,
    isValue ? `${path} = ${spelled(ours)}` : `prefer ours ${path}`,
  ]),
];

export default command({
  name: 'merge',
  operands: 'BASE OURS THEIRS [MORE...]',
  arity: [3, Infinity],
  outlastsReader: true,
  summary: 'Combine the edits that several people have made to one file',
  flags: {
    ...outputFlag,
    ...preferFlag,
    conflicts: {
      type: 'text',
      describe: 'Write the conflicts to this values file, to edit and give back with --ini',
    },
    ini: { type: 'text', describe: 'The values file that decides the conflicts' },
    ...strictFlag,
    ...readingFlags,
  },
  examples: [
    ['merge clean.szs mine.szs yours.szs -o both.szs', 'exit status 1 for a conflict'],
    ['merge clean.brres a.ini b.ini c.ini -o modded.brres', 'a side may be a mod'],
  ],
  run([basePath, ...paths], flags, terminal) {
    const { output } = flags;
    if (output === undefined) throw usageError('name the result with -o, or give -o - for standard output');
    if (output === '-' && terminal.isTerminal)
      throw usageError('the merged bytes would go to the terminal; redirect them');
    const prefer = sideOf(flags.prefer);
    const inputs = new Inputs(flags, terminal);
    const mods = paths.filter((path) => isMod(path, terminal));
    refuseOverwrite(output, [
      ...mods,
      ...inputs.loader.files,
      ...(flags.ini === undefined ? [] : [flags.ini]),
    ]);
    refuseOverwrite(flags.conflicts, [basePath, ...paths, ...inputs.loader.files]);
    const decisions =
      flags.ini === undefined
        ? undefined
        : readDecisions(readText(readWhole(flags.ini, terminal)).text, nameOf(flags.ini));

    function withSides(
      base: Document,
      rest: readonly string[],
      job: (sides: Document[]) => number,
      sides: Document[] = [],
    ): number {
      const [path, ...more] = rest;
      if (path === undefined) return job(sides);
      const next = (side: Document): number => withSides(base, more, job, [...sides, side]);
      if (!mods.includes(path))
        return inputs.use(path, next, { layout: base.layout.name === SEGMENTS ? undefined : base.layout });
      const [side, values] = [base.fork(), new ValuesFile(path, 'ini', {}, terminal)];
      const batch = values.batchFor(undefined);
      for (const warning of batch ? side.applyValues(batch, { origin: values.name, prefer }).warnings : [])
        terminal.warn(warning);
      return next(side);
    }

    function combine(base: Document, [first, ...others]: Document[]): number {
      const found: Found[] = [];
      const merged = first.fork();
      for (const [index, side] of others.entries()) {
        const { result, conflicts, warnings } = merge(base, merged, side, { prefer, decisions });
        const names = [
          paths
            .slice(0, index + 1)
            .map((path) => sideName(path, 'ours'))
            .join(' with '),
          sideName(paths[index + 1], 'theirs'),
        ];
        found.push(
          ...conflicts.map((conflict) => ({ conflict, text: printable(conflictText(conflict, names)) })),
        );
        for (const warning of warnings) terminal.warn(warning);
        merged.takeFrom(result as Document);
      }
      for (const { conflict, text } of found) terminal.say(`conflict: ${printable(conflict.path)}: ${text}`);
      if (found.length > 0) {
        if (flags.conflicts !== undefined)
          terminal.produce(flags.conflicts, (out) => out.text(`${decisionLines(found).join('\n')}\n`));
        terminal.say(
          `bintool: ${plural(found.length, 'conflict')}; nothing was written. --prefer ours or theirs decides them all, and --conflicts FILE lets you decide each`,
        );
        return 1;
      }
      terminal.enforceStrict();
      // The result may replace one of the files that it is read from.
      result = merged.bytes();
      return 0;
    }

    let result: Uint8Array | undefined;
    const status = openingBase(basePath, () =>
      inputs.use(basePath, (base) => withSides(base, paths, (sides) => combine(base, sides))),
    );
    const bytes = result;
    if (!bytes) return status;
    const warn = (text: string): void => (terminal.warn(text), terminal.enforceStrict());
    if (output === '-') terminal.out.raw(bytes);
    else writeOutput(output, (write) => write(bytes), { onLoss: warn, notify: warn });
    terminal.say(
      `${nameOf(basePath)}: ${plural(paths.length, 'side')} merged${output === '-' ? '' : `; written to ${output}`}`,
    );
    return 0;
  },
});
