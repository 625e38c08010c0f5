// Draws a model as the console does, straight from its bytes, and throws where that could not.
import { need } from './wii-judge.js';
import { groupAt } from './wii-readers.js';

const ATTRIBUTES = ['position', 'normal', 'color0', 'color1', 'uv0', 'uv1', 'uv2', 'uv3'];
const NUMBERS = [
  [1, 'readUInt8'],
  [1, 'readInt8'],
  [2, 'readUInt16BE'],
  [2, 'readInt16BE'],
  [4, 'readFloatBE'],
];
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

/** The anticlockwise triangles of a model of version 11, in its space at rest. A corner's weights are by the names of bones. */
export function drawn(bytes) {
  const file = Buffer.from(bytes);
  const start = file.indexOf('MDL0');
  const [word, half] = [(at) => file.readInt32BE(at), (at) => file.readUInt16BE(at)];
  const group = (slot) => (word(start + slot) ? groupAt(file, start + word(start + slot)).entries : []);
  const [bones, materials, objects] = [0x14, 0x30, 0x38].map(group);
  const info = start + 0x4c;
  const owners = times(word(info + 0x40), (id) => word(info + 0x44 + 4 * id));
  bones.forEach(({ data }, index) => need(owners[word(data + 0x10)] === index, 'a bone owns its matrix'));
  const [blends, draws, known, sources] = [new Map(), [], new Set(), new Set()];
  for (const { data } of group(0x10))
    for (let at = data, op; (op = file[at]) !== 1; at += [1, 1, 5, 4 + 6 * file[at + 3], 8, 5, 5][op]) {
      if (op === 2) {
        const bone = bones[half(at + 1)].data;
        const parent = word(bone + 0x5c) && word(bone + word(bone + 0x5c) + 0x10);
        need(!word(bone + 0x5c) || (half(at + 3) === parent && known.has(parent)), 'a parent comes first');
        known.add(word(bone + 0x10));
      }
      if (op === 5) sources.add(half(at + 1));
      if (op === 4) draws.push([materials[half(at + 1)].name, objects[half(at + 3)].data]);
      if (op !== 3) continue;
      const weights = times(file[at + 3], (i) => {
        need(sources.has(half(at + 4 + 6 * i)), 'a blend has its sources');
        return [bones[owners[half(at + 4 + 6 * i)]].name, file.readFloatBE(at + 6 + 6 * i)];
      });
      blends.set(half(at + 1), Object.fromEntries(weights));
    }
  need(known.size === bones.length, 'the tree has every bone');

  function element(slot, array, index, width, register) {
    const { data } = group(slot)[array];
    need(index < half(data + 0x1e), 'an index lies in its array');
    if (!width)
      return [
        ...file.subarray(data + word(data + 8) + index * file[data + 0x1c]).subarray(0, file[data + 0x1c]),
      ];
    const [type, shift] = [word(data + 0x18), file[data + 0x1c]];
    need(
      register === undefined || register === (type | (shift << 3)),
      'the registers have the format of the array',
    );
    const [size, read] = NUMBERS[type];
    return times(
      width,
      (i) => file[read](data + word(data + 8) + index * file[data + 0x1d] + i * size) / 2 ** shift,
    );
  }

  return draws.flatMap(([material, object]) => {
    const setup = object + 0x18 + word(object + 0x20);
    const [attributes, uvModes, formats] = [0x0c, 0x12, 0x22].map((at) => word(setup + at));
    const modes = ATTRIBUTES.map((_, i) => (i < 4 ? attributes >> (9 + 2 * i) : uvModes >> (2 * i - 8)) & 3);
    const [slots, triangles] = [[], []];
    let at = object + 0x24 + word(object + 0x2c);
    const end = at + word(object + 0x28);
    const corner = () => {
      const id = attributes & 1 ? slots[file[at] / 3] : word(object + 8);
      need(id < word(info + 0x1c), 'a matrix that is drawn with has a view matrix');
      at += [...(attributes & 0x1ff).toString(2)].filter((bit) => bit === '1').length;
      const [position, normal, color, , uv] = modes.map((mode) =>
        mode ? file.readUIntBE((at += mode - 1) - mode + 1, mode - 1) : undefined,
      );
      const bone = bones[owners[id]];
      const moved = (vector, w) =>
        bone
          ? times(3, (i) =>
              [...vector, w].reduce(
                (sum, each, j) => sum + each * file.readFloatBE(bone.data + 0x70 + 16 * i + 4 * j),
                0,
              ),
            )
          : vector;
      return {
        position: moved(element(0x18, half(object + 0x48), position, 3, (formats >> 1) & 255), 1),
        normal: normal === undefined ? undefined : moved(element(0x1c, half(object + 0x4a), normal, 3), 0),
        color: color === undefined ? undefined : element(0x20, half(object + 0x4c), color),
        uv: uv === undefined ? undefined : element(0x24, half(object + 0x50), uv, 2, (formats >> 22) & 255),
        weights: bone ? { [bone.name]: 1 } : blends.get(id),
      };
    };
    while (at < end) {
      const op = file[at++];
      if (op === 0x20) slots[(half(at + 2) & 0xfff) / 12] = half(at);
      need(slots.length <= 10, 'a draw has ten matrices at most');
      if (op < 0x80) at += op ? 4 : 0;
      const all = op < 0x80 ? [] : times(half((at += 2) - 2), corner);
      for (let i = 2; i < all.length; i += op === 0x90 ? 3 : 1) {
        const [a, b, c] = [all[op === 0xa0 ? 0 : i - 2], all[i - 1], all[i]];
        triangles.push({ material, corners: op === 0x98 && i % 2 ? [a, b, c] : [a, c, b] });
      }
    }
    need(at === end && word(object + 0x44) === triangles.length, 'an object counts its triangles');
    return triangles;
  });
}

/** Triangles as texts in order, each from its least corner, to compare sets of them. */
export const sortedTriangles = (triangles) =>
  triangles
    .map((corners) => {
      const texts = corners.map((each) =>
        JSON.stringify(each, (_, value) =>
          typeof value === 'number' ? Math.round(value * 1000 + 0.123) : value,
        ),
      );
      return [0, 1, 2].map((first) => [0, 1, 2].map((i) => texts[(first + i) % 3]).join()).sort()[0];
    })
    .sort();
