interface Store<K, V> {
  get(key: K): V | undefined;
  set(key: K, value: V): unknown;
}

export function getOrAdd<K, V>(store: Store<K, V>, key: K, create: () => NoInfer<V>): V {
  let value = store.get(key);
  if (value === undefined) store.set(key, (value = create()));
  return value;
}

/** Sets an own property, even one named `__proto__`. */
export function setOwn(target: Record<string, unknown>, key: string, value: unknown): void {
  if (key !== '__proto__') target[key] = value;
  else Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}

export const getOwn = <T>(source: Record<string, T>, key: string): T | undefined =>
  Object.hasOwn(source, key) ? source[key] : undefined;

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' &&
  value !== null &&
  !Array.isArray(value) &&
  !ArrayBuffer.isView(value) &&
  !(value instanceof Date);

/** A function that does its work on the first call only. */
export function once<T>(work: () => T): () => T {
  let result: [T] | undefined;
  return () => (result ??= [work()])[0];
}

/** What lies at some keys in a tree of plain values. */
export const partAt = (tree: unknown, keys: readonly (string | number)[]): unknown =>
  keys.reduce(
    (part, key) =>
      typeof part === 'object' && part ? getOwn(part as Record<string, unknown>, String(key)) : undefined,
    tree,
  );
