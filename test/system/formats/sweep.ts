// Changes each distinct field of a format's samples, and asks the format's own programs about every result.
import { BintoolError, open } from 'bintool';
import { editsOf, spellingsOf } from './mutations.js';
import { bench } from './tools.js';

/** Edits build on each other this many at a time. */
const SEQUENCE = 4;

export function seeded(seed) {
  let state = seed;
  return (below) => (state = (state * 48271) % 0x7fffffff) % below;
}

/** `*` stands for any text, and a space sets patterns apart. */
export const matches = (patterns = '', name) =>
  patterns
    .split(/\s+/)
    .some((pattern) =>
      new RegExp(`^${pattern.replace(/[.[\]+]/g, '\\$&').replaceAll('*', '.*')}$`).test(name),
    );

const isListed = (byReason = {}, name) => Object.values(byReason).some((patterns) => matches(patterns, name));

/** What is wrong with the result of an edit, if anything. */
function faultOf(format, edit, before, after, sample) {
  const changed = Object.keys(before.parts).filter(
    (name) => name in after.parts && after.parts[name] !== before.parts[name],
  );
  if (changed.length > (matches(format.content, edit.name) ? 1 : 0)) return `it changes ${changed}`;
  if (matches(format.unshown, edit.name) || format.isUnshown?.(edit.path, sample)) return undefined;
  if (after.report === before.report && changed.length === 0) return 'nothing shows';
  const isSpelled = edit.value !== undefined && typeof edit.value !== 'boolean' && !edit.isLabel;
  const spellings = isSpelled && !matches(format.reworded, edit.name) ? spellingsOf(edit.value) : [];
  const fresh = newLines(before.report, after.report).join('\n').toLowerCase();
  return spellings.length > 0 && !spellings.some((text) => fresh.includes(text.toLowerCase()))
    ? 'another value shows'
    : undefined;
}

/** The lines that a report did not have, or not so often. */
function newLines(before, after) {
  const counts = new Map();
  for (const line of before.split('\n')) counts.set(line, (counts.get(line) ?? 0) + 1);
  return after.split('\n').filter((line) => counts.set(line, (counts.get(line) ?? 0) - 1).get(line) < 0);
}

/**
 * A format has `samples`, and a `judge` that throws or gives a `report` and the `parts` that hold content.
 * Its lists name fields: `free` ones may hold nonsense (in one sample, if its name and a colon come first), `unshown` ones are in no report, `reworded` ones are there
 * in other words, and `content` may change one part.
 */
export function sweep(layout, format, seed) {
  const tools = bench();
  const tally = { taken: 0, refused: 0, free: 0, wrong: [] };
  const file = `a.${format.extension ?? layout}`;
  const judge = () => ({ parts: {}, ...format.judge(tools, file) });
  for (const [sample, make] of Object.entries(format.samples)) {
    const random = seeded(seed);
    const bytes = make(tools);
    tools.write(file, bytes);
    const start = { bytes, verdict: judge(), length: 0 };
    let state = start;
    const original = open(new Uint8Array(bytes), layout);
    const edits = editsOf(original, random).map((edit) => [random(1e9), edit]);
    for (const [, edit] of edits.sort(([a], [b]) => a - b)) {
      const wrong = (why) =>
        tally.wrong.push(
          `${edit.name} ${why} (${sample}: ${edit.path} = ${String(edit.value).slice(0, 20)})`,
        );
      const document = open(tools.write(file, state.bytes), layout);
      let isTaken = true;
      try {
        edit.apply(document);
      } catch (error) {
        if (!(error instanceof BintoolError) || /function failed/.test(error.message))
          wrong(`fails: ${error.message}`);
        isTaken = false;
      }
      document.save();
      document.close();
      const result = tools.read(file);
      if (!isTaken) {
        tally.refused++;
        if (!result.equals(state.bytes)) wrong('is refused, but changes the file');
      } else if ([edit.name, `${sample}:${edit.name}`].some((name) => isListed(format.free, name)))
        tally.free++;
      else if (!result.equals(state.bytes)) {
        tally.taken++;
        try {
          const verdict = judge();
          const fault = faultOf(format, edit, state.verdict, verdict, original);
          if (fault) wrong(fault);
          // The paths of the edits to come are those of the sample.
          const goesOn = !fault && edit.value !== undefined && !edit.isLabel && state.length + 1 < SEQUENCE;
          state = goesOn ? { bytes: result, verdict, length: state.length + 1 } : start;
        } catch (error) {
          wrong(`is rejected: ${error.message.replace(/\s+/g, ' ').slice(-160)}`);
        }
      }
    }
  }
  return tally;
}
