import { BintoolError } from '../../support/errors.js';
import { isRecord, once } from '../../support/maps.js';
import { quote, suggestion } from '../../support/words.js';
import { unwrap, unwrapDeclared, type Node } from '../fields/node.js';
import type { Expression } from '../fields/type.js';
import { mismatches } from '../paths/filter.js';
import { faultIn } from '../paths/path-faults.js';
import { isPattern, parsePath, type Step, type Filter } from '../paths/path.js';
import { first, matches, Miss } from '../paths/select.js';
import type { ScanCode } from '../scan/code.js';
import { ListSite } from '../scan/sites.js';
import { unscannable } from '../scan/unscannable.js';
import { needsOfFunction } from './function-needs.js';
import { INDEX, type Need, PLACE } from './needs.js';
import { type Formula, indexOf, lookUp, scopeOf, viewOf } from './scope.js';

/** `[_index]`, `[_index + 1]`: the element that goes with the one that asks. */
const OWN_INDEX = /\[\s*_index\s*(?:([+-])\s*(\d+)\s*)?\]/;

/** A path in a layout that names no field. It is a mistake in the layout, so a patch must not pass over it. */
export class UnknownField extends BintoolError {}

/** The field at some steps as the layout has it, whatever `--as` shows on the way. */
function firstDeclared(from: Node, steps: readonly Step[]): Node | undefined {
  const [step, ...rest] = steps;
  if (!from.kind.guide || (step?.op !== 'member' && step?.op !== 'index')) return first(from, steps);
  const next = first(unwrapDeclared(from), [step]);
  return next && firstDeclared(next, rest);
}

/** A path in a layout, from a field to another. */
export class Reference {
  readonly steps: readonly Step[];
  /** For a path with `[_index]`: which step that is. The step holds what is added to the index. */
  readonly indexedAt: number | undefined;
  readonly isFiltered: boolean;
  private readonly head: string;
  private readonly climbs: number;
  private readonly tail: readonly Step[];

  constructor(readonly text: string) {
    const ownIndex = OWN_INDEX.exec(text);
    this.steps = parsePath(text.replace(OWN_INDEX, (_all, sign, by = 0) => `[${sign === '-' ? -by : by}]`));
    this.indexedAt = ownIndex ? parsePath(text.slice(0, ownIndex.index)).length : undefined;
    this.isFiltered = this.steps.some(({ op }) => op === 'filter');
    const names = this.steps.map((step) => (step.op === 'member' ? step.name : ''));
    let climbs = 0;
    while (names[0] === '_parent' && names[climbs + 1] === '_parent') climbs++;
    this.head = names[0] ?? '';
    this.climbs = climbs;
    this.tail = this.steps.slice(climbs + 1);
  }

  /** Unless `isRequired`, it may name nothing. */
  needs(isRequired = true): Need[] {
    const { steps, indexedAt } = this;
    const stop = steps.findIndex(({ op }) => op !== 'member');
    const names = steps.slice(0, stop < 0 ? undefined : stop).map((step) => (step as { name: string }).name);
    const atIndex = indexedAt === stop ? (steps[stop] as { index: number }).index : undefined;
    const need = { names, atIndex, reference: isRequired ? this : undefined };
    return indexedAt === undefined ? [need] : [need, INDEX];
  }

  /** What can make it name other fields than it did. */
  get choiceNeeds(): Need[] {
    if (isPattern(this.steps)) return this.needs();
    return this.steps.some(({ op }) => op === 'index') ? [PLACE] : [];
  }

  /** The field that the path's first name means. */
  origin(node: Node): Node | undefined {
    let origin = lookUp(node, this.head);
    for (let i = 0; i < this.climbs; i++) origin = origin?.scope;
    return origin;
  }

  private tailFrom(node: Node): readonly Step[] {
    if (this.indexedAt === undefined) return this.tail;
    const at = this.indexedAt - this.climbs - 1;
    const index = (indexOf(node) ?? -Infinity) + (this.tail[at] as { index: number }).index;
    // There is no element before the first, and a negative index would count from the end.
    const step: Step = index < 0 ? { op: 'slice', to: 0 } : { op: 'index', index };
    return this.tail.map((each, i) => (i === at ? step : each));
  }

  find(node: Node): Node | undefined {
    const origin = this.origin(node);
    return origin && this.tail.length > 0 ? firstDeclared(origin, this.tailFrom(node)) : origin;
  }

  /** Whether any data could give the path a field. */
  isPossible(node: Node): boolean {
    const origin = this.origin(node);
    return !!origin && faultIn([origin.kind], this.tail) === undefined;
  }

  /** Throws where no data could give the path a field. */
  private requirePossible(node: Node): void {
    const origin = this.origin(node);
    const names: string[] = [];
    for (let scope = node.scope; scope && !origin; scope = scope.scope)
      names.push(...scope.names.filter((name) => name !== node.key));
    const fault = origin ? faultIn([origin.kind], this.tail) : suggestion(this.head, names);
    if (fault !== undefined) throw new UnknownField('data', this.complaint + fault, node.place);
  }

  private get complaint(): string {
    return `the layout refers to ${quote(this.text)}, which is not a field here`;
  }

  require(node: Node): Node {
    const found = this.find(node);
    if (found) return found;
    this.requirePossible(node);
    throw node.error(this.complaint);
  }

  /** The same from a site, which has no index to go by. */
  requireAt(site: Node): Node {
    return this.indexedAt === undefined ? this.require(site) : unscannable();
  }

  /** Writes the test that a filter in it matches no element, as is usual. One that does is left to nodes. */
  scanAbsence(code: ScanCode, site: Node): void {
    const at = this.tail.findIndex(({ op }) => op === 'filter');
    const origin = this.indexedAt === undefined && at >= 0 ? this.origin(site) : undefined;
    const field = origin && first(origin, this.tail.slice(0, at));
    const list = field && unwrap(field);
    if (!(list instanceof ListSite)) unscannable();
    code.again(list, mismatches(this.tail[at] as Filter, list.slot.loops + 1));
  }

  /** The fields that it matches, of which there need be none. */
  *each(node: Node): Generator<Node> {
    const origin = this.origin(node);
    for (const match of origin ? matches(origin, this.tailFrom(node)) : [])
      if (!(match instanceof Miss)) yield match;
  }

  /** The same, where only the data may be the reason for none. */
  all(node: Node): Node[] {
    const found = [...this.each(node)];
    if (found.length === 0) this.requirePossible(node);
    return found;
  }
}

/** A field's name or a function of the scope, as a formula. */
export function formulaOf<R>(source: string | Expression<R>): Formula<R> {
  if (typeof source === 'function') {
    const needs = once(() => needsOfFunction(source));
    return Object.assign((node: Node) => source(scopeOf(node)), {
      scan: (code: ScanCode, node: Node) => `${code.constant(source)}(${code.view({ node }, needs())})`,
      needs,
    });
  }
  const reference = new Reference(source);
  // A filter that matches nothing is an answer, as in `when('extra[id=zip64]', …)`.
  const { isFiltered } = reference;
  const field = (node: Node): Node | undefined =>
    isFiltered ? reference.all(node)[0] : reference.require(node);
  return Object.assign((node: Node) => viewOf(field(node)) as R, {
    scan: (code: ScanCode, site: Node) =>
      isFiltered ? (reference.scanAbsence(code, site), 'undefined') : code.view(reference.requireAt(site)),
    needs: () => reference.needs(),
  });
}

/** The path in a `{ $ref }`. */
export const referencedPath = (value: unknown): string | undefined =>
  isRecord(value) && typeof value.$ref === 'string' ? value.$ref : undefined;
