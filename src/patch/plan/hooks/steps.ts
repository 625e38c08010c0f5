// Turns the steps of one hook into writes and edits, without regard to those of other hooks.
import { ValueKind } from '../../../model/fields/kind.js';
import { type ListNode, type Node, unwrap, ValueNode } from '../../../model/fields/node.js';
import { joinPath } from '../../../model/paths/path.js';
import { pathOf, stepsOf } from '../../../model/paths/route.js';
import { attempt } from '../../../support/errors.js';
import { getOrAdd, isRecord } from '../../../support/maps.js';
import { mention, plural, quote, suggestion } from '../../../support/words.js';
import { bookmark } from '../../bookmark.js';
import type { Edit, FieldChange } from '../../edit.js';
import type { Lineage } from '../../lineage.js';
import { ownerOf } from '../../relink/moves.js';
import { type Cause, changeAt, refusal, Reshaping, Round, show, type Write } from '../../round.js';
import type { Planning } from '../planning.js';
import { insertElement, removeElement } from '../reshape-edit.js';
import type { HookRequest } from './request.js';

/** A new element of a list with a hook, whose members must be those of its elements. */
export function membersFor(list: ListNode, value: unknown, { edit }: Cause): Record<string, unknown> {
  // Single values are handed on as they are.
  if (list.kind.children[0] instanceof ValueKind || (list.kind.parts().length === 0 && !isRecord(value)))
    return value as Record<string, unknown>;
  if (!isRecord(value)) throw refusal(list, `a new element must be an object, found ${mention(value)}`);
  const element = list.kind.parts()[0]?.kind;
  const isKnown = (name: string): boolean => !element?.declares || element.declares(name);
  const unknown = edit.isLoose ? undefined : Object.keys(value).find((name) => !isKnown(name));
  if (unknown !== undefined)
    throw refusal(
      list,
      `its elements have no field ${quote(unknown)}${suggestion(unknown, element.memberNames)}`,
    );
  return Object.fromEntries(Object.entries(value).filter(([name]) => isKnown(name)));
}

/** The writes for bytes at a position: over those that are there, then at the end of the window. */
export function rawWrites(from: Node, step: { at: number; bytes: Uint8Array }, cause: Cause): Write[] {
  const { window } = from;
  const offset = window.start + step.at;
  if (!Number.isInteger(step.at) || step.at < 0 || offset > window.end)
    throw from.error(`the layout puts bytes at ${step.at}, outside its window`, 'layout');
  const length = Math.min(step.bytes.length, window.end - offset);
  const owner = ownerOf(window, from);
  const writes: Write[] = [
    { owner, offset, length, bytes: step.bytes.subarray(0, length), cause, isRaw: true },
    {
      ...{ owner, offset: window.end, length: 0, bytes: step.bytes.subarray(length), cause, isRaw: true },
      rank: { at: window.end, slot: 'newTarget' },
      targetWindow: window,
    },
  ];
  return writes.filter(({ bytes }) => bytes.length > 0);
}

export function reportOf(node: Node, value: unknown): FieldChange {
  const field = attempt(() => unwrap(node));
  const isValue = field instanceof ValueNode;
  const old = isValue ? show(field, field.value) : 'its value';
  return changeAt(
    node,
    old,
    isValue && (node === field || node.isComputed()) ? show(field, value) : mention(value),
  );
}

export const reportOfBytes = (node: Node, { offset, length, bytes }: Write): FieldChange => ({
  ...changeAt(
    node,
    length > 0 ? plural(length, 'byte') : null,
    length > 0 ? 'other bytes' : plural(bytes.length, 'byte'),
    true,
  ),
  offset,
});

/** The hook returned no steps, so this does the ordinary insertion or removal. */
export function reshapePlainly(planner: Planning, request: HookRequest): void {
  const cause = { ...request.cause, edit: { ...request.cause.edit, isStep: true } };
  if (request.action === 'remove')
    for (const element of request.elements) removeElement(planner, element, cause);
  else if (request.action === 'add')
    for (const value of request.values)
      insertElement(planner, request.node, request.before?.key as number, value, cause);
}

/** A request as edits of a later state. There are none for what is gone by then. */
export function editsAgain(request: HookRequest, lineage: Lineage): ((root: Node) => Edit[])[] {
  const { origin, line, lineOf, decimalComma, isConsequence, isLoose, isFromHook, readBeside } =
    request.cause.edit;
  const basis = {
    origin,
    line: lineOf?.(request.cause.keys ?? []) ?? line,
    decimalComma,
    isConsequence,
    isLoose,
    isFromHook,
    readBeside,
    isExport: false,
    followUp: request.action === 'follow' ? request.followUp : undefined,
  };
  const editsAt = (
    field: Node,
    action: Edit['action'],
    values: readonly unknown[],
  ): ((root: Node) => Edit[]) => {
    const find = bookmark(field, lineage);
    return (root) => {
      const keys = find(root);
      if (!keys && action === 'insert') throw refusal(field, 'is removed, so nothing can go before it');
      return keys
        ? values.map((value) => ({ ...basis, path: pathOf(keys), steps: stepsOf(keys), action, value }))
        : [];
    };
  };
  if (request.action === 'follow') return [editsAt(request.node, undefined, [undefined])];
  if (request.action === 'set') return [editsAt(request.node, undefined, [request.value])];
  if (request.action === 'remove')
    return request.elements.map((element) => editsAt(element, 'remove', [undefined]));
  const { before, node, values } = request;
  return [before ? editsAt(before, 'insert', values) : editsAt(node, 'append', values)];
}

/** Beside bytes, a step that adds or removes an element only says what those bytes do. */
export function noteRewritten(
  round: Round,
  node: Node,
  isRemoval: boolean,
  index: number | undefined,
  cause: Cause,
): void {
  const list = unwrap(isRemoval ? (node.parent as Node) : node) as ListNode;
  const reshaping = getOrAdd(round.rewritten, list, () => new Reshaping());
  const before = index ?? list.length;
  if (isRemoval) reshaping.removed.add(node.key as number);
  else reshaping.inserted.push({ before, value: undefined });
  const report = isRemoval
    ? changeAt(node, 'an element', null)
    : {
        ...changeAt(list, null, 'an element'),
        path: joinPath(list.path, before + reshaping.inserted.length - 1),
      };
  round.writes.push({
    owner: list,
    offset: list.offset,
    length: 0,
    bytes: new Uint8Array(0),
    cause,
    report,
    isRaw: true,
  });
}
