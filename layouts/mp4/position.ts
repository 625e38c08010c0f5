// Where a film was shot. Each writer has a tag of its own for that, and a film may have several.
import { XMP_POSITION_TAG } from '../photo/xmp.js';
import { POSITION_TAG, refuseNewPosition, type Store } from '../tags/view.js';

const NAMES = [POSITION_TAG, 'location.ISO6709', '©xyz', 'loci', XMP_POSITION_TAG];

/** Makes the tags for a position one group, which also has the name that photos give it. */
export function groupingPositions(stores: readonly Store[]): Store[] {
  const positions = stores.flatMap(({ tags }) => tags.filter(({ name }) => NAMES.includes(name)));
  const text = positions.map((tag) => tag.read()).find((value) => typeof value === 'string') ?? '';
  const lacksName = positions.length > 0 && positions.every(({ name }) => name !== POSITION_TAG);
  const named = {
    name: POSITION_TAG,
    isStandIn: true,
    read: () => text,
    set: refuseNewPosition,
    remove: () => [],
  };
  return [...stores, { tags: lacksName ? [named] : [] }].map((store) => ({
    ...store,
    tags: store.tags.map((tag) => (NAMES.includes(tag.name) ? { ...tag, group: 'position' } : tag)),
  }));
}
