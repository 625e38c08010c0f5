import { DraftRecord, type DraftSite } from '../../model/build/draft.js';
import { type Kind, ValueKind } from '../../model/fields/kind.js';
import { EXPORTED, type Node } from '../../model/fields/node.js';
import type { Type } from '../../model/fields/type.js';
import { bytesNotation } from '../../model/notation/notation.js';
import { attempt, layoutError } from '../../support/errors.js';
import { sameBytes } from '../../support/hex.js';
import { getOwn, isRecord } from '../../support/maps.js';
import { RangeSet } from '../../support/ranges.js';
import { quote } from '../../support/words.js';
import { StructKind, type Member } from './struct-kind.js';
import { fieldsOf, type Fields, type StructValue } from './struct.js';

/** Whether its value tells every bit. Text drops what follows its NUL, a boolean its number, and a float a NaN's payload. */
const isExact = (kind: Kind): boolean =>
  kind instanceof ValueKind
    ? kind.isInteger ||
      kind.isVerbatim ||
      (!!kind.notation.choices?.length && kind.notation.range !== undefined)
    : kind.children.every(isExact);

const endOf = ({ delta, kind }: Member): number => delta + (kind.size ?? Infinity);

/** A struct whose fields state their offsets, and may share bytes. */
export class UnionKind<T = unknown> extends StructKind<T> {
  override isUnion = true;

  /** Generated code would not notice values that disagree. */
  protected override makePlain(): undefined {
    return undefined;
  }

  /** A member may be left out where another gives some of its bytes. */
  protected override writeMembers(draft: DraftRecord, { out, window }: DraftSite): void {
    const valueOf = ({ name }: Member): unknown => getOwn(draft.given, name);
    const given = this.members.filter((member) => valueOf(member) !== undefined);
    const taken = new RangeSet();
    for (const member of given) taken.add(member.delta, endOf(member));
    const filled = this.members.filter((member) => {
      if (given.includes(member) || taken.overlaps(member.delta, endOf(member))) return false;
      taken.add(member.delta, endOf(member));
      return true;
    });
    const exported = attempt(() => bytesNotation.parse(getOwn(draft.given, EXPORTED), {}));
    const write = (member: Member): Node => {
      out.seek(draft.offset + member.delta);
      const node = out.put(member.kind, valueOf(member), draft, member.name, window);
      return (draft.written.set(member.name, node), node);
    };
    const isAsExported = ({ offset, end }: Node): boolean => {
      const [from, to] = [Math.floor(offset), Math.ceil(end)];
      const before = exported?.subarray(from - draft.offset, to - draft.offset);
      return !before || sameBytes(before, out.bytes.subarray(from - out.origin, to - out.origin));
    };
    const edited = [...filled, ...given.sort((a, b) => +isExact(a.kind) - +isExact(b.kind))].filter(
      (member) => !isAsExported(write(member)),
    );
    // The members that an export only lists give way to the one that was edited.
    if (edited.length === 1) write(edited[0]);
    out.seek(this.size === undefined ? out.end : draft.offset + this.size);
    // Reading the result back tells whether the members agree.
    out.attempt.hasTrusted ||= given.length > 1;
  }
}

/** Fields of fixed size that all lie on the same bytes. It is as long as the longest. */
export function union<F extends Fields>(fields: F): Type<StructValue<F>> {
  if (!isRecord(fields)) throw layoutError('union() takes an object of types');
  const members = fieldsOf(fields).map((field) => ({ ...field, offset: 0 }));
  const varying = members.find(({ kind }) => kind.size === undefined);
  if (varying)
    throw layoutError(
      `the member ${quote(varying.name)} of a union has no fixed size; wrap it in sized(), or use choice()`,
    );
  return new UnionKind<StructValue<F>>(members, { label: 'union' });
}
