/**
 * A function that gives the union of some bits over a node of a graph and all that it leads to, and remembers what
 * it finds. It looks no further once it has `all`.
 */
export function unionWithin<N extends { readonly children: readonly N[] }>(
  bitsOf: (node: N) => number,
  all: number,
): (node: N) => number {
  const known = new WeakMap<N, number>();
  const open = new Set<N>();
  const partial = new Set<N>();
  let cycles = 0;
  const visit = (node: N): number => {
    const { children } = node;
    if (children.length === 0) return bitsOf(node);
    const found = known.get(node);
    if (found !== undefined && !partial.has(node)) return found;
    if (found !== undefined || open.has(node)) return (cycles++, found ?? 0);
    const before = cycles;
    open.add(node);
    let bits = bitsOf(node);
    for (let i = 0; i < children.length && bits !== all; i++) bits |= visit(children[i]);
    open.delete(node);
    // Inside a cycle the answer is not complete, but it only has to keep this search from going round again.
    known.set(node, bits);
    if (cycles > before) partial.add(node);
    return bits;
  };
  return (node) => {
    try {
      const bits = visit(node);
      for (const each of partial) if (each !== node) known.delete(each);
      return bits;
    } finally {
      partial.clear();
      open.clear();
    }
  };
}
