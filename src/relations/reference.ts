import { siblingsOf } from '../engine/members.js';
import { kindOf } from '../model/fields/kind.js';
import { JumpNode, ListNode, type Node, unwrap } from '../model/fields/node.js';
import { severityOf, type Mending, type Past, type Rule, type Severity } from '../model/fields/rule.js';
import type { Type } from '../model/fields/type.js';
import { Reference } from '../model/links/reference.js';
import { rootScope, viewOf } from '../model/links/scope.js';
import { isNumeric, sameValue } from '../model/notation/notation.js';
import { isPattern, parsePath, type Step } from '../model/paths/path.js';
import { storedPath } from '../model/paths/route.js';
import { first, matches, Miss } from '../model/paths/select.js';
import { elementsIn } from '../model/walk/walk.js';
import { getOrAdd, once } from '../support/maps.js';
import { checkOptions } from '../support/options.js';
import { mention, plural } from '../support/words.js';
import { ask, needsOfAll, type OfField } from './watch.js';

export interface ReferenceOptions<T> {
  /** The member of the elements that it repeats. Without this, it is an index. */
  by?: string;
  /** The index of the first element: 0 unless stated. */
  first?: number;
  /** The value that stands for no element, or a function that tells such values. */
  none?: number | string | OfField<T, unknown>;
  /**
   * The element may lie in another member of the archive, or in another file. One that is missing is then only a warning.
   * With `usually`, nothing is said where there are no elements at all.
   */
  external?: boolean | 'usually';
  /** With `warning`, files may have one that leads nowhere, though a patch makes none. */
  severity?: Severity;
}

/** A patch follows an element where it is stored. Its place in a view may be another's afterwards. */
const asStored = (element: Node): Node =>
  element instanceof JumpNode && element.shown ? asStored(element.shown) : element;

/** The elements that a reference can stand for, in one state of a file. */
class Targets {
  private readonly byValue = new Map<unknown, Node>();
  private readonly byPath = once(
    () => new Map(this.elements.map((each, i) => [storedPath(each), this.values[i]])),
  );
  readonly values: unknown[];

  constructor(
    readonly elements: readonly Node[],
    key: readonly Step[] | number,
  ) {
    this.values = elements.map((element, i) =>
      typeof key === 'number' ? key + i : viewOf(first(element, key)),
    );
    for (let i = elements.length - 1; i >= 0; i--) this.byValue.set(this.values[i], elements[i]);
  }

  find(value: unknown): Node | undefined {
    return this.byValue.get(isNumeric(value) ? Number(value) : value);
  }

  /** Several elements may have one name. */
  findAll(value: unknown): Node[] {
    return this.elements.filter((_, i) => sameValue(this.values[i], value));
  }

  valueFor(element: Node): unknown {
    return this.byPath().get(storedPath(element));
  }
}

class ReferenceRule<T> implements Rule {
  readonly message: string;
  readonly severity: Severity;
  readonly isKept: boolean;
  readonly fault: Rule['fault'] = { kind: 'reference', explain: (field) => this.explain(field) };
  readonly upkeep: Rule['upkeep'];
  private readonly paths: Reference[];
  private readonly seen = new WeakMap<Past, Map<string, Node>>();
  private readonly known = new WeakMap<Node, Targets>();
  private readonly inMembers = new WeakMap<Node, Targets>();

  constructor(
    to: readonly string[],
    private readonly options: ReferenceOptions<T>,
  ) {
    this.paths = to.map((path) => new Reference(path));
    this.message = to.join(' or ').replaceAll('_root.', '');
    this.severity = options.external ? 'warning' : severityOf(options);
    this.isKept = !options.external;
    this.upkeep = {
      stage: 'references',
      run: (field, past) => this.follow(field, past),
      namesIn: options.external && options.by ? (root) => this.targetsIn(root).values : undefined,
      lists: to.map((path) => path.replace(/\[.*/, '').replace(/.*\./, '')),
    };
  }

  readonly needs: Rule['needs'] = once(() => [
    ...this.paths.flatMap((path) => path.needs(!this.options.external)),
    ...needsOfAll(this.options.none),
  ]);
  readonly reads: Rule['reads'] = () => [{ names: [] }];

  private targetsAmong(found: (path: Reference) => Iterable<Node>): Targets {
    const { by, first: start = 0 } = this.options;
    const elements = this.paths.flatMap((path) =>
      [...found(path)].flatMap((node) => {
        const list = unwrap(node);
        return isPattern(path.steps) ? node : list instanceof ListNode ? [...elementsIn(list)] : [];
      }),
    );
    return new Targets(elements.map(asStored), by ? parsePath(by) : start);
  }

  /** Those in another member of the archive. */
  private targetsIn(root: Node): Targets {
    const fromRoot = ({ steps }: Reference): Step[] =>
      steps.filter((step) => step.op !== 'member' || step.name !== '_root');
    return getOrAdd(this.inMembers, root, () =>
      this.targetsAmong((path) =>
        [...matches(root, fromRoot(path))].filter((match): match is Node => !(match instanceof Miss)),
      ),
    );
  }

  private targetsOf(field: Node): Targets {
    const [path] = this.paths;
    // All the fields whose path starts at one place have the same.
    const origin = path.indexedAt === undefined ? (path.origin(field) ?? rootScope(field)) : undefined;
    return getOrAdd(this.known, origin ?? field, () => this.targetsAmong((each) => each.each(field)));
  }

  private inSiblings(field: Node): Targets[] {
    return this.upkeep?.namesIn ? siblingsOf(field).map((root) => this.targetsIn(root)) : [];
  }

  /** The elements that a value stands for: those of the field's own file, or else those beside it. */
  private holdersOf(field: Node, value: unknown): Node[] {
    const own = this.targetsOf(field);
    const found = own.find(value);
    if (!this.upkeep?.namesIn) return found ? [found] : [];
    return (found ? [own] : this.inSiblings(field)).flatMap((targets) => targets.findAll(value));
  }

  private valueFor(field: Node, element: Node | undefined): unknown {
    if (!element) return undefined;
    return (
      this.targetsOf(field).valueFor(element) ??
      this.inSiblings(field)
        .map((targets) => targets.valueFor(element))
        .find((value) => value !== undefined)
    );
  }

  private hasNoTargets(field: Node): boolean {
    return [this.targetsOf(field), ...this.inSiblings(field)].every(({ elements }) => elements.length === 0);
  }

  /** Undefined where it stands for none. */
  private valueOf(field: Node): unknown {
    const { none, by } = this.options;
    const value = viewOf(field);
    if (value === undefined || value === null || !(by || isNumeric(value))) return undefined;
    return (typeof none === 'function' ? ask(none, field) : sameValue(value, none)) ? undefined : value;
  }

  readonly offenders = (field: Node): Node[] => {
    const value = this.valueOf(field);
    if (value === undefined || this.targetsOf(field).find(value)) return [];
    if (this.inSiblings(field).some((targets) => targets.find(value))) return [];
    const { external } = this.options;
    // A part of an archive may also be a file of its own, which has no such list.
    const isElsewhere =
      external === 'usually' || (external && !this.paths.some((path) => path.isPossible(field)));
    return isElsewhere && this.hasNoTargets(field) ? [] : [field];
  };

  private explain(field: Node): string {
    const { by } = this.options;
    const value = mention(viewOf(field));
    return by
      ? `leads nowhere: no element of ${this.message} has the ${by} ${value}`
      : `leads nowhere: it is ${value}, and ${this.message} has ${plural(this.targetsOf(field).elements.length, 'element')}`;
  }

  /** What a field has to become so that it stands for the same element as before. */
  private renewed(field: Node, original: Node, value: unknown, past: Past): unknown {
    const { by, external, none } = this.options;
    const holders = this.holdersOf(original, value);
    const [old] = holders;
    if (!old) return value;
    // A name stays while any element that had it still does.
    const values = holders.map((holder) => {
      const element = past.present(holder);
      // What another file has in the same place is not the same element under a new name.
      return external && by && element && past.isReplaced(element, first(element, parsePath(by)))
        ? undefined
        : this.valueFor(field, element);
    });
    const fresh = values.find((each) => sameValue(each, value)) ?? values.find((each) => each !== undefined);
    if (past.isGiven(field)) {
      if (fresh !== undefined && !sameValue(fresh, value))
        past.warn(field, `stays ${mention(value)} as given; leave it out to let it become ${mention(fresh)}`);
      return value;
    }
    if (fresh !== undefined && sameValue(fresh, none))
      past.refuse(field, `would become ${mention(fresh)}, which stands for no element`);
    // The check of the result does not reach a member that has not changed.
    if (fresh === undefined && !this.targetsOf(original).find(value) && this.offenders(field).length > 0)
      past.warn(field, this.explain(field));
    // A name that nothing has any more is found by the check of the result, and one that another element has is fine.
    if (fresh === undefined && !by)
      past[external ? 'warn' : 'refuse'](
        original,
        `uses ${old.path}, which the patch removes; change or remove this too`,
      );
    return fresh ?? value;
  }

  /** In a whole list, an index that stays may have been renumbered by the user like the others, or may be left to follow. */
  private refuseMixed(field: Node, past: Past, kind: 'edited' | 'following'): void {
    if (!past.hasRealigned || this.options.by) return;
    const seen = getOrAdd(this.seen, past, () => new Map<string, Node>());
    if (seen.has(kind) || seen.set(kind, field).size < 2) return;
    past.refuse(
      seen.get('following') as Node,
      `cannot tell whether it is to follow its element, since ${seen.get('edited')?.path} is given anew; move elements in one patch, and change indices in another`,
    );
  }

  private follow(field: Node, past: Past): Mending[] {
    const original = past.original(field);
    const value = original && this.valueOf(original);
    if (value === undefined) return [];
    if (!sameValue(value, viewOf(field))) return (this.refuseMixed(field, past, 'edited'), []);
    const fresh = this.renewed(field, original as Node, value, past);
    if (sameValue(fresh, value)) return [];
    this.refuseMixed(field, past, 'following');
    return [{ field, value: fresh }];
  }
}

/**
 * An index or a name that stands for an element of a list. It follows when that is renamed or moves, and keeps it from
 * being removed. `to` is the path of the list, or a pattern for its elements; of several, the elements count in a row.
 * @example
 * const file = open(Uint8Array.of(1, 7, 8), struct({ chosen: reference(u8, 'items'), items: array(u8) }));
 * file.remove('items[0]');
 * file.get('chosen'); // => 0
 */
export function reference<T>(
  type: Type<T>,
  to: string | readonly string[],
  options: ReferenceOptions<NoInfer<T>> = {},
): Type<T> {
  checkOptions('reference', options, ['by', 'first', 'none', 'external', 'severity']);
  return kindOf(type, 'the first argument of reference()').withRule(new ReferenceRule([to].flat(), options));
}
