import { DraftList, DraftRecord, type DraftSite } from '../../model/build/draft.js';
import { constantNode } from '../../model/fields/constant.js';
import { Kind, kindOf, type Part, Trait } from '../../model/fields/kind.js';
import { type Key, ListNode, type Node, RecordNode, unwrap, WrapperNode } from '../../model/fields/node.js';
import type { Rule } from '../../model/fields/rule.js';
import type { Expression, Scope, Type } from '../../model/fields/type.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { EVERYTHING, type Need } from '../../model/links/needs.js';
import { Reference } from '../../model/links/reference.js';
import { scopeOf, viewOf } from '../../model/links/scope.js';
import { expected } from '../../model/notation/notation.js';
import { layoutError } from '../../support/errors.js';
import { getOwn } from '../../support/maps.js';
import { checkOptions } from '../../support/options.js';
import { mention } from '../../support/words.js';
import { AliasKind } from './alias.js';

const matchFor = (element: Node): Node =>
  (element.parent as GatherNode).matchAt(element.key as number) as Node;
const MATCH = new AliasKind(matchFor);

export interface GatherOptions {
  /** Leaves out the matches for which it is false. */
  where?(match: Scope): boolean;
  /** The member of the view that tells elements apart. A patch refuses to give two of them the same value there. */
  key?: string;
  /** Gives the same text for two keys that mean the same, such as `a` and `./a`. */
  canonical?(key: string): string;
  /** For a member of the view, the values for which `list[member=value].other = …` adds the element if it is missing. */
  addsWhenSet?: Readonly<Record<string, readonly string[]>>;
}

class GatherKind<T> extends Kind<T[]> {
  constructor(
    readonly source: Reference | Expression<readonly string[]>,
    readonly view: Kind | undefined,
    readonly where: GatherOptions['where'],
  ) {
    super('list');
    this.size = 0;
    this.bitwise = true;
    this.isDetached = true;
    this.showsOthers = true;
    this.isUnknown = true;
    this.isOfLabels = !(source instanceof Reference);
    this.ownTraits = Trait.any;
  }

  override get fillsItself(): boolean {
    return !!this.hooks?.add;
  }

  override parts(): readonly Part[] {
    return this.view ? [{ step: '[*]', kind: this.view }] : [];
  }

  override needs(): readonly Need[] {
    const { source, view, where } = this;
    return source instanceof Reference && !view && !where ? source.needs(false) : [EVERYTHING];
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new GatherNode(this, parent, key, offset, window);
  }

  write(value: unknown = [], site: DraftSite): Node {
    if (!Array.isArray(value)) throw expected('a list', value);
    const { out, parent } = site;
    const [source = ''] = this.source instanceof Reference ? this.source.needs()[0].names : [];
    const isAlone =
      !this.isListed || (parent instanceof DraftRecord && getOwn(parent.given, source) === undefined);
    const isAdded = this.hooks?.add && isAlone;
    const draft = new DraftList(this, site, isAdded ? [] : value);
    if (isAdded && value.length > 0) out.attempt.additions.push({ path: draft.path, values: value });
    if (isAdded) return draft;
    value.forEach((each, index) =>
      draft.written.push(site.out.put(this.view ?? MATCH, each, draft, index, site.window)),
    );
    return draft;
  }
}

class GatherNode extends ListNode {
  declare readonly kind: GatherKind<unknown>;
  private readonly found: Node[] = [];
  private search: Iterator<Node> | undefined = undefined;
  private cursor: Node | undefined = undefined;

  private labels(source: Expression<readonly string[]>): Iterator<Node> {
    return this.run(() => source(scopeOf(this)))
      .map((label, index) => constantNode(label, this, index))
      .values();
  }

  override matchAt(index: number): Node | undefined {
    const { found, kind } = this;
    const { source, where } = kind;
    try {
      this.search ??= source instanceof Reference ? source.each(this) : this.labels(source);
      for (let next; index >= found.length && !(next = this.search.next()).done;) {
        const match: Node = next.value;
        if (!where || match.run(() => where(viewOf(match) as Scope))) found.push(match);
      }
    } catch (error) {
      // A search that has thrown is over, and the next one must meet the same fault.
      [this.search, found.length] = [undefined, 0];
      throw error;
    }
    return found[index];
  }

  override get matches(): readonly Node[] {
    this.matchAt(Infinity);
    return this.found;
  }

  override get length(): number {
    return this.matches.length;
  }

  element(index: number): Node | undefined {
    const match = this.matchAt(index);
    if (!match || this.cursor?.key === index) return match && this.cursor;
    const { view } = this.kind;
    return (this.cursor = view
      ? new ViewNode(view, this, index, match.offset, match.window)
      : MATCH.at(this, index, match.offset, match.window));
  }
}

/** Places a type as if it stood inside the struct that was matched. */
class ViewNode extends WrapperNode {
  override get rules(): readonly Rule[] {
    return [];
  }

  override get innerScope(): RecordNode | undefined {
    const match = unwrap(matchFor(this));
    return match instanceof RecordNode ? match : match.scope;
  }

  protected open(): Node {
    return this.kind.at(this, undefined, this.offset, this.window);
  }
}

/**
 * The fields that a path matches, as an array, so that users need not know the tables that lead to them.
 * With `view`, each element is that type, made of `alias` and `computed` fields that see the match.
 * In place of a path, a function may give a label for each element, by which it is known through a patch.
 */
export function gather<T = NonNullable<unknown>>(
  path: string | Expression<readonly string[]>,
  view?: Type<T>,
  options: GatherOptions = {},
): Type<T[]> {
  checkOptions('gather', options, ['where', 'key', 'canonical', 'addsWhenSet']);
  const kind = view && kindOf(view, 'the second argument of gather()');
  if (kind && kind.size !== 0) throw layoutError('the view of gather() cannot have stored fields of its own');
  const { where, key, canonical, addsWhenSet } = options;
  if (key !== undefined && !kind?.declares?.(key))
    throw layoutError(`the key of gather() must be a member of its view, found ${mention(key)}`);
  return Object.assign(
    new GatherKind<T>(typeof path === 'function' ? path : new Reference(path), kind, where),
    {
      addsWhenSet,
      keyMember: key,
      canonicalKey: canonical,
    },
  );
}

/** A view that paths reach, and that dumps, exports and decoded values leave out. */
export function byPath(view: Type): Type<undefined> {
  const kind = kindOf(view, 'the argument of byPath()');
  if (kind.size !== 0) throw layoutError('byPath() takes a field that stores nothing where it stands');
  return kind.copy({ isListed: false }) as Type as Type<undefined>;
}
