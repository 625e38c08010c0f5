// The keys and types of serialised data, without its values.
import { attempt } from '../../support/errors.js';
import type { ValueKind } from '../fields/kind.js';
import type { WindowData } from './data.js';
import { notationOf } from './given.js';
import type { Grammar, Item } from './grammar.js';
import type { ItemList } from './nodes.js';

function formOf(item: Item, data: WindowData): string {
  const { label, shape } = item.type;
  if (shape === 'value') return label;
  const parts = data.deeper(item, () =>
    Array.from(data.childrenOf(item), (child) => `${child.name ?? ''}:${formOf(child, data)}`),
  );
  // A list of one form is the same at any length.
  return `${label}(${parts.every((part) => part === parts[0]) ? (parts[0] ?? '') : parts.join()})`;
}

/** Whether JSON alone decides the types of what is built. Otherwise a schema does, or the build asks for them. */
export const goesByJson = ({ hasSchema, keepsTypes }: Grammar): boolean => !hasSchema && !keepsTypes;

/** Whether an item or its key would get another type if it were built from its JSON. */
export function hidesType({ type, keyType, isGuessed }: Item, value: unknown): boolean {
  if (isGuessed) return false;
  if (type.base || (keyType && (keyType.base || notationOf(keyType).style !== 'text'))) return true;
  if (type.shape !== 'value' || value === null || typeof value === 'boolean') return false;
  const { style } = notationOf(type);
  if (typeof value === 'string') return style !== 'text';
  if (typeof value !== 'number' || style === 'word' || !Number.isFinite(value)) return true;
  return Number.isSafeInteger(value) && !Object.is(value, -0) && !(type.like as ValueKind).isInteger;
}

/** Whether its elements differ in their keys or types, so that one cannot simply take the values of another. */
export const isMixed = ({ item, data }: ItemList): boolean =>
  !!attempt(() => {
    let first: string | undefined;
    for (const child of data.childrenOf(item)) {
      const form = formOf(child, data);
      if ((first ??= form) !== form) return true;
    }
    return false;
  });
