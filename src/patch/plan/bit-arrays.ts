// Elements that share their bytes cannot be cut out or put in, so the array is packed anew from the first change.
import { Builder } from '../../model/build/builder.js';
import { Trait } from '../../model/fields/kind.js';
import { ListNode, type Node, RecordNode, unwrap } from '../../model/fields/node.js';
import type { StoredList } from '../../model/fields/roles.js';
import { ByteWindow } from '../../model/fields/window.js';
import { Amount, rest } from '../../model/links/amount.js';
import { viewOf } from '../../model/links/scope.js';
import { joinPath } from '../../model/paths/path.js';
import { elementsIn } from '../../model/walk/walk.js';
import { BufferProvider } from '../../provider/provider.js';
import { sameBytes } from '../../support/hex.js';
import { getOrAdd } from '../../support/maps.js';
import { plural } from '../../support/words.js';
import { ArrayKind } from '../../types/structure/array-kind.js';
import type { Edit, FieldChange } from '../edit.js';
import { Preview } from '../impact/preview.js';
import { type Cause, changeAt, laterEdit, refusal, type Reshaping } from '../round.js';
import type { Planning } from './planning.js';

export const isBitArray = ({ kind }: StoredList): boolean =>
  !!kind.stride && kind.stride % 1 !== 0 && !kind.element.has(Trait.jumps);

function valuesOf(field: Node): unknown {
  const node = unwrap(field);
  if (node instanceof ListNode) return Array.from(elementsIn(node), valuesOf);
  if (!(node instanceof RecordNode)) return viewOf(node);
  return Object.fromEntries(node.names.map((name) => [name, valuesOf(node.member(name) as Node)]));
}

/** Adds the writes for a reshaping to the planner's round. Returns the values that must then read back. */
export function reshapeBits(planner: Planning, list: StoredList, reshaping: Reshaping): Edit[] {
  const { round } = planner;
  const { kind, start, window, length } = list;
  const stride = kind.stride as number;
  const { removed, inserted, isDerived } = reshaping;
  let first = [...removed, ...inserted.map(({ before }) => before)].reduce((a, b) => Math.min(a, b), length);
  while (first > 0 && (start + first * stride) % 1 !== 0) first--;
  const offset = start + first * stride;
  const tail = Array.from({ length: length - first }, (_, i) => list.element(first + i) as Node);
  const pack = (values: readonly unknown[]): Uint8Array =>
    Builder.build(
      new ArrayKind(kind.element, { amount: Amount.of(rest, 'count') }),
      values,
      { parent: list, offset, window },
      { fillMissing: true },
    ).bytes;
  const size = Math.ceil(list.elementsEnd) - offset;
  if (offset % 1 !== 0 || !sameBytes(pack(tail.map(valuesOf)), window.source.read(offset, size)))
    throw refusal(
      list,
      'shares a byte with bits that are not its own, so it cannot gain or lose elements; set their values instead',
    );

  const preview = new Preview(window.session, round.writes);
  const values: unknown[] = [];
  const expected: Edit[] = [];
  const path = round.pathAfter(list);
  const note = (report: FieldChange, cause?: Cause): unknown =>
    round.writes.push({ owner: list, offset, length: 0, bytes: new Uint8Array(0), cause, report });
  const groups = new Map<number, Reshaping['inserted']>();
  for (const insertion of inserted) getOrAdd(groups, insertion.before, () => []).push(insertion);
  for (let index = first; index <= length; index++) {
    for (const { value, cause } of groups.get(index) ?? [])
      planner.guard(cause, () => {
        const key = first + values.length;
        const options = { ...planner.parseOptions(cause?.edit ?? { path }), fillMissing: true };
        const { bytes } = Builder.build(
          kind.element,
          value,
          { parent: list, key, offset: 0, window },
          options,
        );
        values.push(
          valuesOf(
            kind.element.at(
              list,
              key,
              0,
              ByteWindow.of(new BufferProvider(bytes), window.session).withOrder(window.little),
            ),
          ),
        );
        if (value !== undefined) expected.push(laterEdit(joinPath(path, key), value, cause));
        const text =
          typeof value === 'object' || value === undefined ? plural(stride * 8, 'bit') : String(value);
        note(
          {
            ...changeAt(list, null, text, isDerived),
            path: joinPath(path, key),
            offset: Math.floor(start + key * stride),
          },
          cause,
        );
      });
    const element = tail[index - first];
    if (!element) break;
    round.replaced.set(element, true);
    if (removed.has(index)) note(changeAt(element, plural(stride * 8, 'bit'), null, isDerived));
    else values.push(preview.run(() => valuesOf(element)));
  }
  // Their values are in the new bytes, and they stay only to be reported and read back.
  for (const write of round.writes)
    if (write.owner.window.source === window.source && write.offset >= offset && write.offset < offset + size)
      Object.assign(write, { offset, length: 0, bytes: new Uint8Array(0), mask: undefined });
  const bytes = pack(values);
  round.marked.set(bytes, 'built');
  round.writes.push({ owner: list, offset, length: size, bytes, rank: { at: first, slot: 'newElement' } });
  return expected;
}
