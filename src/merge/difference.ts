// The mod that turns one file into another. It is found by trial, and so is known to work.
import { diff } from '../engine/diff.js';
import { firstDifference } from '../engine/mismatch.js';
import { ValueNode } from '../model/fields/node.js';
import { derivedRole } from '../model/links/links.js';
import { attempt, type BintoolError, isFieldError, valueError } from '../support/errors.js';
import { toHex } from '../support/hex.js';
import { abbreviate } from '../support/words.js';
import { type Candidate, Candidates, Rank } from './candidates.js';
import { type Change, type Editable, type Mod, WHOLE_FILE } from './change.js';
import { Content, digestOf } from './content.js';
import { findingByPath } from './places.js';
import { Stage } from './stage.js';

export interface Difference {
  mod: Mod;
  /** The first file before each stage, and then after the last. */
  states: Editable[];
  warnings: string[];
}

const MOST_STAGES = 16;
const MOST_ATTEMPTS = 12;
const MOST_RETRIES = 3;

export const haveSameBytes = (a: Editable, b: Editable): boolean => firstDifference(a.data, b.data) < 0;
export const allOf = ({ data }: Editable): Uint8Array => data.read(0, data.size);

/** Gives the result, or else the changes that are at fault. */
function tried<C extends Change>(state: Editable, changes: readonly C[]): Editable | C[] {
  const numbered = changes.map((change, index) => ({ ...change, line: index + 1 }));
  try {
    const [copy, content] = [state.fork(), new Content(state.root)];
    const { edits, conflicts } = new Stage(content, numbered, {
      find: findingByPath(content),
      origin: 'mod',
    });
    if (conflicts.length > 0) return conflicts.map(({ change }) => changes[(change.line as number) - 1]);
    copy.apply(edits);
    return copy;
  } catch (error) {
    if (!isFieldError(error)) throw error;
    const named = (error.problems ?? [error]).flatMap(
      ({ line }: BintoolError) => changes[(line ?? 0) - 1] ?? [],
    );
    return named.length > 0 ? named : [...changes];
  }
}

class Search {
  private readonly replaced = new Set<string>();
  private readonly dropped = new Set<string>();
  private readonly goal: Content;

  constructor(
    private readonly a: Editable,
    private readonly b: Editable,
  ) {
    this.goal = new Content(b.root);
  }

  /** The fewest ranks that can be applied together, as a stage. */
  private nextStage(
    state: Editable,
    found: readonly Candidate[],
  ): { changes: Candidate[]; result: Editable } | Candidate[] {
    const ranks = [...new Set(found.map(({ rank }) => rank))].filter((rank) => rank < Rank.locked).sort();
    let culprits: Candidate[] | undefined;
    for (const most of ranks) {
      let changes = found.filter(({ rank }) => rank <= most);
      // A change that is refused may follow from the others.
      for (let count = 0; count < MOST_RETRIES && changes.length > 0; count++) {
        const result = tried(state, changes);
        if (!Array.isArray(result)) return { changes, result };
        culprits ??= result;
        const refused = new Set(result);
        changes = changes.filter((change) => !refused.has(change));
      }
    }
    return culprits ?? [...found];
  }

  /** Gives the differences that stand in the way, if any do. */
  private attempt(): Omit<Difference, 'warnings'> | Candidate[] {
    const [mod, states] = [[] as Candidate[][], [this.a]];
    const made = new Map<string, number>();
    const incidental = new Set<string>();
    for (let state = this.a; !haveSameBytes(state, this.b);) {
      const { found } = new Candidates(new Content(state.root), this.goal, this.replaced, this.dropped);
      if (found.length === 0) break;
      // A time may be left for a later stage than the change that it came with.
      for (const change of found)
        if (change.isIncidental) incidental.add(change.path);
        else if (incidental.has(change.path)) change.isIncidental = true;
      // An edit may be undone by a later one, but not again and again.
      const stuck = found.filter(({ action, path }) => (made.get(action + path) ?? 0) > 1);
      if (stuck.length > 0 || mod.length === MOST_STAGES) return stuck.length > 0 ? stuck : found;
      const next = this.nextStage(state, found);
      if (Array.isArray(next)) return next;
      for (const key of new Set(next.changes.map(({ action, path }) => action + path)))
        made.set(key, (made.get(key) ?? 0) + 1);
      if (haveSameBytes(state, next.result)) return next.changes;
      mod.push(next.changes);
      states.push((state = next.result));
    }
    return { mod, states };
  }

  /** Says whether there is another way to try. */
  private giveUp(culprits: readonly Candidate[]): boolean {
    return culprits.every(({ path, units, isStoredForm }) => {
      if (isStoredForm) return this.dropped.add(path);
      return units.length > 0 && this.replaced.add(units[units.length - 1]);
    });
  }

  run(): Difference | undefined {
    for (let count = 0; count < MOST_ATTEMPTS; count++) {
      const result = this.attempt();
      const left = abbreviate([...this.dropped].join(', '), 200);
      if (!Array.isArray(result))
        return {
          ...result,
          warnings: left ? [`how members are stored differs too, which no edit can change: ${left}`] : [],
        };
      if (!this.giveUp(result)) break;
    }
    return undefined;
  }
}

function wholeFile(a: Editable, b: Editable): Difference {
  if (a.data.segments || b.data.segments)
    throw valueError('the images differ in more than their fields, or have other addresses');
  const change: Change = { action: 'set', path: WHOLE_FILE, value: toHex(allOf(b)), was: digestOf(allOf(a)) };
  return { mod: [[change]], states: [a, b], warnings: [] };
}

/** Undefined where only the whole file can express it. */
export const differenceInFields = (a: Editable, b: Editable): Difference | undefined =>
  attempt(() => new Search(a, b).run());

export const OTHER_START = 'the start address has changed too, which no edit can express; it stays as it is';

/** Where the fields of a file, or of one inside it, cannot express its change, it is replaced. */
export function differenceOf(a: Editable, b: Editable): Difference {
  const difference = differenceInFields(a, b) ?? wholeFile(a, b);
  if (a.data.entry !== b.data.entry) difference.warnings.push(OTHER_START);
  return difference;
}

/** One more stage, if that gives the same bytes too. It has what a patch works out or leaves alone: a wrong checksum, junk after a NUL. */
export function exactly({ mod, states }: Difference, b: Editable): Mod {
  const state = states[states.length - 1];
  if (state.data.size !== b.data.size || haveSameBytes(state, b)) return mod;
  const [own, goal] = [new Content(state.root), new Content(b.root)];
  const changes: Change[] = [];
  const partsOf = (field: ValueNode): (ValueNode | undefined)[] => [
    field.raw,
    field.fittings().find(({ key }) => key === '@padding'),
  ];
  const result = attempt(() => {
    diff(state.root, b.root, (each) => {
      if (each.kind !== 'stored' && each.kind !== 'changed') return;
      if (!(each.a instanceof ValueNode && each.b instanceof ValueNode)) return;
      if (each.kind !== 'stored' && !derivedRole(each.b)) return;
      const old = partsOf(each.a);
      for (const [i, part] of partsOf(each.b).entries())
        if (part && old[i])
          changes.push({
            action: 'set',
            path: `${each.path}${['@raw', '@padding'][i]}`,
            value: goal.valueOf(part),
            was: own.summaryOf(old[i]),
            isIncidental: true,
          });
    });
    return tried(state, changes);
  });
  return result && !Array.isArray(result) && haveSameBytes(result, b) ? [...mod, changes] : mod;
}
