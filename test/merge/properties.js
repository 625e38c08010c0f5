// What has to hold of differences and merges, tried with the sweep's edits on one file.
import { BintoolError, open } from 'bintool';
import { editsOf } from '../system/formats/mutations.ts';
import { seeded } from '../system/formats/sweep.ts';

/** Offsets and sizes may differ, as they do where edits come in another order. So may which strings are shared. */
function contentOf(document) {
  const text = document.export('ini').replace(/^; (\S+) is the same field as \S+$/gm, (line, path) => {
    const value = unlessRefused(() => document.get(path));
    return typeof value === 'string' ? `${path} = ${value}` : line;
  });
  return text.replace(/^;.*\n/gm, '').replaceAll('"', '');
}
const pathsIn = (mod) => mod.match(/^[^;\s]\S*(?= = )/gm) ?? [];
const sameBytes = (a, b) => Buffer.compare(a.bytes(), b.bytes()) === 0;
const isAlike = (a, b) => sameBytes(a, b) || contentOf(a) === contentOf(b);

/** An empty member with a new name is taken for a new one, which goes last. Their order is no difference. */
function isAlikeInAnyOrder(a, b) {
  const membersOf = (document) =>
    unlessRefused(() =>
      document
        .get('files')
        .map((file) => JSON.stringify(file))
        .sort()
        .join(),
    );
  return isAlike(a, b) || (membersOf(a) !== undefined && membersOf(a) === membersOf(b));
}

function unlessRefused(work) {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof BintoolError)) throw error;
    return undefined;
  }
}

/** `judge` gets a merge and the same edits made in turn. */
export function tryProperties(layout, bytes, seed, most, judge = () => {}) {
  const random = seeded(seed);
  const copyOf = (data) => open(Uint8Array.from(data), layout, { warn() {} });
  const after = (...edits) =>
    unlessRefused(() => {
      const document = copyOf(bytes);
      for (const edit of edits) edit.apply(document);
      return copyOf(document.bytes());
    });
  const tally = { differences: 0, wholeFiles: 0, merges: 0, conflicts: 0, wrong: [] };
  const sides = [];
  const shuffled = editsOf(copyOf(bytes), random)
    .map((edit) => [random(1e9), edit])
    .sort(([a], [b]) => a - b);
  for (const [, edit] of shuffled) {
    const side = sides.length < most && after(edit);
    if (side && !sameBytes(side, copyOf(bytes)) && unlessRefused(() => contentOf(side)))
      sides.push({ edit, side });
  }
  for (const [index, { edit, side }] of sides.entries()) {
    const mod = copyOf(bytes).difference(side);
    const patched = copyOf(bytes);
    patched.load('ini', mod);
    tally.differences++;
    tally.wholeFiles += +mod.includes('@file');
    if (!isAlikeInAnyOrder(patched, side)) tally.wrong.push(`${edit.name}: the mod gives other content`);
    if (unlessRefused(() => patched.load('ini', mod).changes.length) !== 0)
      tally.wrong.push(`${edit.name}: the mod acts twice`);

    const other = sides[index + 1];
    const twin = sides.find(
      (each) => each.edit !== edit && each.edit.path === edit.path && each.edit.value !== undefined,
    );
    const merged = (theirs) =>
      unlessRefused(() => ((ours) => (ours.merge(copyOf(bytes), theirs), ours))(copyOf(side.bytes())));
    // Text is merged by lines.
    const isSameThing =
      twin &&
      !/= (..)*0a.* ; was #/.test(mod) &&
      pathsIn(mod).length === 1 &&
      String(pathsIn(mod)) === String(pathsIn(copyOf(bytes).difference(twin.side)));
    if (isSameThing && !isAlike(twin.side, side) && merged(twin.side))
      tally.wrong.push(`${edit.name}: two values merge without a conflict`);
    // Where both orders agree, the edits are of different things.
    const inTurn = other &&
      other.edit.path !== edit.path && [after(edit, other.edit), after(other.edit, edit)];
    if (!inTurn || !inTurn.every(Boolean) || !unlessRefused(() => isAlike(...inTurn))) continue;
    const result = merged(other.side);
    tally[result ? 'merges' : 'conflicts']++;
    // After a removal or an insertion, the other edit's index means another element.
    const areValues = edit.value !== undefined && other.edit.value !== undefined;
    if (result && areValues && !isAlikeInAnyOrder(result, inTurn[0]))
      tally.wrong.push(`${edit.name} with ${other.edit.name}: the merge is not the edits in turn`);
    else if (result) judge(result.bytes(), inTurn[0].bytes());
  }
  return tally;
}
