import { isatty } from 'node:tty';
import { writeBps } from '../../deltas/bps.js';
import { Document } from '../../document.js';
import { diff } from '../../engine/diff.js';
import { firstDifference } from '../../engine/mismatch.js';
import { reading } from '../../engine/reading.js';
import { SEGMENTS } from '../../memory/segments.js';
import { WHOLE_FILE } from '../../merge/change.js';
import { differenceOf } from '../../merge/difference.js';
import { shown, outcomeOf } from '../../merge/mod.js';
import { pathFor } from '../../merge/moves.js';
import { firstFault } from '../../model/walk/walk.js';
import { isPipe } from '../../provider/file.js';
import { differenceLine } from '../../render/differences.js';
import { type Palette } from '../../render/palette.js';
import { attempt, usageError } from '../../support/errors.js';
import { hexOffset, sameBytes } from '../../support/hex.js';
import { abbreviate, plural, printable } from '../../support/words.js';
import { command, oneOf } from '../command.js';
import { readingFlags } from '../flags.js';
import { comparable } from '../image-forms.js';
import { Inputs, openData, readWhole } from '../inputs.js';

const mismatchOf = (a: Document, b: Document): number => firstDifference(a.data, b.data);

/** The changes in the user's terms, and how many more differences there are. */
function summaryLines(a: Document, b: Document, palette: Palette): string[] {
  const changes = differenceOf(a, b).mod.flat();
  let count = 0;
  diff(a.root, b.root, () => count++);
  const lines = changes.map((change) => {
    const [path, value] = [printable(pathFor(change)), shown(outcomeOf(change))];
    if (change.action === 'remove') return palette.bad(`- ${path}`);
    if (change.action !== 'set')
      return palette.good(
        `+ ${path}${change.of === undefined ? '' : `: ${printable(abbreviate(JSON.stringify(change.value), 100))}`}`,
      );
    return `~ ${palette.name(path)}: ${palette.bad(shown(change.was))} → ${palette.good(value)}`;
  });
  const rest = count - changes.length;
  return rest > 0
    ? [...lines, `and ${plural(rest, 'difference')} in the stored fields behind these; --all shows each`]
    : lines;
}

export default command({
  name: 'diff',
  operands: 'A B',
  arity: [2, 2],
  outlastsReader: true,
  summary: 'Show the differences between two files, field by field',
  flags: {
    ini: { type: 'switch', describe: 'Write the mod that turns A into B' },
    bps: { type: 'switch', describe: 'Write a BPS patch, which needs no layout' },
    summary: {
      type: 'switch',
      describe: 'Show the edits, and count what follows from them, as on a terminal',
    },
    all: { type: 'switch', describe: 'Show every difference, also on a terminal' },
    ...readingFlags,
  },
  examples: [
    ['diff old.mdl0 new.mdl0', 'exit status 1 if they differ'],
    ['diff old.mdl0 new.mdl0 --ini > change.ini', 'to patch other copies with'],
    ['diff old.rom new.rom --bps > change.bps', 'for people without bintool'],
  ],
  async run([pathA, pathB], flags, terminal) {
    oneOf(flags, ['ini', 'bps', 'summary', 'all']);
    if (flags.bps) {
      if (terminal.isTerminal) throw usageError('the patch would go to the terminal; redirect it');
      const [a, b] = [pathA, pathB].map((path) => readWhole(path, terminal));
      terminal.out.raw(writeBps(a, b));
      return sameBytes(a, b) ? 0 : 1;
    }
    const inputs = new Inputs(flags, terminal);
    const palette = await terminal.palette();
    const compare = (a: Document, b: Document): number => {
      const mismatch = mismatchOf(a, b);
      // A fault found during the comparison could be in either file.
      for (const { root, options } of mismatch < 0 || flags.ini ? [] : [a, b])
        reading(options.file, () => {
          const fault = firstFault(root);
          if (fault) throw fault;
        });
      const isSummary = mismatch >= 0 && (flags.summary || (!flags.all && !flags.ini && isatty(1)));
      const summary = isSummary ? attempt(() => summaryLines(a, b, palette)) : undefined;
      if (flags.ini) terminal.out.text(a.difference(b));
      else if (summary?.length && !summary[0].includes(WHOLE_FILE))
        for (const line of summary) terminal.print(line);
      else if (mismatch >= 0) {
        let count = 0;
        diff(a.root, b.root, (difference) => (count++, terminal.print(differenceLine(difference, palette))));
        if (count === 0)
          terminal.print(
            printable(
              `~ every field is the same, but the bytes differ from ${hexOffset(mismatch)} on: in packing, placement or uncovered zeros`,
            ),
          );
      }
      return mismatch < 0 ? 0 : 1;
    };
    const paths = [pathA, pathB];
    // What comes through a pipe can be read only once.
    const files = paths.some((path) => path === '-' || isPipe(path))
      ? []
      : paths.map((path) => openData(path, terminal));
    try {
      const [memoryA, memoryB] = comparable(files, paths, inputs);
      const withB = (a: Document): number =>
        inputs.use(pathB, (b) => compare(a, b), {
          layout: a.layout.name === SEGMENTS ? undefined : a.layout,
          memory: memoryB,
        });
      return inputs.use(pathA, withB, { memory: memoryA });
    } finally {
      for (const file of files) file.close?.();
    }
  },
});
