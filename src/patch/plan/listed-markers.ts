// An earlier release took the bytes that end some arrays for elements, and its exports list them.
import { type Node, unwrap } from '../../model/fields/node.js';
import type { Step } from '../../model/paths/path.js';
import { first } from '../../model/paths/select.js';
import { attempt } from '../../support/errors.js';
import { type Cause, isExported } from '../round.js';
import type { Planning } from './planning.js';

/** Whether a value for an element past the end of a list says only what its marker would read as. */
export function repeatsMarker(
  planner: Planning,
  field: Node,
  [step, ...inside]: readonly Step[],
  value: unknown,
  cause: Cause,
): boolean {
  const list = attempt(() => unwrap(field));
  if (!list?.isStoredList() || !list.kind.ending.marker || step?.op !== 'index' || step.index < list.length)
    return false;
  return (
    isExported(cause) &&
    !!attempt(() => {
      const marker = list.kind.element.at(list, list.length, list.elementsEnd, list.window);
      const part = marker.end === list.end && first(marker, inside);
      return part && planner.holds(part, value, cause);
    })
  );
}

export function withoutMarkers(
  planner: Planning,
  list: Node,
  values: readonly unknown[],
  cause: Cause,
): readonly unknown[] {
  let { length } = values;
  while (
    length > 0 &&
    repeatsMarker(planner, list, [{ op: 'index', index: length - 1 }], values[length - 1], cause)
  )
    length--;
  return length < values.length ? values.slice(0, length) : values;
}
