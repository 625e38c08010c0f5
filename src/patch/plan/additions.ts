// New bytes: inserted elements, fields that come into being, and pointer targets.
import { holdsFile } from '../../engine/sub-file.js';
import { Builder } from '../../model/build/builder.js';
import type { Kind } from '../../model/fields/kind.js';
import { WrapperNode, type Key, type Node } from '../../model/fields/node.js';
import type { Pointer, StoredList } from '../../model/fields/roles.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { paddingTo } from '../../model/links/anchors.js';
import { referencedPath } from '../../model/links/reference.js';
import { joinPath } from '../../model/paths/path.js';
import { type Keys, keysTo } from '../../model/paths/route.js';
import { BintoolError } from '../../support/errors.js';
import { getOrAdd } from '../../support/maps.js';
import { abbreviate, plural } from '../../support/words.js';
import { windowBytes } from '../../types/text/blob.js';
import type { Edit, FieldChange } from '../edit.js';
import { FieldMap } from '../../model/fields/identity.js';
import { ownerOf } from '../relink/moves.js';
import type { Rank } from '../relink/order.js';
import {
  appendsOf,
  type Cause,
  changeAt,
  laterEdit,
  refusal,
  type Reshaping,
  valueWrite,
  type Write,
} from '../round.js';
import { isBitArray, reshapeBits } from './bit-arrays.js';
import type { Creation, Planning, Replacement } from './planning.js';
import { aimAt } from './pointer-edit.js';
import { TargetPlacement } from './target-placement.js';
import type { FreedRoom } from './freed-room.js';

interface NewFieldPlace {
  parent: Node;
  key: Key;
  offset: number;
  window: ByteWindow;
  /** The path that the new field will have. */
  path: string;
}

function* wrappersOf(field: Node): Generator<Node> {
  for (let node = field; node instanceof WrapperNode; node = node.inner) yield node;
}

/** Builds what a round adds, and collects the work that has to wait until it is in the file. */
export class Additions {
  /** Targets for the pointers in new bytes. */
  readonly targets: Edit[] = [];
  /** Those that come straight after another: each list can be placed once the one before it has been. */
  readonly followingTargets: Edit[][] = [];
  /** Elements for the views in new bytes, and values for the elements that have moved. */
  readonly elements: Edit[] = [];
  /** Values that must read back from new bytes. */
  readonly expected: Edit[] = [];

  /** Fields in new bytes that would follow others, but were given a value. */
  readonly followers: Keys[] = [];
  /** Embedded files in new bytes that were given as bytes. */
  readonly files: Keys[] = [];

  private readonly placement: TargetPlacement;

  constructor(
    private readonly planner: Planning,
    private readonly freed: FreedRoom,
  ) {
    const created = new FieldMap<true>();
    for (const { node, others = [] } of planner.creations)
      for (const pointer of [node, ...others]) created.set(pointer, true);
    if (planner.task.allocates) for (const { pointer } of planner.round.aims) created.set(pointer, true);
    this.placement = new TargetPlacement((pointer) => !!created.get(pointer));
  }

  build(kind: Kind, value: unknown, site: NewFieldPlace, cause?: Cause): Uint8Array {
    const { round } = this.planner;
    if (site.offset % 1 !== 0 && kind.bitwise)
      throw refusal(site.parent, 'starts inside a byte, so its size cannot change; keep its size');
    const prefix = joinPath(site.parent.path, site.key).length;
    const keysAfter = (draft: Node): Keys => [
      ...round.keysAfter(site.parent),
      ...keysTo(draft).slice(keysTo(site.parent).length),
    ];
    const targets = new Map<string, { value: unknown; follows?: boolean }>();
    const stored = new Map<string, Write>();
    const out = Builder.build(kind, value, site, {
      ...this.planner.parseOptions(cause?.edit ?? { path: '' }),
      fillMissing: true,
      warn: cause?.edit.origin || cause?.edit.isBare ? (text) => this.planner.warnings.push(text) : undefined,
      onTarget: (pointer, target) =>
        targets.set(site.path + pointer.path.slice(prefix), {
          value: target,
          follows: (pointer.kind as Pointer['kind']).wiring.follows,
        }),
      onGivenFollower: (field) => this.followers.push(keysAfter(field)),
      onSupplied: (file) => this.files.push(keysAfter(file)),
      onClaims(claims) {
        for (const { node, amount, wanted } of claims)
          round.claims.push({ keys: keysAfter(node), amount, wanted });
      },
      onStored(holder, amount) {
        if (holder.value == amount) return;
        // A new target or a new branch with a window states its own size.
        if (!site.parent?.isPointer() && !(site.parent?.isChoice() && kind.opensWindow))
          throw refusal(
            holder,
            `is ${String(holder.value)}, and the new value needs it to be ${amount}; give a value that fits that`,
          );
        stored.set(
          holder.path,
          valueWrite(
            holder,
            holder.run(() => holder.notation.parse(amount, {})),
          ),
        );
      },
    });
    if (out.position % 1 !== 0)
      throw refusal(site.parent, 'ends inside a byte, so its size cannot change; keep its size');
    round.writes.push(...stored.values());
    let stage = 0;
    for (const [path, { value, follows }] of targets)
      (follows ? (this.followingTargets[stage++] ??= []) : this.targets).push(laterEdit(path, value, cause));
    for (const { path, values } of out.attempt.additions)
      this.elements.push(...appendsOf(site.path + path.slice(prefix), values, cause));
    if (value !== undefined && out.attempt.additions.length === 0)
      this.expected.push(laterEdit(site.path, value, cause));
    const bytes = out.bytes.subarray(Math.ceil(site.offset) - out.origin);
    round.marked.set(bytes, 'built');
    return bytes;
  }

  private copy(
    element: Node,
    value: unknown,
    { path }: NewFieldPlace,
    { edit, keys = [] }: Cause,
  ): Uint8Array {
    const bytes = new Uint8Array(element.bytes());
    const lineOf: Edit['lineOf'] = edit.lineOf && ((inner) => edit.lineOf?.([...keys, ...inner]));
    this.planner.round.marked.set(bytes, 'built');
    this.elements.push({ ...edit, path, steps: undefined, action: undefined, value, isExport: true, lineOf });
    return bytes;
  }

  private report(node: Node, site: NewFieldPlace, value: unknown, bytes: Uint8Array): FieldChange {
    const text =
      typeof value === 'object' || value === undefined
        ? plural(bytes.length, 'byte')
        : abbreviate(String(value));
    return { ...changeAt(node, null, text), path: site.path, offset: site.offset };
  }

  reshape(list: StoredList, reshaping: Reshaping): void {
    const { planner } = this;
    const { round } = planner;
    if (isBitArray(list)) return void this.expected.push(...reshapeBits(planner, list, reshaping));
    for (const index of reshaping.removed) {
      const element = list.element(index) as Node;
      if (element.offset % 1 !== 0 || element.end % 1 !== 0)
        throw refusal(
          element,
          'shares bytes with its neighbours, so it cannot be removed; set its value instead',
        );
      const length = element.end - element.offset;
      round.replaced.set(element, true);
      round.writes.push({
        owner: element,
        offset: element.offset,
        length,
        bytes: new Uint8Array(0),
        isRemoval: true,
        report: changeAt(element, plural(length, 'byte'), null, reshaping.isDerived),
      });
    }
    const listPath = round.pathAfter(list);
    const groups = new Map<number, Reshaping['inserted']>();
    for (const insertion of reshaping.inserted) getOrAdd(groups, insertion.before, () => []).push(insertion);
    for (const [before, group] of groups) {
      const offset = list.element(before)?.offset ?? list.elementsEnd;
      let added = 0;
      group.forEach(({ value, cause, copyOf }, i) =>
        planner.guard(cause, () => {
          const key = reshaping.indexAfter(before) - group.length + i;
          const site = {
            parent: list,
            key,
            offset: offset + added,
            window: list.window,
            path: joinPath(listPath, key),
          };
          const bytes =
            copyOf && cause
              ? this.copy(copyOf, value, site, cause)
              : this.build(list.kind.element, value, site, cause);
          const rank: Rank = { at: before, slot: 'newElement', sequence: i };
          round.writes.push({
            owner: list,
            offset,
            length: 0,
            bytes,
            rank,
            cause,
            report: { ...this.report(list, site, value, bytes), derived: reshaping.isDerived },
          });
          added += bytes.length;
        }),
      );
    }
  }

  /** Puts a field of `kind` in place of what a wrapper holds now. */
  replace(wrapper: Node, kind: Kind | undefined, value: unknown, cause?: Cause): void {
    const { round } = this.planner;
    const offset = Math.ceil(wrapper.offset);
    const length = Math.max(0, wrapper.end - offset);
    if (length % 1 !== 0 || (length > 0 && offset !== wrapper.offset))
      throw refusal(wrapper, 'shares bytes with its neighbours, so its size cannot change; keep its size');
    const site = {
      parent: wrapper,
      key: undefined,
      offset: wrapper.offset,
      // The room that the old content had says nothing about the new.
      window: wrapper.isChoice() && value !== undefined ? wrapper.window.openEnded : wrapper.window,
      path: round.pathAfter(wrapper),
    };
    const bytes = kind ? this.build(kind, value, site, cause) : new Uint8Array(0);
    const report = {
      ...changeAt(wrapper, length > 0 ? plural(length, 'byte') : null, null),
      new: kind ? this.report(wrapper, site, value, bytes).new : null,
    };
    round.replaced.set(wrapper, true);
    round.writes.push({ owner: wrapper, offset, length, bytes, cause, report });
  }

  layOutAnew({ node, value, cause, report }: Replacement): void {
    const { round } = this.planner;
    const field = [...wrappersOf(node)].find((each) => each.isPointer()) ?? node;
    if (field.isPointer()) this.create({ node: field, value, cause });
    else if (value instanceof Uint8Array && node.kind.isFile && !node.scope)
      this.replaceFile(node, value, cause);
    else {
      const { parent, key, offset, window, kind, end } = node;
      const site = { parent: parent as Node, key, offset, window, path: round.pathAfter(node) };
      const bytes = this.build(kind, value, site, cause);
      round.replaced.set(node, true);
      round.writes.push({ owner: node, offset, length: end - offset, bytes, cause });
    }
    (round.writes.at(-1) as Write).report = report;
  }

  /** The root of a file takes another file's bytes. */
  private replaceFile(root: Node, given: Uint8Array, cause: Cause): void {
    const { round } = this.planner;
    const { window } = root;
    const bytes = new Uint8Array(given);
    round.marked.set(bytes, 'supplied');
    round.replaced.set(root, true);
    round.writes.push({
      owner: windowBytes(root, window),
      offset: window.start,
      length: window.end - window.start,
      bytes,
      cause,
    });
  }

  /** Adds bytes to the container that a pointer's targets belong in, and aims the pointers at them. */
  addTarget(pointers: readonly Pointer[], make: (site: NewFieldPlace) => Uint8Array, cause?: Cause): void {
    const { round } = this.planner;
    const [pointer] = pointers;
    const { targetWindow, kind } = pointer;
    const boundary = kind.wiring.align ?? kind.wiring.relocate?.align ?? Math.abs(kind.wiring.amount.times);
    const spot = this.placement.spotFor(pointer);
    const offset = spot.offset + paddingTo(boundary, spot.offset - targetWindow.start);
    const bytes = make({
      parent: pointer,
      key: undefined,
      offset,
      window: targetWindow,
      path: round.pathAfter(pointer),
    });
    const target: Write = {
      owner: spot.heap ?? ownerOf(targetWindow, pointer),
      offset: spot.offset,
      extents: spot.extents,
      heap: spot.heap,
      length: 0,
      bytes,
      rank: { at: spot.offset, slot: 'newTarget', sequence: round.writes.length },
      boundary,
      targetWindow,
      isRelocation: !!kind.wiring.relocate && spot.offset === targetWindow.end,
      cause,
      ...(kind.wiring.relocate && this.freed.take(targetWindow, bytes.length, boundary)),
    };
    round.writes.push(target);
    for (const each of pointers) {
      if (!kind.wiring.follows) round.aims.push({ pointer: each, target });
      round.replaced.set(each, true);
    }
  }

  /** A file's offsets count from inside it, so its bytes can stand anywhere. */
  private addFile(pointer: Pointer, given: Uint8Array, cause: Cause): void {
    const { round } = this.planner;
    const bytes = new Uint8Array(given);
    round.marked.set(bytes, 'supplied');
    this.addTarget([pointer], () => bytes, cause);
    (round.writes.at(-1) as Write).report = changeAt(pointer, null, plural(bytes.length, 'byte'));
  }

  create({ node, value, cause, others = [] }: Creation): void {
    if (node.isPointer()) {
      if (referencedPath(value) !== undefined || (node.isReference && typeof value === 'string'))
        return aimAt(this.planner, node, referencedPath(value) ?? (value as string));
      if (value instanceof Uint8Array && holdsFile(node.kind.target)) return this.addFile(node, value, cause);
      return this.addTarget(
        [node, ...others],
        (site) => this.build(node.kind.target, value, site, cause),
        cause,
      );
    }
    // Members at the tail are found by position, so those before this one have to be there too.
    const { scope } = node;
    for (const name of scope?.names.slice(0, scope.names.indexOf(node.key as string)) ?? []) {
      const earlier = scope?.member(name);
      const isAsked = this.planner.creations.some((creation) => creation.node === earlier);
      if (!earlier?.isMissing() || isAsked || this.planner.round.replaced.get(earlier)) continue;
      if (earlier.kind.content.fallback === undefined)
        throw new BintoolError(
          'value',
          `needs a value too, because ${node.path} comes after it`,
          earlier.place,
        );
      this.replace(earlier, earlier.kind.content, undefined, cause);
    }
    this.replace(node, node.kind.content, value, cause);
  }
}
