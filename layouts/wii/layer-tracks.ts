// The tracks of an SRT0 and a PAT0 name a material's layers by their places.
import type { EditContext, EditStep } from 'bintool';
import { listOf, type Part } from './common.js';
import { modelsIn } from './references.js';
import { PATTERN_FORM, TEXTURE_FORM, valuesOf } from './track-forms.js';

const FORMS = { srt0: TEXTURE_FORM, pat0: PATTERN_FORM };
type Order = readonly (number | undefined)[];

/** The tracks for the material `s` that have a layer which does not stay in its place. */
const tracksIn = (root: Part, s: Part, order: Order) =>
  Object.entries(FORMS).flatMap(([kind, form]) =>
    listOf(root.animations?.[kind]).flatMap((animation, index) =>
      listOf(animation.materials?.entries).flatMap(({ name, data }, nth) => {
        const slots =
          name === s.name ? [...Array(s.textureCount).keys()].filter((slot) => data[`layer${slot}`]) : [];
        const path = `_root.animations.${kind}[${index}].materials.entries[${nth}].data`;
        const title = `the ${kind.toUpperCase()} ${JSON.stringify(animation.name)}`;
        return slots.some((slot) => order[slot] !== slot)
          ? { form, animation, data, slots, path, title }
          : [];
      }),
    ),
  );

/** From a material. `order` has, for each layer afterwards, its present place. */
export function followingTracks(s: Part, context: EditContext, order: Order): EditStep[] {
  const own = tracksIn(s._root, s, order);
  // A track is for the material of its name in any model, and a member with models has animations for those.
  const isShared =
    modelsIn(s).filter(([, model]) => listOf(model.materials).some(({ name }) => name === s.name)).length > 1;
  const beside = context
    .siblings()
    .flatMap((root) => (root.models?.length === 0 ? tracksIn(root, s, order) : []));
  const left = [...(isShared ? own : []), ...beside].map(({ title }) => title);
  const moved = (isShared ? [] : own).flatMap(({ form, animation, data, slots, path, title }): EditStep[] => {
    const { name, flags, ...parts } = valuesOf(data, `${path}.`, context);
    const track = Object.fromEntries(Object.entries(parts).filter(([part]) => !part.startsWith('layer')));
    let layerFlags = 0;
    for (const [slot, from] of order.entries())
      if (from !== undefined) {
        track[`layer${slot}`] = parts[`layer${from}`];
        layerFlags += ((Number(flags) >>> (4 * from)) & 15) * 16 ** slot;
      }
    const gone = slots.filter((slot) => !order.includes(slot));
    return [
      { replace: path, value: form.stored({ name, flags: layerFlags, ...track }, animation) },
      ...gone.map((slot) => ({ warn: `${title} loses its keys for layer ${slot}, which goes` })),
    ];
  });
  const others = left.length > 1 ? ` and ${left.length - 1} more` : '';
  return left.length > 0
    ? [
        ...moved,
        {
          warn: `the layers keep their old places in ${left[0]}${others}; change the tracks for this material`,
        },
      ]
    : moved;
}
