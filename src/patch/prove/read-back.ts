// Values that a layout's own code stores, through a setter or a hook. That code may store something else, and
// another edit may undo its work, so each value is read back from the result of the whole patch.
import { isDeepStrictEqual } from 'node:util';
import { decodeNode } from '../../engine/decode.js';
import {
  AbsentNode,
  ListNode,
  type Node,
  RecordNode,
  unwrap,
  ValueNode,
  WrapperNode,
} from '../../model/fields/node.js';
import { isNearly, isNumeric, sameValue } from '../../model/notation/notation.js';
import { stepsOf } from '../../model/paths/route.js';
import { first } from '../../model/paths/select.js';
import { attempt, type BintoolError, isFieldError, throwAll } from '../../support/errors.js';
import { isRecord } from '../../support/maps.js';
import { mention } from '../../support/words.js';
import { bookmark } from '../bookmark.js';
import type { PatchOptions } from '../edit.js';
import type { Lineage } from '../lineage.js';
import { blame, type Cause, refusal, show } from '../round.js';
import { countWithKey, listKeyedBy } from '../view-keys.js';

export interface GivenValue {
  node: Node;
  value: unknown;
  cause: Cause;
}

/** New elements that a hook has made. */
export interface GivenElements {
  node: Node;
  values: readonly unknown[];
  /** The element that they go before, unless they go last. */
  before: Node | undefined;
  /** How many elements the hook has stored for them. */
  storedCount?: number;
  cause: Cause;
}

/** The state of the file that values are read back from. */
export interface Result {
  root: Node;
  /** Whether a field has a value already, in whatever way that is spelt. */
  holds(field: Node, value: unknown, cause: Cause): boolean;
  warn(warning: BintoolError): void;
}

/** Each element that is not found costs a search of its whole list. */
const MOST_MISSING = 5;
/** These come with a file that is added, unasked, and are kept as well as the format can. */
const FILE_FACTS = ['modified', 'mode'];

function distance(given: unknown, read: unknown): 'none' | 'rounded' | 'far' {
  if (isNearly(given, read)) return 'none';
  if (!isNumeric(given) || !isNumeric(read)) return 'far';
  const [gap, size] = [Math.abs(Number(given) - Number(read)), Math.abs(Number(given))];
  return gap <= Math.max(1, size / 100) ? 'rounded' : 'far';
}

function readsAs(field: Node): string {
  const leaf = attempt(() => unwrap(field));
  const text = leaf instanceof ValueNode && attempt(() => show(leaf, leaf.value));
  return text ? `, but as ${text}` : '';
}

export class ReadBack {
  private readonly tests: ((result: Result) => void)[] = [];

  constructor(
    private readonly lineage: Lineage,
    private readonly options: PatchOptions,
  ) {}

  /** Keeps a test for a field of the present state. It is not made if the field is removed. */
  private keep(node: Node, cause: Cause, test: (field: Node, result: Result) => void): void {
    const find = bookmark(node, this.lineage);
    this.tests.push((result) => {
      try {
        const keys = find(result.root);
        const field = keys && first(result.root, stepsOf(keys));
        const warn = (warning: BintoolError): void => result.warn(blame(warning, cause));
        if (field) test(field, { ...result, warn });
      } catch (error) {
        throw isFieldError(error) ? blame(error, cause) : error;
      }
    });
  }

  addValue({ node, value, cause }: GivenValue): void {
    if (node.kind.isRounded || cause.edit.isConsequence || cause.edit.isFromHook) return;
    const list = listKeyedBy(node);
    if (list) this.addKey(list, { node, value, cause });
    if (node.isComputed() || node instanceof ValueNode)
      this.keep(node, cause, (field, result) => this.testSingle(field, value, result));
    // A hook for a struct or an array may complete what it is given, so a difference is no reason to refuse.
    else if (isRecord(value) || Array.isArray(value))
      this.keep(node, cause, (field, { holds, warn }) => {
        if (!holds(field, value, cause)) warn(refusal(field, 'does not read back as given'));
      });
  }

  private testSingle(field: Node, value: unknown, { warn }: Result): void {
    const leaf = unwrap(field);
    if (leaf instanceof AbsentNode)
      throw refusal(
        field,
        'is given a value, but another edit takes the field away; leave one of the two out',
      );
    if (!(leaf instanceof ValueNode) && isDeepStrictEqual(decodeNode(leaf), value)) return;
    const gap = leaf instanceof ValueNode ? distance(value, leaf.value) : 'far';
    if (gap === 'none') return;
    const given = leaf instanceof ValueNode ? show(leaf, value) : mention(value);
    const mayOverflow = isNumeric(value) && (this.options.overflow ?? 'error') !== 'error';
    if (gap === 'far' && !mayOverflow)
      throw refusal(field, `${given} would not read back as given${readsAs(field)}`);
    warn(refusal(field, `${given} does not read back as given${readsAs(field)}`));
  }

  addElements({ node, values, before, storedCount = 0, cause }: GivenElements): void {
    if (cause.edit.isConsequence) return;
    const { length } = node as ListNode;
    const expectedAt = (before?.key as number | undefined) ?? length;
    this.keep(node, cause, (field, result) => {
      const list = unwrap(field);
      // A view need not show all that is stored for it, as a list of files does not show folders.
      const isFiltered = list instanceof ListNode && list.matchAt && list.length < length + values.length;
      if (isFiltered && !list.kind.addsWhenSet && storedCount >= values.length) return;
      let [next, missing] = [expectedAt, 0];
      for (let i = 0; list instanceof ListNode && i < values.length && missing < MOST_MISSING; i++) {
        const index = findElement(list, values[i], next, cause, result);
        if (index === undefined) missing++;
        else next = index + 1;
      }
    });
  }

  /** For the member that tells the elements of a list apart: no other element may have its new value. */
  private addKey(list: Node, { node, value, cause }: GivenValue): void {
    const key = list.kind.keyMember as string;
    const isAsBefore = attempt(() => sameValue((unwrap(node) as ValueNode).value, value));
    if (isAsBefore) return;
    this.keep(list, cause, (field, { warn }) => {
      const count = countWithKey(unwrap(field) as ListNode, value);
      if (count > 1)
        throw refusal(
          node,
          `there would be ${count} elements with the ${key} ${mention(value)}; rename or remove the other in the same patch`,
        );
      if (count === 0) warn(refusal(node, `no element of the result has the ${key} ${mention(value)}`));
    });
  }

  /** Throws for the values that are not there, and warns of those that are nearly there. */
  verify(result: Result): void {
    const problems: BintoolError[] = [];
    for (const test of this.tests)
      try {
        test(result);
      } catch (error) {
        if (!isFieldError(error)) throw error;
        problems.push(error);
      }
    throwAll(problems);
  }
}

/** Whether a field that need not read back shows as text what a hook was given in another type or letter case. */
function isRespelt(field: Node, given: unknown): boolean {
  const shown = (): string => String((unwrap(field) as ValueNode).value);
  if (typeof given === 'number' && attempt(() => (unwrap(field) as ValueNode).value) === String(given))
    return true;
  if (typeof given === 'string' && attempt(shown)?.toLowerCase() !== given.toLowerCase()) return false;
  for (
    let node: Node | undefined = field;
    node instanceof WrapperNode;
    node = attempt(() => (node as WrapperNode).inner)
  )
    if (node.isComputed()) return !!node.kind.isRounded && node.kind.shownAs?.style === 'text';
  return false;
}

/** NaN unless both are numbers. */
function gapBetween(field: Node, given: unknown): number {
  const read = attempt(() => (unwrap(field) as ValueNode).value);
  return isNumeric(read) && isNumeric(given) ? Math.abs(Number(read) - Number(given)) : NaN;
}

/** Searches from an index on, and then from the start. Warns where no element has all of a value. */
function findElement(
  list: ListNode,
  value: unknown,
  from: number,
  { edit }: Cause,
  { holds, warn }: Result,
): number | undefined {
  const cause = { edit: { path: edit.path, skipsDerived: true, decimalComma: edit.decimalComma } };
  const given = Object.entries(isRecord(value) ? value : {}).filter(
    ([name, part]) =>
      part !== undefined &&
      !isRecord(part) &&
      !Array.isArray(part) &&
      !(edit.isLoose && FILE_FACTS.includes(name)),
  );
  const { length } = list;
  let nearest: { member: Node; part: unknown; depth: number; gap: number } | undefined;
  for (let step = 0; step < length; step++) {
    const index = (from + step) % length;
    const element = attempt(() => unwrap(list.element(index) as Node));
    if (!(element instanceof RecordNode)) {
      if (element && holds(element, value, cause)) return index;
      continue;
    }
    // A locked member is the layout's to fill in.
    const parts = element.names.flatMap((name) => {
      const member = element.member(name) as Node;
      return member.kind.isLocked
        ? []
        : given.filter(([each, part]) => each === name && !isRespelt(member, part));
    });
    const depth = parts.findIndex(([name, part]) => !holds(element.member(name) as Node, part, cause));
    if (depth < 0) return index;
    const [member, part] = [element.member(parts[depth][0]) as Node, parts[depth][1]];
    const gap = gapBetween(member, part);
    if (depth > (nearest?.depth ?? -1) || (depth === nearest?.depth && gap < nearest.gap))
      nearest = { member, part, depth, gap };
  }
  warn(
    nearest?.depth
      ? refusal(
          nearest.member,
          `${mention(nearest.part)} does not read back as given${readsAs(nearest.member)}`,
        )
      : refusal(
          list,
          !nearest && isRecord(value)
            ? 'the new element is not in the result'
            : `no element has ${nearest ? `the ${nearest.member.key} ` : ''}${mention(nearest?.part ?? value)}, which a new one was given`,
        ),
  );
  return undefined;
}
