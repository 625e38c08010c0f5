import { firstMismatch } from '../../engine/mismatch.js';
import { Trait } from '../../model/fields/kind.js';
import { type Node, unwrap, ValueNode } from '../../model/fields/node.js';
import { isLinked } from '../../model/links/links.js';
import { INDEX } from '../../model/links/needs.js';
import { UnknownField } from '../../model/links/reference.js';
import { type Derivation, isFollower, type Region, regionOf } from '../../model/links/ties.js';
import { sameValue } from '../../model/notation/notation.js';
import { walk } from '../../model/walk/walk.js';
import { attempt, BintoolError, isFieldError } from '../../support/errors.js';
import type { Range } from '../../support/ranges.js';
import { FieldMap } from '../../model/fields/identity.js';
import { Impact } from '../impact/impact.js';
import type { Touched } from '../impact/touched.js';
import type { Lineage } from '../lineage.js';
import { valueWrite, type Write } from '../round.js';

/** What a patch knows of the state that it brings up to date. */
export interface RefreshContext {
  root: Node;
  /** What has changed; undefined where everything is new. */
  dirty: Touched | undefined;
  /** Narrows the fields that are looked at. */
  isWanted?(field: ValueNode): boolean;
  /** Tells the embedded files that were given as bytes. */
  marks: Touched;
  lineage: Lineage;
  isExempt(node: Node): boolean;
  /** Whether a field's own bytes were changed by an edit, and not by being brought up to date. */
  isGiven(field: ValueNode): boolean;
  /** Told of a field that keeps the value that it was given, though it would have followed. */
  onHeld(field: ValueNode, value: unknown): void;
}

const wholeBytes = ({ start, end, source }: Region): Range => ({
  start: Math.floor(start),
  end: Math.min(Math.ceil(end), source.size),
});

const differ = (old: Region | undefined, region: Region): boolean =>
  !old || firstMismatch(old.source, wholeBytes(old), region.source, wholeBytes(region)) >= 0;

/** A field before the patch, with the bytes that it came from. */
function formerSelf(
  field: ValueNode,
  lineage: Lineage,
): { twin: ValueNode; regions: readonly Region[] } | undefined {
  const twin = attempt(() => lineage.originalOf(field));
  const regions =
    twin instanceof ValueNode ? attempt(() => twin.kind.derivation?.sources?.(twin)) : undefined;
  return regions && { twin: twin as ValueNode, regions };
}

/** Whether a field, and all that it comes from, is as it was. Only its neighbours have changed then. */
function isAsBefore(field: ValueNode, regions: readonly Region[], lineage: Lineage): boolean {
  const former = formerSelf(field, lineage);
  if (former?.regions.length !== regions.length || !sameValue(former.twin.value, field.value)) return false;
  // Fields of bits share their bytes with others, so values are compared where there are any.
  const [old, fresh] = [former.twin, field].map((each) => each.kind.derivation?.inputs?.(each).map(unwrap));
  return regions.every((region, i) => {
    const [a, b] = [old?.[i], fresh?.[i]];
    return a instanceof ValueNode && b instanceof ValueNode && (a.kind.bitwise || b.parent?.kind.isBitGroup)
      ? sameValue(a.value, b.value)
      : !differ(former.regions[i], region);
  });
}

/**
 * For bytes that stay and are read in another way. A checksum vouches for content, so it is renewed only where it
 * covers other bytes of that content. A stream under another key has other content, which nothing may vouch for.
 */
function followsRereading(field: ValueNode, regions: readonly Region[], lineage: Lineage): boolean {
  const before = formerSelf(field, lineage)?.regions;
  const whole = (region: Region): Region => ({ ...region, start: 0, end: Infinity });
  const isRekeyed = (region: Region, i: number): boolean =>
    region.source.key !== '' && !!before?.[i] && differ(whole(before[i]), whole(region));
  if (!field.kind.derivation?.isChecksum) return true;
  return !!before && regions.some((region, i) => differ(before[i], region)) && !regions.some(isRekeyed);
}

/** Whether the patch gives a field reason to be worked out anew. One that it does not is left alone, even if wrong. */
function isDue(field: ValueNode, impact: Impact, lineage: Lineage): boolean {
  const { touched } = impact;
  const { sources, needsBeyondSources, expected } = field.kind.derivation as Derivation;
  const regions = sources?.(field) ?? [];
  if (touched.has('built', regionOf(field))) return true;
  if (regions.some((region) => touched.overlaps(region))) {
    const isCertain = !isFollower(field.kind) && regions.some((region) => touched.has('changed', region));
    if (isCertain || !attempt(() => isAsBefore(field, regions, lineage))) return true;
  }
  const isReread =
    [regionOf(field), ...regions].some((region) => touched.has('reread', region)) &&
    followsRereading(field, regions, lineage);
  if (!isReread && !impact.affects(field, needsBeyondSources?.() ?? [])) return false;
  const now = attempt(() => [expected?.(field)]);
  if (now && sameValue(now[0], field.value)) return false;
  const twin = attempt(() => lineage.originalOf(field));
  if (!(twin instanceof ValueNode)) return true;
  const before = attempt(() => [twin.kind.derivation?.expected?.(twin)]);
  return !now || !before ? !!before : !sameValue(before[0], now[0]) || sameValue(before[0], twin.value);
}

/** Undefined for a field that is new, or whose own bytes were given. */
function adjustedValue(field: ValueNode, { dirty, lineage, isGiven }: RefreshContext): unknown {
  const { expected, adjust } = field.kind.derivation as Required<Derivation>;
  const twin = !dirty || isGiven(field) ? undefined : attempt(() => lineage.originalOf(field));
  if (!(twin instanceof ValueNode) || !twin.kind.derivation?.adjust) return undefined;
  const before = twin.kind.derivation.expected?.(twin);
  return field.run(() => adjust(twin.value, before, expected(field)));
}

const mayChain = (field: ValueNode): boolean =>
  field.kind.needs().some(({ names }) => names[0] === INDEX.names[0]) && !isLinked(field.parent, field.key);

/** New values for the checksums and other derived fields that a change reaches. */
export function staleWrites(context: RefreshContext): { writes: Write[]; problems: BintoolError[] } {
  const { root, dirty, lineage, isExempt, onHeld } = context;
  const impact = dirty && new Impact(dirty);
  const writes: Write[] = [];
  const problems: BintoolError[] = [];
  // An element may build on the one before, which would take a round for each.
  const chained = new FieldMap<{ value: unknown }>();
  const refresh = (field: ValueNode): void => {
    const { initial, expected = initial && dirty?.has('built', regionOf(field)) ? initial : undefined } =
      field.kind.derivation ?? {};
    if (!expected || context.isWanted?.(field) === false || (impact && !isDue(field, impact, lineage)))
      return;
    if (isFollower(field.kind) && dirty?.has('supplied', regionOf(field))) return;
    const isHeld = isExempt(field);
    if (isHeld && !isFollower(field.kind)) return;
    try {
      const value = field.kind.derivation?.adjust ? adjustedValue(field, context) : expected(field);
      if (value === undefined || sameValue(value, field.value)) return;
      if (isHeld) onHeld(field, value);
      else writes.push(valueWrite(field, value));
      if (!isHeld && mayChain(field)) chained.set(field, { value });
    } catch (error) {
      if (!isFieldError(error)) throw error;
      if (!isHeld)
        problems.push(
          new BintoolError('value', `cannot be brought up to date: ${error.reason}`, field.place),
        );
    }
  };
  const enter = (node: Node): boolean => {
    if (!node.kind.has(Trait.derives) || node.isComputed() || impact?.spares(node)) return false;
    if (node.isPointer() && isExempt(node)) return false;
    if (node instanceof ValueNode) {
      const { session } = node.window;
      if (chained.size > 0 && mayChain(node))
        session.preview = (field) => (chained.get(field) ?? field).value;
      try {
        refresh(node);
      } finally {
        session.preview = undefined;
      }
    }
    return !isSupplied(node, context.marks);
  };
  // Other faults are the file's own, or are found when the result is checked.
  const fail = (error: BintoolError): unknown => error instanceof UnknownField && problems.push(error);
  walk(root, { enter, fail, focus: impact?.focus('values'), seeksDerived: true });
  return { writes, problems };
}

/** Whether a node is an embedded file that the user gave as bytes, which are stored as they are. */
export const isSupplied = ({ kind, window, offset }: Node, dirty: Touched): boolean =>
  !!kind.isSealed && dirty.has('supplied', { source: window.source, start: offset, end: offset + 1 });
