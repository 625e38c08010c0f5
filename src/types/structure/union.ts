import { DraftRecord, type DraftSite } from '../../model/build/draft.js';
import { type Kind, ValueKind } from '../../model/fields/kind.js';
import type { Type } from '../../model/fields/type.js';
import { layoutError } from '../../support/errors.js';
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
    for (const member of [...filled, ...given.sort((a, b) => +isExact(a.kind) - +isExact(b.kind))]) {
      out.seek(draft.offset + member.delta);
      draft.written.set(member.name, out.put(member.kind, valueOf(member), draft, member.name, window));
    }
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
