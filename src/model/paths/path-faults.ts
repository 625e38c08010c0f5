// What a path can name in a layout, before any data is read.
import { suggestion } from '../../support/words.js';
import type { Kind } from '../fields/kind.js';
import type { Step } from './path.js';

/** The structs and lists that a kind can turn out to be; undefined where only the data can tell. */
function shapesOf(kind: Kind, seen = new Set<Kind>()): Kind[] | undefined {
  if (kind.declares || kind.isList) return [kind];
  if (kind.isUnknown) return undefined;
  if (seen.has(kind)) return [];
  seen.add(kind);
  const inside = kind.parts().flatMap((part) => (part.step === '' ? [shapesOf(part.kind, seen)] : []));
  return inside.includes(undefined) ? undefined : (inside as Kind[][]).flat();
}

export function shapesAmong(kinds: readonly Kind[]): Kind[] | undefined {
  const found = kinds.map((kind) => shapesOf(kind));
  return found.includes(undefined) ? undefined : (found as Kind[][]).flat();
}

export const kindsAt = (shapes: readonly Kind[], step: Step): Kind[] =>
  shapes.flatMap((shape) =>
    step.op === 'member' ? (shape.memberKind?.(step.name) ?? []) : shape.isList ? shape.children : [],
  );

/** The end of a message about the first step that none of the kinds can take, if there is one. */
export function faultIn(kinds: readonly Kind[], [step, ...more]: readonly Step[]): string | undefined {
  const shapes = step && step.op !== 'part' && step.op !== 'deep' && shapesAmong(kinds);
  if (!shapes) return undefined;
  const next = kindsAt(shapes, step);
  if (next.length > 0) return faultIn(next, more);
  return step.op === 'member' ? suggestion(step.name, namesIn(shapes)) : '';
}

/** Whether a path can name nothing but a single value, whatever the data. */
export function namesValue(kinds: readonly Kind[], [step, ...more]: readonly Step[]): boolean {
  const shapes = shapesAmong(kinds);
  if (!shapes || !step) return shapes?.length === 0;
  const next = step.op === 'part' ? [] : kindsAt(shapes, step);
  return next.length > 0 && namesValue(next, more);
}

export const namesIn = (kinds: Iterable<Kind>): string[] => [
  ...new Set([...kinds].flatMap((kind) => (kind.declares ? kind.memberNames : []))),
];
