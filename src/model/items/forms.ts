// The keys and types of serialised data, without its values.
import { attempt } from '../../support/errors.js';
import type { WindowData } from './data.js';
import type { Item } from './grammar.js';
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
