import { type Node, WrapperNode } from '../model/fields/node.js';
import type { ReadAs } from '../model/fields/window.js';
import { joinPath } from '../model/paths/path.js';
import { type Keys, keysTo, pathOf, stepsOf, storedPath } from '../model/paths/route.js';
import { first } from '../model/paths/select.js';
import { Reshaping, Round } from './round.js';

/** A field in one state of the file, by which it can be found in the others. */
export interface Trace {
  keys: Keys;
  /** How many rounds had been applied. */
  time: number;
}

/** Follows fields through the rounds of a patch, in which elements before them may come and go. */
export class Lineage {
  hasRealigned = false;

  /**
   * `rounds` has the arrays that each reshapes, by their paths before it.
   * With `followsMoves`, an element that moves within its array is the same one, and not a new one.
   */
  constructor(
    private readonly original: Node,
    private readonly rounds: Map<string, Reshaping>[] = [],
    private readonly followsMoves = false,
  ) {}

  get withMoves(): Lineage {
    return new Lineage(this.original, this.rounds, true);
  }

  get time(): number {
    return this.rounds.length;
  }

  note({ reshaped, rewritten, hasRealigned }: Round): void {
    this.hasRealigned ||= hasRealigned;
    const lists = [...reshaped.entries(), ...rewritten.entries()];
    this.rounds.push(new Map(lists.map(([list, how]) => [storedPath(list), how])));
  }

  /** As it will be once a round is applied. */
  after(round: Round): Lineage {
    const next = new Lineage(this.original, [...this.rounds], this.followsMoves);
    next.note(round);
    return next;
  }

  /** For a field of the present state. */
  trace(field: Node): Trace {
    return { keys: keysTo(field), time: this.time };
  }

  private otherIndex(reshaping: Reshaping, index: number, isForward: boolean): number | undefined {
    const moves = this.followsMoves ? reshaping.moves() : [];
    if (!isForward) return reshaping.indexBefore(index) ?? moves.find(([, to]) => to === index)?.[0];
    return reshaping.removed.has(index)
      ? moves.find(([from]) => from === index)?.[1]
      : reshaping.indexAfter(index);
  }

  private cross(keys: Keys, lists: Map<string, Reshaping>, isForward: boolean): Keys | undefined {
    if (lists.size === 0) return keys;
    const crossed: (string | number)[] = [];
    let pathBefore = '';
    for (const key of keys) {
      const reshaping = typeof key === 'number' ? lists.get(pathBefore) : undefined;
      const other = reshaping ? this.otherIndex(reshaping, key as number, isForward) : key;
      if (other === undefined) return undefined;
      crossed.push(other);
      pathBefore = joinPath(pathBefore, isForward ? key : other);
    }
    return crossed;
  }

  /** Undefined for a field that has been removed. */
  keysNow({ keys, time }: Trace): Keys | undefined {
    let now: Keys | undefined = keys;
    for (let i = time; now && i < this.time; i++) now = this.cross(now, this.rounds[i], true);
    return now;
  }

  /** Undefined for a field that the patch has added. */
  keysAtFirst(field: Node): Keys | undefined {
    return this.keysThen(keysTo(field));
  }

  /** The same by the keys that the field has now. */
  keysThen(keys: Keys): Keys | undefined {
    let then: Keys | undefined = keys;
    for (let i = this.time - 1; then && i >= 0; i--) then = this.cross(then, this.rounds[i], false);
    return then;
  }

  find(root: Node, trace: Trace): Node | undefined {
    const keys = this.keysNow(trace);
    return keys && first(root, stepsOf(keys));
  }

  /** The same field before the patch. Throws where the file did not read that far. */
  originalOf(field: Node): Node | undefined {
    const keys = this.keysAtFirst(field);
    let twin = keys && first(this.original, stepsOf(keys));
    while (twin instanceof WrapperNode && twin.kind.id !== field.kind.id) twin = twin.inner;
    return twin;
  }
}

/**
 * A path names the file as it was, so its fields keep their layout when they move or are renamed, and only new ones
 * go by the path. The original is placed first, with no lineage.
 */
export function followingFields(readAs: ReadAs): (lineage?: Lineage) => ReadAs {
  let original: [Keys, unknown][] = [];
  function follow<T>(found: [Keys, T][], lineage: Lineage): [Keys, T][] {
    const named = new Map(found.map(([keys, target]) => [pathOf(keys), target]));
    const kept = original.flatMap(([then, target]): [Keys, T][] => {
      const keys = lineage.keysNow({ keys: then, time: 0 });
      return keys ? [[keys, named.get(pathOf(keys)) ?? (target as T)]] : [];
    });
    return [...kept, ...found.filter(([keys]) => !lineage.keysThen(keys))];
  }
  return (lineage) => ({
    ...readAs,
    amend: (found) => (lineage ? follow(found, lineage) : (original = found)),
  });
}
