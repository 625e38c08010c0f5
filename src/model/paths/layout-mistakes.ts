// Finds the names in a layout's paths, functions and choices that mean nothing, whatever the data.
import { getOrAdd, once } from '../../support/maps.js';
import { closest, quote, suggestion } from '../../support/words.js';
import { type Kind, ValueKind } from '../fields/kind.js';
import type { Need } from '../links/needs.js';
import { outerNeeds } from '../links/outer-needs.js';
import type { Reference } from '../links/reference.js';
import type { Step } from './path.js';
import { faultIn, kindsAt, namesIn, shapesAmong } from './path-faults.js';
import { layoutError } from '../../support/errors.js';
import { warnOfLayout } from '../../support/options.js';

/** Whether a function may mean something other than a field: `_index`, a CONSTANT, or a property of text or a list. */
const isBuiltIn = (name: string): boolean =>
  /^_|^[A-Z][A-Z\d]*_/.test(name) ||
  name in String.prototype ||
  name in new Uint8Array() ||
  name in [] ||
  name in Math;

/** A path whose last name sounds like a position. */
const POSITION_NAME = /(offset|start|base|addr|pos|begin)[^.]*$/i;

/** The parts of a struct or a list, with what they only wrap or choose. */
function partsInLine(holder: Kind): Set<Kind> {
  const found = new Set(holder.children);
  for (const kind of found)
    if (!kind.declares && !kind.isList && !kind.opensWindow && !kind.pointsAway)
      for (const child of kind.children) found.add(child);
  return found;
}

/** A name that is no field, and the end of a message about it. */
type Stray = [name: string, hint: string];

class Misspellings {
  /** By path. A part of a layout may stand in several places, and ask for a field that only some of them have. */
  private readonly faults = new Map<string, string | undefined>();
  private readonly allNames = once(() => new Set(namesIn(this.root.reach)));
  private readonly baseNames = once(
    () =>
      new Set(
        [...this.root.reach].flatMap(({ baseName = '' }) => (POSITION_NAME.test(baseName) ? baseName : [])),
      ),
  );

  constructor(private readonly root: Kind) {}

  /** What is read of a list's elements cannot be followed, so it counts only if it is close to one of their names. */
  private strayInList(lists: readonly Kind[], names: readonly string[]): Stray | undefined {
    for (const name of names.filter((each) => !isBuiltIn(each) && !this.allNames().has(each))) {
      const near = closest(name, ['length', ...lists.flatMap((list) => namesIn(list.reach))]);
      if (near !== undefined) return [name, suggestion(name, [near])];
    }
    return undefined;
  }

  private strayName(kinds: readonly Kind[], names: readonly string[], need: Need): Stray | undefined {
    const [name, ...more] = names;
    const shapes = shapesAmong(kinds);
    if (!shapes?.length) return undefined;
    if (shapes.some(({ isList }) => isList))
      return this.strayInList(shapes, [...names, ...(need.otherNames ?? [])]);
    if (name === undefined) return undefined;
    const next = kindsAt(shapes, { op: 'member', name });
    if (next.length > 0) return this.strayName(next, more, need);
    return isBuiltIn(name) ? undefined : [name, suggestion(name, namesIn(shapes))];
  }

  private note(key: string, warning: string | undefined): void {
    if (!warning || !this.faults.has(key)) this.faults.set(key, warning);
  }

  private judge(names: readonly string[], { otherNames }: Need, stray: Stray | undefined): void {
    const path = names.join('.');
    this.note(
      `${path} ${otherNames}`,
      stray &&
        `a function of the layout reads ${quote(path)}, but there is no field ${quote(stray[0])} there${stray[1]}`,
    );
  }

  private judgeCases(struct: Kind, { names, cases = [] }: Need): void {
    const selector = names.reduce<Kind | undefined>((kind, name) => kind?.memberKind?.(name), struct);
    const labels = selector instanceof ValueKind && selector.notation.numberOf && selector.notation.choices;
    for (const key of labels ? cases : [])
      this.note(
        `case ${names} ${key}`,
        !labels || labels.includes(key) || /^-?\d/.test(key)
          ? undefined
          : `a choice has the case ${quote(key)}, which is no label of ${names.join('.')}${suggestion(key, labels)}`,
      );
  }

  private judgeFile(file: Kind): void {
    for (const need of outerNeeds(file).filter(({ isSpelt }) => isSpelt)) {
      const [head, ...tail] = need.names;
      const others = (): string[] => namesIn(file.reach).filter((name) => name !== head);
      if (head === '_root') this.judge(tail, need, this.strayName([file], tail, need));
      else if (head && head[0] !== '_') this.judge(need.names, need, [head, suggestion(head, others())]);
    }
  }

  private judgeStruct(struct: Kind): void {
    for (const name of struct.memberNames)
      for (const need of outerNeeds(struct.memberKind?.(name) as Kind)) {
        const { names, isSpelt } = need;
        if (names[0] === name || !struct.declares?.(names[0])) continue;
        if (isSpelt) this.judge(names, need, this.strayName([struct], names, need));
        this.judgeCases(struct, need);
      }
  }

  private judgeBits({ looseBits, memberNames }: Kind): void {
    const names = memberNames.join(', ');
    const advice = 'add a field for the spare bits, or put these fields into the struct around it';
    this.note(
      `bits ${names}`,
      `the struct of ${names} has ${looseBits} bits, and is rounded up to whole bytes; ${advice}`,
    );
  }

  /** A number that is named like a position, and that nothing else uses, is likely meant to be the base itself. */
  private judgeBase(struct: Kind): void {
    for (const name of this.baseNames()) {
      const field = name.split('.').reduce<Kind | undefined>((kind, key) => kind?.memberKind?.(key), struct);
      const countsFromIt = (): boolean => [...struct.reach].some((kind) => kind.baseName === name);
      if (field instanceof ValueKind && field.isInteger && !field.derivation && countsFromIt())
        this.note(
          `base ${name}`,
          `base: ${quote(name)} counts from where that field lies; to count from its value, write base: (s) => s.${name}`,
        );
    }
  }

  find(): string[] {
    for (const kind of this.root.reach) {
      for (const part of kind.declares || kind.isList ? partsInLine(kind) : [])
        if (part.looseBits) this.judgeBits(part);
      if (kind.declares) this.judgeBase(kind);
      for (const need of kind.rules.flatMap((rule) => rule.reads())) {
        const stray = need.isSpelt && this.strayName([kind], need.names, need);
        if (stray) this.judge(need.names, need, stray);
      }
      if (kind.declares) this.judgeStruct(kind);
      if (kind.isSealed) for (const file of kind.children) this.judgeFile(file);
    }
    this.judgeFile(this.root);
    return [...new Set(this.faults.values())].filter((text) => text !== undefined);
  }
}

const found = new WeakMap<Kind, string[]>();

/** The warnings for a layout. */
export const misspeltNames = (root: Kind): string[] =>
  getOrAdd(found, root, () => new Misspellings(root).find());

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
  const judgeOuter = (file: Kind): void => {
    for (const { names, reference } of outerNeeds(file)) {
      if (!reference) continue;
      const others = (): string[] => namesIn(file.reach).filter((name) => name !== names[0]);
      const [head = ''] = names;
      if (head === '_previous') continue;
      judge(reference, head === '_root' ? faultIn([file], stepsOf(reference)) : suggestion(head, others()));
    }
  };
  const unsound = (): string[] =>
    [...faults].flatMap(([reference, fault]) =>
      sound.has(reference)
        ? []
        : `the layout refers to ${quote(reference.text)}, which is not a field there${fault}`,
    );
  judgeOuter(root);
  const [mistake] = unsound();
  if (mistake) throw layoutError(mistake);
  // An embedded file sees no field outside it. The rest of such a layout still works.
  for (const kind of root.reach) if (kind.isSealed) kind.children.forEach(judgeOuter);
  unsound().forEach(warnOfLayout);
  misspeltNames(root).forEach(warnOfLayout);
  checked.add(root);
}
