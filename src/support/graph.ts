/** A function that gives the union of some bits over a node of a graph and all that it leads to, and remembers what it finds. */
export function unionWithin<N extends { readonly children: readonly N[] }>(
  bitsOf: (node: N) => number,
): (node: N) => number {
  const known = new WeakMap<N, number>();
  const open = new Set<N>();
  const partial = new Set<N>();
  let cycles = 0;
  const visit = (node: N): number => {
    const found = known.get(node);
    if (found !== undefined && !partial.has(node)) return found;
    if (found !== undefined || open.has(node)) return (cycles++, found ?? 0);
    const before = cycles;
    open.add(node);
    let bits = bitsOf(node);
    for (const child of node.children) bits |= visit(child);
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
