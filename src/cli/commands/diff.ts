import { Document, rootNamesOf } from '../../document.js';
import { diff, type Difference } from '../../engine/diff.js';
import { firstDifference } from '../../engine/mismatch.js';
import { reading } from '../../engine/reading.js';
import { SEGMENTS } from '../../memory/segments.js';
import { firstFault } from '../../model/walk/walk.js';
import { isPipe } from '../../provider/file.js';
import { differenceIni, differenceLine } from '../../render/differences.js';
import { writeIniHeader } from '../../render/ini.js';
import { NO_COLOUR } from '../../render/palette.js';
import { attempt, BintoolError } from '../../support/errors.js';
import { hexOffset } from '../../support/hex.js';
import { printable } from '../../support/words.js';
import { readIni } from '../../values/ini.js';
import { command } from '../command.js';
import { readingFlags } from '../flags.js';
import { comparable } from '../image-forms.js';
import { Inputs, openData } from '../inputs.js';

const mismatchOf = (a: Document, b: Document): number => firstDifference(a.data, b.data);

function differencesOf(a: Document, b: Document): Difference[] {
  const found: Difference[] = [];
  diff(a.root, b.root, (difference) => found.push(difference));
  return found;
}

function patched(a: Document, lines: readonly string[]): Document {
  const copy = a.fork();
  copy.apply(readIni(lines.join('\n'))[0].edits({ rootNames: rootNamesOf(a.layout) }));
  return copy;
}

/** Lines that turn `a` into `b` byte for byte. They are tried before they are given out. */
function valuesBetween(a: Document, b: Document): string[] {
  const lines = differencesOf(a, b).flatMap((difference) => differenceIni(difference, false));
  let reason: string;
  try {
    const first = patched(a, lines);
    if (mismatchOf(first, b) < 0) return lines;
    // What is left is what a patch works out or leaves alone: a wrong checksum, junk after a NUL.
    const left = differencesOf(first, b);
    const exact = [...lines, ...left.flatMap((difference) => differenceIni(difference, true))];
    const second = exact.length > lines.length ? attempt(() => patched(a, exact)) : undefined;
    if (second && mismatchOf(second, b) < 0) return exact;
    const culprit =
      left.find(({ kind }) => kind === 'gap') ??
      left.find((difference) => differenceIni(difference, true).length === 0);
    reason = culprit
      ? `this would remain: ${differenceLine(culprit, NO_COLOUR).slice(2)}`
      : `with the same values, the bytes would still differ at ${hexOffset(mismatchOf(first, b))}, since they are packed or laid out in another way`;
  } catch (error) {
    if (!(error instanceof BintoolError) || error.code === 'io') throw error;
    const [first] = error.problems ?? [error];
    reason = `${first.path}: ${first.reason}`;
  }
  throw new BintoolError('value', `no values file turns ${a.options.file} into it: ${reason}`, {
    file: b.options.file,
  });
}

export default command({
  name: 'diff',
  operands: 'A B',
  arity: [2, 2],
  outlastsReader: true,
  summary: 'Show the differences between two files, field by field',
  flags: { ini: { type: 'switch', describe: 'Write the values file that turns A into B' }, ...readingFlags },
  examples: [
    ['diff old.mdl0 new.mdl0', 'exit status 1 if they differ'],
    ['diff old.mdl0 new.mdl0 --ini > change.ini', 'to patch other copies with'],
  ],
  async run([pathA, pathB], flags, terminal) {
    const inputs = new Inputs(flags, terminal);
    const palette = await terminal.palette();
    const compare = (a: Document, b: Document): number => {
      const mismatch = mismatchOf(a, b);
      // A fault found during the comparison could be in either file.
      for (const { root, options } of mismatch < 0 ? [] : [a, b])
        reading(options.file, () => {
          const fault = firstFault(root);
          if (fault) throw fault;
        });
      if (flags.ini) {
        const lines = mismatch < 0 ? [] : valuesBetween(a, b);
        writeIniHeader(terminal.out, {
          file: pathA === '-' ? undefined : pathA,
          layout: a.layout.name,
          offset: flags.offset,
        });
        for (const line of lines) terminal.print(line);
      } else if (mismatch >= 0) {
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
