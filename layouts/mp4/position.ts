// Where a film was shot. Each writer has a tag of its own for that, and a film may have several.
import { POSITION_TAG } from '../photo/xmp.js';
import type { Store } from '../tags/view.js';

const NAMES = ['location', 'location.ISO6709', '©xyz', 'loci', POSITION_TAG];

/** Makes the tags for a position one group. */
export const groupingPositions = (store: Store): Store => ({
  ...store,
  tags: store.tags.map((tag) => (NAMES.includes(tag.name) ? { ...tag, group: 'position' } : tag)),
});
