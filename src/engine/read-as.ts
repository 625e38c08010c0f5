// Fields that the user has read by another layout. Which those are depends on the data, so they are looked up in each
// state of the file, and the kinds on the way to them are replaced by copies that know the way.
import { Kind, Trait } from '../model/fields/kind.js';
import { type Key, type Node, PackedNode, ValueNode, WrapperNode } from '../model/fields/node.js';
import type { ByteWindow, ReadAs } from '../model/fields/window.js';
import { tieItem } from '../model/items/framing.js';
import { isItemNode, nodeFor } from '../model/items/nodes.js';
import { derivedRole } from '../model/links/links.js';
import type { Ties } from '../model/links/ties.js';
import { faultIn } from '../model/paths/path-faults.js';
import { parsePath } from '../model/paths/path.js';
import { type Keys, keysTo } from '../model/paths/route.js';
import { select } from '../model/paths/select.js';
import type { Readable } from '../provider/provider.js';
import { attempt, BintoolError, layoutError } from '../support/errors.js';
import { concat } from '../support/hex.js';
import { getOrAdd, once } from '../support/maps.js';
import { EmbeddedKind } from '../types/streams/embedded.js';
import { windowBytes } from '../types/text/blob.js';
import { binaryOf } from './content.js';
import { variantFor } from './layout.js';

/** The node among a field's wrappers that is replaced: an embedded file, what fills a window, or a run of bytes. */
interface Target {
  id: number;
  form: 'file' | 'window' | 'bytes';
  content: Kind;
}

interface Way {
  next: Map<Key, Way>;
  target?: Target;
}

function bodyOf(node: Node): { start: number; end: number } | undefined {
  if (isItemNode(node)) return node.item.lengths?.().findLast(({ of }) => of)?.of;
  const isRun = node instanceof ValueNode && node.isStored && node.kind.transcoder && !derivedRole(node);
  return isRun ? node.body : undefined;
}

/** It stands for a run of bytes or text, and keeps that one's identity, so that its length follows what is inside. */
class RunKind extends Kind {
  constructor(
    readonly run: Kind,
    readonly file: Kind,
  ) {
    super(file.label);
    const { id, size, lock, isLocked, holdsOwnPositions, documentation } = run;
    Object.assign(this, { id, size, lock, isLocked, holdsOwnPositions, documentation });
    this.rules = run.rules.filter(({ upkeep }) => upkeep);
    this.opensWindow = true;
    this.ownTraits = run.ownTraits | Trait.ties;
  }

  override amounts(): ReturnType<Kind['amounts']> {
    return this.run.amounts();
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new RunNode(this, parent, key, this.run.at(parent, key, offset, window));
  }

  write(): Node {
    throw layoutError('a field that is read by another layout cannot be built');
  }
}

class RunNode extends WrapperNode {
  declare readonly kind: RunKind;

  constructor(
    kind: RunKind,
    parent: Node | undefined,
    key: Key,
    private readonly stored: Node,
  ) {
    super(kind, parent, key, stored.offset, stored.window);
  }

  private get inside(): ByteWindow {
    const { start, end } = bodyOf(this.stored) as { start: number; end: number };
    return this.window.narrow(this, start, end);
  }

  protected open(): Node {
    const { inside } = this;
    return this.kind.file.at(this, undefined, inside.start, inside);
  }

  override get declared(): Node {
    return this.stored;
  }

  protected override measure(): number {
    return this.stored.end;
  }

  override get contents(): ValueNode {
    return windowBytes(this, this.inside);
  }

  override fittings(): readonly ValueNode[] {
    return this.stored.fittings();
  }

  override tie(ties: Ties): void {
    if (isItemNode(this.stored)) tieItem(this, this.stored, ties, nodeFor);
    else this.stored.tie(ties);
  }
}

/** With the keys of the stored field, which a view only shows. */
function targetIn(field: Node, layout: Kind): [Keys, Target] {
  const bytes = once(() => concat([...binaryOf(field)]));
  const data: Readable = {
    get size() {
      return bytes().length;
    },
    read: (at, length) => bytes().subarray(at, at + length),
  };
  const target = (node: Node, form: Target['form']): [Keys, Target] => [
    keysTo(node),
    { id: node.kind.id, form, content: variantFor(layout, data) },
  ];
  const wrappers: WrapperNode[] = [];
  let node = field;
  for (; node instanceof WrapperNode; node = node.inner) {
    if (node.kind instanceof EmbeddedKind) return target(node, 'file');
    wrappers.push(node);
  }
  const stream = wrappers.findLast((each) => each instanceof PackedNode);
  if (stream) return target(stream.inner, 'window');
  if (bodyOf(node)) return target(node, 'bytes');
  const window = wrappers.findLast(({ kind }) => kind.opensWindow);
  if (window) return target(window.inner, 'window');
  throw field.error(
    'cannot be read by another layout: it is no member, no run of bytes and no unpacked data',
    'path',
  );
}

class Guides {
  /** Those that are placed as they are. */
  private readonly made = new WeakSet<Kind>();
  private readonly shared = new Map<string, Way>();
  private readonly numbers = new Map<object, number>();
  private readonly kinds = new Map<Way, Map<Kind, Kind>>();

  constructor(private readonly traits: number) {}

  /** Ways that go on alike become one, so that a million elements need no million copies. */
  share(way: Way): Way {
    const numberOf = (each: object | undefined): number =>
      each ? getOrAdd(this.numbers, each, () => this.numbers.size) : -1;
    const next = new Map([...way.next].map(([key, each]) => [key, this.share(each)]));
    const { id, form, content } = way.target ?? {};
    const text = JSON.stringify([
      id,
      form,
      numberOf(content),
      [...next].map(([key, each]) => [key, numberOf(each)]),
    ]);
    return getOrAdd(this.shared, text, () => ({ next, target: way.target }));
  }

  private final(kind: Kind): Kind {
    this.made.add(kind);
    return kind;
  }

  private replaced(kind: Kind, { form, content }: Target): Kind {
    const file = new EmbeddedKind(content, false);
    const standsFor = this.final(kind.copy({}));
    if (form === 'file') return kind.copy({ content, isTolerant: false, label: content.label, standsFor });
    return form === 'bytes' ? new RunKind(standsFor, file) : file.copy({ standsFor });
  }

  /** The kind to place in place of one on a way. Short cuts that pass over nodes do not apply to it. */
  kindOn(way: Way, kind: Kind): Kind {
    if (this.made.has(kind)) return kind;
    return getOrAdd(
      getOrAdd(this.kinds, way, () => new Map<Kind, Kind>()),
      kind,
      () => {
        const isTarget = way.target?.id === kind.id;
        const inside = isTarget ? { next: way.next } : way;
        const guide = (child: Kind, key: Key): Kind => {
          const next = key === undefined ? inside : inside.next.get(key);
          return next ? this.kindOn(next, child) : child;
        };
        const own = isTarget ? this.replaced(kind, way.target as Target) : kind;
        const copy = own.copy({ guide, ownTraits: own.ownTraits | this.traits, makePlain: () => undefined });
        return this.final(Object.defineProperty(copy, 'uniformElement', { value: undefined }));
      },
    );
  }
}

const traitsOf = (kind: Kind): number =>
  Object.values(Trait).reduce<number>(
    (all, trait) => (trait !== Trait.any && kind.has(trait) ? all | trait : all),
    0,
  );

/** Places a root. With `isStrict`, a path that names nothing is an error; in the middle of a patch it may well do so. */
export function placeWith(
  kind: Kind,
  offset: number,
  window: ByteWindow,
  all: readonly ReadAs[],
  isStrict: boolean,
): Node {
  const top: Way = { next: new Map() };
  // A fixed byte order has no node of its own, and shows only in the window of what it wraps.
  const plain = kind.at(undefined, undefined, offset, window);
  let root = plain;
  let traits: number = Trait.ties;
  for (const { path, root: layout, amend } of all) {
    const found: [Keys, Target][] = [];
    const find = (): void => {
      for (const field of select(root, parsePath(path))) found.push(targetIn(field, layout));
    };
    try {
      if (isStrict) find();
      else attempt(find);
    } catch (error) {
      throw error instanceof BintoolError && error.code === 'path'
        ? new BintoolError('path', `${error.reason} (for --as ${path})`, error)
        : error;
    }
    for (const [keys, target] of amend?.(found) ?? found)
      keys.reduce((at, key) => getOrAdd(at.next, key, () => ({ next: new Map() })), top).target = target;
    const guides = new Guides((traits |= traitsOf(layout)));
    root = guides.kindOn(guides.share(top), plain.kind).at(undefined, undefined, offset, plain.window);
  }
  return root;
}

/** Any one message of a stream may lack a field, so only the layout can show that a path is misspelt. */
export function requireFieldsFor(kind: Kind, all: readonly ReadAs[]): void {
  for (const [index, { path }] of all.entries()) {
    // A later path may lead on into an earlier one's layout.
    const fault = faultIn([kind], parsePath(path).slice(0, index === 0 ? undefined : 1));
    if (fault !== undefined)
      throw new BintoolError('path', `no such field${fault} (for --as ${path})`, { path });
  }
}
