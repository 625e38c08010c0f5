import type { Scope } from 'bintool';

/** The stored record that an element of a view stands for. */
export const recordOf = <Stored>(s: Scope): Stored => s._parent as unknown as Stored;

/** Lets a layout keep what it works out from a list, for as long as that list is being read. */
export function perList<List extends object, T>(work: (list: List) => T): (list: List) => T {
  const known = new WeakMap<List, T>();
  return (list) => known.get(list) ?? (known.set(list, work(list)).get(list) as T);
}

export const indicesOf = <T>(list: readonly T[], test: (element: T, index: number) => unknown): number[] =>
  list.flatMap((element, index) => (test(element, index) ? index : []));
