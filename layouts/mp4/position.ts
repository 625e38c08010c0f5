// Where a film was shot. Each writer has a tag of its own for that, and a film may have several.
import { type Packet, positionIn, withoutPosition } from '../photo/xmp.js';
import type { Store, StoredTag } from '../tags/view.js';

const IN_XMP = 'xmp_location';
const NAMES = ['location', 'location.ISO6709', '©xyz', 'loci', IN_XMP];

/** Makes the tags for a position one group. */
export const groupingPositions = (store: Store): Store => ({
  ...store,
  tags: store.tags.map((tag) => (NAMES.includes(tag.name) ? { ...tag, group: 'position' } : tag)),
});

export function positionStore({ path, text, store }: Packet): Store {
  const position = positionIn(text);
  const tag: StoredTag = {
    name: IN_XMP,
    read: () => position,
    set() {
      throw new Error('it stands for several properties of XMP, so it can only be removed');
    },
    remove: () => [{ rewrite: path, old: text, change: withoutPosition, store }],
  };
  return { tags: position ? [tag] : [] };
}
