// The lists, buffers and accessors of a .glb or .gltf file.
import { messageOf } from '../support/errors.js';
import { asBuffer } from '../support/hex.js';
import { getOrAdd, isRecord } from '../support/maps.js';
import { mention } from '../support/words.js';
import { type Accessor, COMPONENT, GLB, type Gltf, type InView, type Lists, WIDTHS } from './schema.js';

/** Reads a file that another names, from beside that one. */
export type ReadBeside = (name: string) => Uint8Array;

/** The others that a file may require change its geometry in ways that are not read. */
const HARMLESS_EXTENSION = /^(KHR_(materials_|lights_|texture_|mesh_quantization)|EXT_texture_)/;
/** An accessor with no view takes no room in the file, so its size has to be bounded. */
const MOST_ELEMENTS = 2 ** 24;

type Component = [size: number, most: number, read: (bytes: Buffer, at: number) => number];
const COMPONENTS: Record<number, Component | undefined> = {
  [COMPONENT.i8]: [1, 127, (bytes, at) => bytes.readInt8(at)],
  [COMPONENT.u8]: [1, 255, (bytes, at) => bytes.readUInt8(at)],
  [COMPONENT.i16]: [2, 32767, (bytes, at) => bytes.readInt16LE(at)],
  [COMPONENT.u16]: [2, 65535, (bytes, at) => bytes.readUInt16LE(at)],
  [COMPONENT.u32]: [4, 1, (bytes, at) => bytes.readUInt32LE(at)],
  [COMPONENT.f32]: [4, 1, (bytes, at) => bytes.readFloatLE(at)],
};

export const damaged = (what: string): Error => new Error(`the glTF file is damaged: ${what}`);

function chunksOf(file: Buffer): Map<number, Buffer> {
  const chunks = new Map<number, Buffer>();
  const size = file.readUInt32LE(8);
  if (size > file.length) throw damaged('it is cut short');
  for (let at = 12; at + 8 <= size; at += 8 + file.readUInt32LE(at))
    getOrAdd(chunks, file.readUInt32LE(at + 4), () => file.subarray(at + 8, at + 8 + file.readUInt32LE(at)));
  return chunks;
}

function parsed(text: string): Gltf {
  let json: unknown;
  try {
    json = JSON.parse(text.trimStart());
  } catch (error) {
    if (text.trimStart()[0] === '{') throw damaged(messageOf(error));
  }
  if (!isRecord(json) || !isRecord(json.asset)) throw new Error('expected a .glb or a .gltf file');
  const { asset, extensionsRequired = [] } = json as Gltf;
  if (!String(asset?.version).startsWith('2.'))
    throw new Error(`expected glTF 2, found ${mention(asset?.version)}`);
  const unknown = extensionsRequired.find((name) => !HARMLESS_EXTENSION.test(name));
  if (unknown)
    throw new Error(
      `the glTF file needs ${mention(unknown)}; export it without compression or other extensions`,
    );
  return json;
}

export class GltfFile {
  readonly json: Gltf;
  private readonly binary: Buffer | undefined;
  private readonly buffers = new Map<number, Buffer>();
  private readonly accessors = new Map<number, number[][]>();

  constructor(
    bytes: Uint8Array,
    private readonly readBeside?: ReadBeside,
  ) {
    const file = asBuffer(bytes);
    const chunks = file.length >= 12 && file.readUInt32LE(0) === GLB.magic ? chunksOf(file) : undefined;
    this.json = parsed(String(chunks ? chunks.get(GLB.json) : file));
    this.binary = chunks?.get(GLB.binary);
  }

  get<Name extends keyof Lists>(list: Name, index: number | undefined): Lists[Name][number] {
    const element = this.json[list]?.[index ?? -1];
    if (!isRecord(element)) throw damaged(`it names ${list}[${index}], which it does not have`);
    return element;
  }

  bytesAt(uri: string): Buffer {
    const inline = /^data:[^,]*;base64,/.exec(uri);
    if (inline) return Buffer.from(uri.slice(inline[0].length), 'base64');
    if (!this.readBeside)
      throw new Error(`the glTF file needs ${mention(uri)} too; export it as one .glb file`);
    return asBuffer(this.readBeside(uri.replace(/(%[\da-f]{2})+/gi, decodeURIComponent)));
  }

  view(index: number | undefined): Buffer {
    const { buffer, byteOffset = 0, byteLength } = this.get('bufferViews', index);
    const { uri } = this.get('buffers', buffer);
    const whole = getOrAdd(this.buffers, buffer, () =>
      uri === undefined ? (this.binary ?? Buffer.alloc(0)) : this.bytesAt(uri),
    );
    if (!(byteOffset + byteLength <= whole.length))
      throw damaged(`bufferViews[${index}] ends after its buffer`);
    return whole.subarray(byteOffset, byteOffset + byteLength);
  }

  private rowsIn(
    { bufferView, byteOffset = 0 }: InView,
    { componentType, normalized, count, type }: Accessor,
  ): number[][] {
    const [component, width] = [COMPONENTS[componentType], WIDTHS[type]];
    if (!component || !width || !(count >= 0 && count <= MOST_ELEMENTS))
      throw damaged('an accessor has no known type or size');
    if (bufferView === undefined) return Array.from({ length: count }, () => Array<number>(width).fill(0));
    const [[size, most, read], bytes] = [component, this.view(bufferView)];
    const stride = this.get('bufferViews', bufferView).byteStride || size * width;
    if (count > 0 && byteOffset + (count - 1) * stride + size * width > bytes.length)
      throw damaged(`an accessor ends after bufferViews[${bufferView}]`);
    return Array.from({ length: count }, (_, row) =>
      Array.from({ length: width }, (_, i) => {
        const value = read(bytes, byteOffset + row * stride + i * size);
        if (!Number.isFinite(value)) throw damaged(`bufferViews[${bufferView}] has the number ${value}`);
        return normalized ? Math.max(-1, value / most) : value;
      }),
    );
  }

  /** The elements of an accessor, each as a list of numbers. */
  rows(index: number): number[][] {
    return getOrAdd(this.accessors, index, () => {
      const accessor = this.get('accessors', index);
      const rows = this.rowsIn(accessor, accessor);
      if (!accessor.sparse) return rows;
      const { count, indices, values } = accessor.sparse;
      const others = this.rowsIn(values, { ...accessor, count });
      this.rowsIn(indices, { ...indices, count, type: 'SCALAR' }).forEach(([at], i) => {
        if (at < rows.length) rows[at] = others[i];
      });
      return rows;
    });
  }
}
