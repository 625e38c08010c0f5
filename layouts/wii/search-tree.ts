export interface TreeEntry {
  id: number;
  left: number;
  right: number;
}

/** Characters past the end of a name count as 0. */
const bitOf = (name: string, id: number): number => ((name.charCodeAt(id >> 3) || 0) >> (id & 7)) & 1;

/** The Patricia tree through which the game finds a name. Entry 0 is the sentinel. */
export function searchTree(names: readonly string[]): TreeEntry[] {
  const keys = ['', ...names];
  const tree: TreeEntry[] = [{ id: 0xffff, left: 0, right: 0 }];

  /** The last link on a name's way down that leaves an entry whose id is above `floor`. */
  const descend = (name: string, floor: number): [TreeEntry, 'left' | 'right'] => {
    let [from, side]: [TreeEntry, 'left' | 'right'] = [tree[0], 'left'];
    for (let next = tree[from.left]; next.id < from.id && next.id > floor; next = tree[from[side]])
      [from, side] = [next, bitOf(name, next.id) ? 'right' : 'left'];
    return [from, side];
  };

  for (const name of names) {
    const index = tree.length;
    const [leaf, leafSide] = descend(name, -1);
    const nearest = keys[leaf[leafSide]];
    let id = Math.max(name.length, nearest.length) * 8 - 1;
    while (id >= 0 && bitOf(name, id) === bitOf(nearest, id)) id--;
    // A name that is there already stays out of the tree, and the search finds the first.
    if (id < 0) tree.push({ id: 0, left: index, right: index });
    else {
      const [parent, side] = descend(name, id);
      tree.push(
        bitOf(name, id) ? { id, left: parent[side], right: index } : { id, left: index, right: parent[side] },
      );
      parent[side] = index;
    }
  }
  return tree;
}
