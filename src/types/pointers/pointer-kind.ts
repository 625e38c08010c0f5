import type { BuildOptions } from '../../model/build/builder.js';
import { type DraftSite, DraftWrapper } from '../../model/build/draft.js';
import { constantNode } from '../../model/fields/constant.js';
import { Kind, type Part, Trait } from '../../model/fields/kind.js';
import { ancestry, JumpNode, type Key, landing, type Node, type ValueNode } from '../../model/fields/node.js';
import type { Pointer, Wiring } from '../../model/fields/roles.js';
import type { ByteWindow } from '../../model/fields/window.js';
import type { Amount } from '../../model/links/amount.js';
import { paddingTo, windowStart } from '../../model/links/anchors.js';
import { BASE, isPlace, type Need, needsOf, PLACE, REMAINING } from '../../model/links/needs.js';
import { referencedPath } from '../../model/links/reference.js';
import type { Anchor, PositionTie, Ties } from '../../model/links/ties.js';
import { parsePath } from '../../model/paths/path.js';
import { first } from '../../model/paths/select.js';
import { ScanCode } from '../../model/scan/code.js';
import { Cursor, PointerSite, type Slot } from '../../model/scan/sites.js';
import { unscannable } from '../../model/scan/unscannable.js';
import { attempt } from '../../support/errors.js';
import { hexOffset } from '../../support/hex.js';
import { quote } from '../../support/words.js';

const makesOwnBytes = (options: BuildOptions): boolean =>
  !!(options.distrustsFunctions || options.fillMissing || options.ignoreExcess);

export class PointerKind<T = unknown> extends Kind<T> {
  constructor(
    readonly target: Kind,
    readonly wiring: Wiring,
  ) {
    const { prefix } = wiring.amount;
    super(prefix ? `pointer ${prefix.label}` : 'at');
    this.size = prefix ? prefix.size : 0;
    this.bitwise = prefix?.bitwise ?? true;
    this.alignment = prefix?.alignment ?? 1;
    this.refersTo = wiring.isReference ? target : undefined;
    this.pointsAway = true;
    this.ownTraits = Trait.jumps | Trait.ties;
  }

  override withContent(change: (kind: Kind) => Kind): Kind {
    return this.copy({ target: change(this.target as Kind) });
  }

  override parts(): readonly Part[] {
    return [{ step: '', kind: this.target }];
  }

  override amounts(): readonly Amount[] {
    return [this.wiring.amount];
  }

  override needs(): readonly Need[] {
    const { base, targetWindow } = this.wiring;
    const ofBase = needsOf(base).map((need) => (need === PLACE ? BASE : need));
    return [...super.needs(), ...ofBase, ...needsOf(targetWindow)];
  }

  windowFor(node: Node): ByteWindow {
    const { targetWindow } = this.wiring;
    return targetWindow
      ? node.run(targetWindow).withOrder(node.window.little, node.window.orderedBy)
      : node.window;
  }

  baseFor(node: Node, targetWindow: ByteWindow): Anchor {
    return this.wiring.base(node, targetWindow);
  }

  override scan(code: ScanCode, slot: Slot): Cursor {
    const { amount, base, targetWindow, nullValue, isReference } = this.wiring;
    if (targetWindow || isReference) unscannable();
    const site = new PointerSite(this, slot);
    const { start, value, prefix, holder } = amount.scan(code, site);
    if (prefix) code.value(prefix);
    if (nullValue !== undefined)
      code.require(`${value} !== ${Number(nullValue) * amount.times + amount.plus}`);
    site.holder = holder;
    site.base = code.let(code.call(base, site));
    code.target(this.target, site, `${site.base} + ${value}`);
    return code.leave(site, start);
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new PointerNode(this, parent, key, offset, window);
  }

  /** Whether a new target may go anywhere, because some field can be made to lead there. */
  private isFreeToPlace(draft: DraftWrapper): boolean {
    const { amount } = this.wiring;
    if (!amount.formula) return amount.isStored;
    const { needs } = amount;
    const readsField = needs.some((need) => !isPlace(need));
    return (
      draft.given !== undefined &&
      readsField &&
      needs.every((need) => !isPlace(need) || need.names[0] === '_index')
    );
  }

  /** Whether its target belongs among the bytes that exist. That of a new embedded file belongs in that file. */
  private isPutOff(draft: DraftWrapper): boolean {
    const isInNewFile = [...ancestry(draft)].some((node) => node instanceof DraftWrapper && node.isSealed);
    return !isInNewFile && (!!this.wiring.follows || this.isFreeToPlace(draft));
  }

  write(value: unknown, site: DraftSite): Node {
    const { out } = site;
    const { amount, nullValue } = this.wiring;
    const draft = new DraftWrapper(this, site, value);
    const state = amount.begin(draft, site);
    const isNull =
      value === null ||
      (value === undefined &&
        nullValue !== undefined &&
        (out.options.fillMissing || amount.references !== undefined));
    if (isNull && nullValue === undefined) throw draft.error('this pointer cannot be null', 'value');
    if (isNull) state(Number(nullValue) * amount.times + amount.plus);
    else if (out.options.onTarget && this.isPutOff(draft)) out.options.onTarget(draft, value);
    else if (this.isFooter(draft, site))
      out.beforeEnd(draft, -(amount.fixed as number), () =>
        draft.hold(out, this.target, value, this.windowFor(draft)),
      );
    else {
      const aim = (target: Node): void => {
        const distance = target.offset - this.baseFor(draft, this.windowFor(draft)).position;
        if (amount.isStored && amount.toStored(draft, distance) == nullValue)
          throw draft.error('its offset would read as null', 'value');
        state(distance);
      };
      if (this.wiring.isPooled) out.pool.waiting.push(() => this.writePooled(draft, site, aim));
      else out.later(() => this.writeTarget(draft, site, aim), this.wiring.isFirst);
    }
    return draft;
  }

  /** Whether its target has a fixed distance from an end that is not known yet, and no other field makes its bytes. */
  private isFooter(draft: DraftWrapper, { out }: DraftSite): boolean {
    const { amount, targetWindow, isReference } = this.wiring;
    return (
      (amount.fixed ?? 0) < 0 &&
      !targetWindow &&
      !isReference &&
      makesOwnBytes(out.options) &&
      attempt(() => this.baseFor(draft, draft.window).position) === Infinity
    );
  }

  private writePooled(draft: DraftWrapper, site: DraftSite, aim: (target: Node) => void): void {
    const { targets } = site.out.pool;
    const known = targets.get(draft.given);
    if (known) aim((draft.content = known));
    else
      this.writeTarget(draft, site, (target) =>
        aim(targets.set(draft.given, target).get(draft.given) as Node),
      );
  }

  private countsFromEnd(draft: Node, targetWindow: ByteWindow): boolean {
    const { needs } = this.wiring.amount;
    return (
      this.baseFor(draft, targetWindow).position === Infinity ||
      needs.some(({ names }) => names[0] === REMAINING.names[0])
    );
  }

  private writeTarget(draft: DraftWrapper, site: DraftSite, aim: (target: Node) => void): void {
    const { out } = site;
    const path =
      referencedPath(draft.given) ??
      ((this.wiring.isReference || this.target.actual.declares) && typeof draft.given === 'string'
        ? draft.given
        : undefined);
    const adopter = path === undefined ? undefined : out.attempt.adopted.get(path);
    if (path !== undefined && (!adopter || adopter.content)) {
      out.attempt.finishing.push(() => {
        const target = first([...ancestry(draft)].pop() as Node, parsePath(path));
        if (!target) throw draft.error(`refers to ${quote(path)}, which is not among the values`, 'value');
        aim(landing(target));
      });
      return;
    }
    const targetWindow = this.windowFor(draft);
    const { amount, align = 1, nullValue } = this.wiring;
    out.attempt.hasTrusted ||=
      !amount.isStored &&
      !this.wiring.follows &&
      (!!amount.formula || this.countsFromEnd(draft, targetWindow));
    const fromEnd =
      targetWindow.end === Infinity && !amount.isStored && this.countsFromEnd(draft, targetWindow);
    // Other fields may make those bytes, which reading the result back will tell.
    if (fromEnd && !makesOwnBytes(out.options)) return;
    if (fromEnd) out.seek(out.end);
    else if (amount.isStored || (out.options.distrustsFunctions && this.isFreeToPlace(draft))) {
      const base = this.baseFor(draft, targetWindow).position;
      const unit = Math.abs(amount.times);
      out.seek(out.end + paddingTo(align, out.end - targetWindow.start));
      out.advance(paddingTo(unit, out.position - base - amount.plus));
      if ((out.position - base - amount.plus) / amount.times == nullValue) out.advance(align * unit);
    } else out.seek(Math.max(out.origin, this.baseFor(draft, targetWindow).position + amount.read(draft)));
    // An adopted target is written under its own path, and still sees the fields around its pointer.
    const holder = adopter
      ? new DraftWrapper(this, { ...site, parent: adopter, key: undefined }, adopter.given, () => draft.scope)
      : draft;
    if (adopter) adopter.content = holder;
    const target = holder.hold(out, this.target, holder.given, targetWindow).content as Node;
    for (const owner of this.wiring.isPooled ? [] : [...ancestry(draft), ...ancestry(adopter)])
      out.attempt.reach.set(owner, out.end);
    if (!fromEnd) aim(target);
  }
}

class PointerNode extends JumpNode implements Pointer {
  declare readonly kind: PointerKind;
  private holder: ValueNode | undefined = undefined;

  override isPointer(): this is Pointer {
    return true;
  }

  get isReference(): boolean {
    return !!this.kind.wiring.isReference;
  }

  override get isLoose(): boolean {
    return !!this.kind.wiring.isLoose;
  }

  override get raw(): ValueNode | undefined {
    return (this.holder ??= this.kind.wiring.amount.holder(this));
  }

  override get isNull(): boolean {
    const { nullValue } = this.kind.wiring;
    return nullValue !== undefined && this.raw?.value == nullValue;
  }

  get targetWindow(): ByteWindow {
    return this.kind.windowFor(this);
  }

  get base(): Anchor {
    return this.kind.baseFor(this, this.targetWindow);
  }

  /** Where it leads, before that is checked. */
  override get destination(): number {
    return this.base.position + this.kind.wiring.amount.read(this, this.raw);
  }

  protected open(): Node {
    if (this.isNull) return constantNode(null, this, undefined);
    const { targetWindow, destination } = this;
    if (destination < targetWindow.start && this.isLoose)
      return this.kind.target.at(this, undefined, targetWindow.limit, targetWindow);
    if ((destination < targetWindow.start || destination > targetWindow.limit) && !this.isLoose) {
      const error = this.error(
        `expected an offset inside the data (${hexOffset(targetWindow.start)} to ${hexOffset(targetWindow.limit)}), found one that leads to ${hexOffset(destination)}`,
        destination > targetWindow.limit ? 'truncated' : 'data',
      );
      if (destination > targetWindow.limit && !targetWindow.owner) error.needed = destination;
      throw error;
    }
    return this.kind.target.at(this, undefined, destination, targetWindow);
  }

  protected override measure(): number {
    return this.kind.wiring.amount.start(this);
  }

  override fittings(): readonly ValueNode[] {
    return this.kind.wiring.amount.prefix ? [this.raw as ValueNode] : [];
  }

  get positionTie(): PositionTie {
    const { amount, align } = this.kind.wiring;
    const { inner, base } = this;
    // An offset in sectors or words reaches only their starts.
    const unit = Math.abs(amount.times);
    return {
      node: this,
      holder: this.raw,
      amount,
      base,
      target: { position: this.destination, node: inner },
      align: align
        ? { boundary: align, origin: windowStart(inner.window) }
        : unit > 1
          ? { boundary: unit, origin: base }
          : undefined,
    };
  }

  override tie(ties: Ties): void {
    if (!this.isNull && !this.kind.wiring.follows) ties.position(this.positionTie);
  }
}
