import type { LineWriter } from '../engine/lines.js';
import type { Kind, ValueKind } from '../model/fields/kind.js';
import type { ValueNode } from '../model/fields/node.js';
import { getOrAdd } from '../support/maps.js';
import { Phrase } from '../support/phrase.js';
import type { Output } from './output.js';

/** Whether a kind's values are decimal integers of up to 32 bits, which need no quotes and no string. */
export const isSmallInteger = ({ notation, isInteger, storage }: ValueKind): boolean =>
  isInteger && notation.format === String && (storage?.bits ?? 64) <= 32;

const MOST_REMEMBERED = 512;

/** `spell`, done once for each of the first values of a kind that tends to repeat them: labels, addresses, codes. */
export function remembering(
  { notation, storage }: ValueKind,
  spell: (value: unknown) => string,
): (value: unknown) => Phrase | string {
  if (notation.style !== 'word' && (storage?.bits ?? 64) > 8) return spell;
  const known = new Map<unknown, Phrase>();
  return (value) => {
    // A map takes it for 0.
    if (Object.is(value, -0)) return spell(value);
    let phrase = known.get(value);
    if (!phrase && known.size < MOST_REMEMBERED) known.set(value, (phrase = new Phrase(spell(value))));
    return phrase ?? spell(value);
  };
}

/** Writes the values of one kind as `spell` says. */
export function speller(out: Output, kind: ValueKind, spell: (value: unknown) => string): LineWriter {
  if (isSmallInteger(kind)) return (line) => out.integer(line.value as number);
  const textOf = remembering(kind, spell);
  return (line) => {
    const text = textOf(line.value);
    if (typeof text === 'string') out.text(text);
    else out.phrase(text);
  };
}

/** Keeps what is made for each kind. A value that is not stored has a kind of its own, or the type of its pointer. */
export function byKind<T>(make: (kind: ValueKind, field: ValueNode) => T): (field: ValueNode) => T {
  const made = new WeakMap<Kind, T>();
  return (field) =>
    field.isStored ? getOrAdd(made, field.kind, () => make(field.kind, field)) : make(field.kind, field);
}
