// Collects the lists and the buffer of a .glb file.
import { concat } from '../support/hex.js';
import { COMPONENT, GLB, type Gltf, type Lists, WIDTHS } from './schema.js';

const ARRAYS = { u16: Uint16Array, u32: Uint32Array, f32: Float32Array };
const TARGETS = { vertices: 34962, indices: 34963 };

interface AccessorOptions {
  component?: keyof typeof ARRAYS;
  target?: keyof typeof TARGETS;
  hasBounds?: boolean;
}

function words(...values: number[]): Uint8Array {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, i) => bytes.writeUInt32LE(value, 4 * i));
  return bytes;
}

const paddingFor = (size: number, byte = 0): Uint8Array => new Uint8Array(-size & 3).fill(byte);

export class GlbBuilder {
  private readonly json: Gltf = { asset: { version: '2.0', generator: 'bintool' }, scene: 0 };
  private readonly chunks: Uint8Array[] = [];
  private size = 0;

  /** Returns its index. */
  add<Name extends keyof Lists>(list: Name, element: Lists[Name][number]): number {
    return ((this.json[list] ??= []) as unknown[]).push(element) - 1;
  }

  view(bytes: Uint8Array, target?: keyof typeof TARGETS): number {
    const byteOffset = this.size;
    this.chunks.push(bytes, paddingFor(bytes.length));
    this.size += bytes.length + (-bytes.length & 3);
    return this.add('bufferViews', {
      buffer: 0,
      byteOffset,
      byteLength: bytes.length,
      target: target && TARGETS[target],
    });
  }

  accessor(
    type: keyof typeof WIDTHS,
    rows: readonly (readonly number[])[],
    { component = 'f32', target, hasBounds }: AccessorOptions = {},
  ): number {
    const width = WIDTHS[type];
    const values = new ARRAYS[component](rows.length * width);
    const [min, max] = [Infinity, -Infinity].map((start) => Array<number>(width).fill(start));
    for (let at = 0; at < values.length; at++) {
      const value = rows[Math.floor(at / width)][at % width];
      values[at] = Number.isFinite(value) ? value : 0;
      min[at % width] = Math.min(min[at % width], values[at]);
      max[at % width] = Math.max(max[at % width], values[at]);
    }
    return this.add('accessors', {
      bufferView: this.view(new Uint8Array(values.buffer), target),
      componentType: COMPONENT[component],
      count: rows.length,
      type,
      ...(hasBounds && { min, max }),
    });
  }

  finish(): Uint8Array {
    if (this.size > 0) this.add('buffers', { byteLength: this.size });
    const text = Buffer.from(JSON.stringify(this.json));
    const json = concat([text, paddingFor(text.length, 0x20)]);
    const binary = this.size > 0 ? [words(this.size, GLB.binary), ...this.chunks] : [];
    const body = concat([words(json.length, GLB.json), json, ...binary]);
    return concat([words(GLB.magic, 2, 12 + body.length), body]);
  }
}
