// Reads Wii resources as the game does, throws where it could not, and lists what it finds.
import { groupAt, nameAt } from './wii-readers.js';

export function need(holds, what) {
  if (!holds) throw new Error(what);
}

const SECTIONS =
  'definitions bones positions normals colors uvs furVectors furLayers materials shaders objects textureLinks paletteLinks'.split(
    ' ',
  );

/** Where each kind of record has its name, which its index follows. */
const NAME_AT = { bones: 8, materials: 8, positions: 12, normals: 12, colors: 12, uvs: 12, objects: 0x38 };

/** By format: the bits in a pixel, and the height of a tile, which holds 32 bytes or for RGBA8 64. */
const PIXELS = {
  0: [4, 8],
  1: [8, 4],
  2: [8, 4],
  3: [16, 4],
  4: [16, 4],
  5: [16, 4],
  6: [32, 4],
  8: [4, 8],
  9: [8, 4],
  10: [16, 4],
  14: [4, 8],
};

export function imageSize(format, width, height, count) {
  need(PIXELS[format], 'the format is known');
  const [bits, down] = PIXELS[format];
  const across = Math.max(4, 256 / bits / down);
  const tiles = (size, level, tile) => Math.ceil(Math.max(1, size >> level) / tile);
  return Array.from(
    { length: count },
    (_, i) => (tiles(width, i, across) * tiles(height, i, down) * across * down * bits) / 8,
  ).reduce((a, b) => a + b, 0);
}

class Reader {
  constructor(file) {
    this.file = file;
  }

  word = (at) => this.file.readInt32BE(at);
  half = (at) => this.file.readUInt16BE(at);
  floats = (at, count) => Array.from({ length: count }, (_, i) => this.file.readFloatBE(at + 4 * i));
  times = (count, read) => Array.from({ length: count }, (_, i) => read(i));

  name(base, field) {
    if (this.word(field) === 0) return null;
    const at = base + this.word(field);
    const text = nameAt(this.file, at);
    need(at % 4 === 0 && this.file.indexOf(0, at) === at + text.length, 'a name has its length before it');
    return text;
  }

  group(start) {
    const { entries, find } = groupAt(this.file, start);
    need(this.word(start) === 24 + 16 * entries.length, 'a group states its size');
    entries.forEach(({ name, data }, i) => {
      need(this.name(start, start + 32 + 16 * i) === name, 'an entry has a name');
      need(data !== start && find(name)?.data === data, `the search finds ${name}`);
    });
    return entries;
  }

  records(start, section, entries) {
    entries.forEach(({ name, data }, index) => {
      need(data + this.word(data + 4) === start, `${name} leads back to its model`);
      need(this.name(data, data + NAME_AT[section]) === name, `${name} has the name of its entry`);
      need(this.word(data + NAME_AT[section] + 4) === index, `${name} has its index`);
      need(data + this.word(data) <= start + this.word(start + 4), `${name} ends inside its model`);
      need(NAME_AT[section] !== 12 || (data + this.word(data + 8)) % 32 === 0, `${name} is aligned`);
    });
  }

  draws({ name, data }, groups) {
    const found = [];
    for (
      let at = data, op;
      (op = this.file.readUInt8(at)) !== 1;
      at += [1, 1, 5, 4 + 6 * this.file[at + 3], 8, 5, 5][op]
    ) {
      if (op !== 4) continue;
      const parts = ['materials', 'objects', 'bones'].map(
        (list, i) => groups[list][this.half(at + 1 + 2 * i)],
      );
      need(!parts.includes(undefined), 'a draw names what is there');
      found.push(`${name} ${parts[0].name}`);
    }
    return found;
  }

  model(start) {
    const version = this.word(start + 8);
    const sections = SECTIONS.filter((name) => version >= 10 || !name.startsWith('fur'));
    const groups = Object.fromEntries(
      sections.map((name, i) => [
        name,
        this.word(start + 16 + 4 * i) ? this.group(start + this.word(start + 16 + 4 * i)) : [],
      ]),
    );
    for (const section in NAME_AT) this.records(start, section, groups[section]);
    for (const { data } of groups.materials)
      need((data + this.word(data + (version >= 10 ? 0x3c : 0x38))) % 32 === 0, 'a material list is aligned');
    for (const list of groups.objects.flatMap(({ data }) => [data + 0x18, data + 0x24]))
      need(
        (this.word(list) | this.word(list + 4) | (list + this.word(list + 8))) % 32 === 0,
        'a draw list is aligned',
      );
    const layers = groups.materials.flatMap(({ name: material, data: owner }) =>
      this.times(this.word(owner + 0x2c), (i) => {
        const at = owner + this.word(owner + 0x30) + 0x34 * i;
        return {
          material,
          place: `${owner} ${at}`,
          texture: this.name(at, at),
          palette: this.name(at, at + 4),
        };
      }),
    );
    const linked = groups.textureLinks.flatMap(({ name, data }) =>
      this.times(
        this.word(data),
        (i) => `${name} ${data + this.word(data + 4 + 8 * i)} ${data + this.word(data + 8 + 8 * i)}`,
      ),
    );
    need(
      String(linked.sort()) === String(layers.map(({ texture, place }) => `${texture} ${place}`).sort()),
      'links and layers agree',
    );
    return {
      name: this.name(start, start + 16 + 4 * (sections.length + (version >= 11 ? 1 : 0))),
      materials: groups.materials.map(({ name }) => name),
      layers: layers.map(({ material, texture, palette }) =>
        [material, texture, palette ?? []].flat().join(' '),
      ),
      draws: groups.definitions.flatMap((list) => this.draws(list, groups)),
      bones: groups.bones.map(({ name, data }) => ({
        name,
        flags: this.word(data + 0x14),
        matrix: this.floats(data + 0x70, 12),
        inverse: this.floats(data + 0xa0, 12),
      })),
      boxes: groups.positions.map(({ data }) => this.floats(data + 0x20, 6)),
    };
  }

  texture(start) {
    const [width, height, format, images] = [
      this.half(start + 28),
      this.half(start + 30),
      this.word(start + 32),
      this.word(start + 36),
    ];
    const pixels = this.file.subarray(start + this.word(start + 16), start + this.word(start + 4));
    need(this.word(start + 16) % 32 === 0, 'the pixels are aligned');
    need(pixels.length >= imageSize(format, width, height, images), 'the pixels are all there');
    return { name: this.name(start, start + 20), width, height, format, images, pixels };
  }

  subFile(start) {
    const tag = this.file.toString('latin1', start, start + 4);
    need(start + this.word(start + 4) <= this.file.length, `the ${tag} ends inside the file`);
    need(start === 0 || this.word(start + 12) === -start, `the ${tag} leads back to its archive`);
    need(!/MDL0|TEX0|PLT0/.test(tag) || start % 32 === 0, `the ${tag} is aligned`);
    const body = this.file.subarray(start, start + this.word(start + 4));
    if (tag === 'MDL0') return { tag, ...this.model(start) };
    if (tag === 'TEX0') return { tag, ...this.texture(start) };
    if (tag === 'PLT0') return { tag, name: this.name(start, start + 20), body };
    const tracks = this.word(start + 16) ? this.group(start + this.word(start + 16)) : [];
    return { tag, body, tracks: tracks.map(({ name, data }) => ({ name, at: data - start })) };
  }

  archive() {
    need(this.word(8) === this.file.length, 'the size is that of the file');
    const entries = this.group(0x18).flatMap(({ data }) => this.group(data));
    need(this.half(14) === entries.length + 1, 'the sub-files are counted');
    return entries.map(({ name, data }) => {
      const found = { name, ...this.subFile(data) };
      need(found.name === name, `${name} has the name of its entry`);
      return found;
    });
  }
}

/** The sub-files of an archive, or the one that a file is. */
export function judged(bytes) {
  const reader = new Reader(Buffer.from(bytes));
  return reader.file.toString('latin1', 0, 4) === 'bres' ? reader.archive() : [reader.subFile(0)];
}
