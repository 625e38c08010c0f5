// Finds the paths in a layout that can name no field, before any data is read.
import { layoutError } from '../../support/errors.js';
import { getOrAdd } from '../../support/maps.js';
import { warnOfLayout } from '../../support/options.js';
import { quote, suggestion } from '../../support/words.js';
import type { Kind } from '../fields/kind.js';
import { outerNeeds } from '../links/outer-needs.js';
import type { Step } from './path.js';
import type { Reference } from '../links/reference.js';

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

const kindsAt = (shapes: readonly Kind[], step: Step): Kind[] =>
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

/** Whether a function may mean something other than a field: `_index`, or a property of text or a list. */
const isBuiltIn = (name: string): boolean =>
  name[0] === '_' || name in String.prototype || name in new Uint8Array();

/** The first of some names that no struct there has, with the end of a message about it. */
function strayName(kinds: readonly Kind[], [name, ...more]: readonly string[]): [string, string] | undefined {
  const shapes = name === undefined ? undefined : shapesAmong(kinds);
  if (!shapes?.length || shapes.some(({ isList }) => isList)) return undefined;
  const next = kindsAt(shapes, { op: 'member', name });
  if (next.length > 0) return strayName(next, more);
  return isBuiltIn(name) ? undefined : [name, suggestion(name, namesIn(shapes))];
}

const misspellings = new WeakMap<Kind, string[]>();

/** Warnings for the names that functions read, and that give undefined whatever the data. */
export const misspeltNames = (root: Kind): string[] =>
  getOrAdd(misspellings, root, () => {
    // A part of a layout may stand in several places, and ask for a field that only some of them have.
    const faults = new Map<string, string | undefined>();
    const judge = (names: readonly string[], stray: [string, string] | undefined): void => {
      const path = names.join('.');
      const text =
        stray &&
        `a function of the layout reads ${quote(path)}, but there is no field ${quote(stray[0])} there${stray[1]}`;
      if (!text || !faults.has(path)) faults.set(path, text);
    };
    const judgeFile = (file: Kind): void => {
      for (const { names } of outerNeeds(file).filter(({ isSpelt }) => isSpelt)) {
        const [head, ...tail] = names;
        const others = (): string[] => namesIn(file.reach).filter((name) => name !== head);
        if (head === '_root') judge(tail, strayName([file], tail));
        else if (head && head[0] !== '_') judge(names, [head, suggestion(head, others())]);
      }
    };
    for (const kind of root.reach) {
      for (const { names, isSpelt } of kind.rules.flatMap((rule) => rule.reads())) {
        const stray = isSpelt && strayName([kind], names);
        if (stray) judge(names, stray);
      }
      for (const name of kind.declares ? kind.memberNames : [])
        for (const { names, isSpelt } of outerNeeds(kind.memberKind?.(name) as Kind))
          if (isSpelt && names.length > 1 && names[0] !== name && kind.declares?.(names[0]))
            judge(names, strayName([kind], names));
      if (kind.isSealed) kind.children.forEach(judgeFile);
    }
    judgeFile(root);
    return [...faults.values()].filter((text) => text !== undefined);
  });

const checked = new WeakSet<Kind>();

/** Throws for a path that names no field in any of the places where it is used, and warns of such names in functions. */
export function checkReferences(root: Kind): void {
  if (checked.has(root)) return;
  const faults = new Map<Reference, string>();
  const sound = new Set<Reference>();
  const judge = (reference: Reference, fault: string | undefined): unknown =>
    fault === undefined ? sound.add(reference) : faults.set(reference, fault);
  const stepsOf = ({ steps }: Reference): readonly Step[] =>
    steps.filter((step) => step.op !== 'member' || !['_parent', '_root'].includes(step.name));
  for (const struct of root.reach)
    for (const name of struct.declares ? struct.memberNames : [])
      for (const { names, reference } of outerNeeds(struct.memberKind?.(name) as Kind))
        if (reference && names[0] !== name && struct.declares?.(names[0]))
          judge(reference, faultIn([struct], stepsOf(reference)));
  for (const { names, reference } of outerNeeds(root)) {
    if (!reference) continue;
    const others = (): string[] => namesIn(root.reach).filter((name) => name !== names[0]);
    const [head = ''] = names;
    judge(reference, head === '_root' ? faultIn([root], stepsOf(reference)) : suggestion(head, others()));
  }
  for (const [reference, fault] of faults)
    if (!sound.has(reference))
      throw layoutError(`the layout refers to ${quote(reference.text)}, which is not a field there${fault}`);
  misspeltNames(root).forEach(warnOfLayout);
  checked.add(root);
}
