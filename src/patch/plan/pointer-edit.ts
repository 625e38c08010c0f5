import { holdsFile } from '../../engine/sub-file.js';
import { AbsentNode, ancestry, landing, type Node, unwrap, ValueNode } from '../../model/fields/node.js';
import type { Pointer } from '../../model/fields/roles.js';
import { referencedPath } from '../../model/links/reference.js';
import { scanPath } from '../../model/paths/path.js';
import { first } from '../../model/paths/select.js';
import { attempt, BintoolError } from '../../support/errors.js';
import { hexOffset } from '../../support/hex.js';
import { quote } from '../../support/words.js';
import { Preview } from '../impact/preview.js';
import { type Cause, refusal, valueWrite } from '../round.js';
import type { Planning } from './planning.js';
import { fromBare } from './text-values.js';

/** The field that a path names, past the pointers that lead to it. */
function targetAt(root: Node, path: string): Node | undefined {
  const { steps, end } = scanPath(path);
  const field = end === path.length ? attempt(() => first(root, steps, true)) : undefined;
  return field && landing(field);
}

/** Makes a pointer lead to a field that exists. */
export function aimAt({ root, round, task }: Planning, pointer: Pointer, path: string): void {
  if (pointer.isLoose && !task.allocates && path === attempt(() => hexOffset(pointer.destination))) return;
  const target = targetAt(root, path);
  if (!target)
    throw new BintoolError('path', `cannot lead to ${quote(path)}: there is no such field`, pointer.place);
  if (!task.allocates && !pointer.isNull && attempt(() => pointer.inner.offset) === target.offset) return;
  if (
    target.kind.id !== pointer.kind.target.actual.id ||
    target.window.source.key !== pointer.targetWindow.source.key
  )
    throw refusal(
      pointer,
      `cannot lead to ${quote(path)}, which is not the kind of thing that it points at; name one of those`,
    );
  if (!pointer.raw)
    throw refusal(
      pointer,
      'its position is not stored, so it cannot be changed; change the fields that give it',
    );
  round.aims.push({ pointer, target });
  round.replaced.set(pointer, true);
}

function clear({ round }: Planning, pointer: Pointer, cause: Cause): void {
  const { raw } = pointer;
  const { nullValue } = pointer.kind.wiring;
  // A target that is absent is exported as null too.
  if (pointer.isNull || attempt(() => unwrap(pointer.inner) instanceof AbsentNode)) return;
  if (!raw || nullValue === undefined)
    throw refusal(pointer, 'this pointer cannot be null; give its target a value');
  const write = valueWrite(raw, raw.notation.parse(nullValue, {}), cause);
  round.writes.push({
    ...write,
    report: write.report && { ...write.report, path: pointer.path, old: 'a target', new: 'null' },
  });
  round.replaced.set(pointer, true);
}

/** Text is a path for a cross-reference, and for a pointer back to a struct if it names one. */
function pathIn(root: Node, pointer: Pointer, value: unknown): string | undefined {
  if (typeof value !== 'string') return referencedPath(value);
  const leadsToValue = !pointer.isNull && attempt(() => unwrap(pointer.inner) instanceof ValueNode);
  if (pointer.isReference)
    return (leadsToValue && !targetAt(root, value)) || value.trimStart()[0] === '{' ? undefined : value;
  return !leadsToValue &&
    value !== '' &&
    targetAt(root, value)?.kind.id === pointer.kind.target.actual.id &&
    !(pointer.isNull && !pointer.kind.target.actual.declares)
    ? value
    : undefined;
}

/** Whether a new element gives its function a position itself, at which the value lies already. */
function isViewOfExisting(planner: Planning, pointer: Pointer, value: unknown, cause: Cause): boolean {
  const { amount } = pointer.kind.wiring;
  const element = [...ancestry(pointer)].find(({ key }) => typeof key === 'number');
  if (!amount.formula || !element) return false;
  return !!attempt(() => {
    const { fields } = new Preview(pointer.window.session, []).trace(() => amount.evaluate(pointer));
    const isGiven = (field: ValueNode): boolean => field.value != 0 && [...ancestry(field)].includes(element);
    return fields.some(isGiven) && planner.holds(pointer.inner, value, cause);
  });
}

/** Handles a value that is about a pointer and not about its target. False if this is not one. */
export function planPointer(planner: Planning, pointer: Pointer, value: unknown, cause: Cause): boolean {
  const { edit } = cause;
  const { round, creations } = planner;
  const mayBeNull = pointer.kind.wiring.nullValue !== undefined;
  const isNull =
    value === null ||
    (mayBeNull && !!edit.isBare && typeof value === 'string' && value.toLowerCase() === 'null');
  const path = isNull || planner.task.allocates ? undefined : pathIn(planner.root, pointer, value);
  if (
    !isNull &&
    path === undefined &&
    pointer.kind.wiring.isPooled &&
    planner.pool.offer(pointer, value, cause)
  )
    return true;
  const isNewFile = value instanceof Uint8Array && !!edit.isStep && holdsFile(pointer.kind.target);
  // The layout may have adjusted it to its place since.
  if (isNewFile && planner.task.verifies) return true;
  if (!isNull && path === undefined && !planner.task.allocates && !pointer.isNull && !isNewFile) return false;
  if (value === '' && edit.isBare) return true;
  if (planner.task.allocates && isViewOfExisting(planner, pointer, value, cause)) return true;
  const count = (): number => round.writes.length + round.aims.length + creations.length;
  const before = count();
  if (isNull) clear(planner, pointer, cause);
  else if (path !== undefined) aimAt(planner, pointer, path);
  else planner.creations.push({ node: pointer, value: fromBare(value, edit), cause });
  if (count() > before) edit.onChange?.(pointer);
  return true;
}
