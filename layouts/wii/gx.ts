// Display lists: commands for the graphics processor.
import {
  array,
  bytes,
  choice,
  enumeration,
  linked,
  mapped,
  nothing,
  type Scope,
  struct,
  type Type,
  u8,
  u16,
  validated,
  when,
} from 'bintool';
import { bp, cp, XfValue } from './gx-registers.js';

const loads = { loadPositionMatrix: 0x20, loadNormalMatrix: 0x28, loadTextureMatrix: 0x30, loadLight: 0x38 };
const draws = {
  quads: 0x80,
  triangles: 0x90,
  triangleStrip: 0x98,
  triangleFan: 0xa0,
  lines: 0xa8,
  lineStrip: 0xb0,
  points: 0xb8,
};

type Command = Scope<{ op: string | number }>;
/** The low bits of a draw choose a vertex format, and such an opcode has no label. */
const isDraw = (op: string | number) => (typeof op === 'number' ? op >> 6 === 2 : op in draws);
const isLoad = ({ op }: Command) => op in loads;

const Opcode = validated(
  enumeration(u8.hex(), { nop: 0x00, cp: 0x08, xf: 0x10, bp: 0x61, ...loads, ...draws }),
  (op) => typeof op === 'string' || isDraw(op),
  'a GX opcode',
);

const Zeros = mapped(bytes({ scan: (ahead) => ahead.findIndex((byte) => byte !== 0) }), {
  name: 'zeros',
  range: [0, 1 << 24],
  decode: (zeros) => zeros.length,
  encode: (count) => new Uint8Array(count),
});

/** Commands up to the end of the window. `watched` goes around each list that can grow. */
export const displayList = (vertex: Type = nothing, watched = (list: Type): Type => list) =>
  watched(
    array(
      struct({
        op: Opcode,
        more: when((s: Command) => s.op === 'nop', Zeros).doc('Further no-ops'),
        register: choice('op', { bp: bp.register, cp: cp.register }, nothing),
        value: choice('op', { bp: bp.value, cp: cp.value }, nothing),
        lastIndex: when((s: Command) => s.op === 'xf', u16),
        matrix: when(isLoad, u16),
        address: when((s: Command) => s.op === 'xf' || isLoad(s), u16.hex()),
        values: when((s: Command) => s.op === 'xf', array(XfValue, linked('lastIndex', { plus: 1 }))),
        vertices: when((s: Command) => isDraw(s.op), watched(array(vertex, u16))),
      }),
    ),
  );

export const DisplayList = displayList();

const OPERAND_SIZES: Record<number, number> = { 0x08: 5, 0x61: 4, 0x20: 4, 0x28: 4, 0x30: 4, 0x38: 4 };

/** Where the vertices of a list start, and the matrices that it loads. Rules use this, since a model has many vertices. */
export function outlineOf(list: Uint8Array, vertexSize: number): { vertices: number[]; matrices: number[] } {
  const [vertices, matrices]: number[][] = [[], []];
  for (let at = 0; at + 2 < list.length;) {
    const [op, number] = [list[at], (list[at + 1] << 8) | list[at + 2]];
    if (op === loads.loadPositionMatrix) matrices.push(number);
    for (let i = 0; isDraw(op) && i < number; i++) vertices.push(at + 3 + i * vertexSize);
    at += isDraw(op) ? 3 + number * vertexSize : op === 0x10 ? 9 + 4 * number : 1 + (OPERAND_SIZES[op] ?? 0);
  }
  return { vertices, matrices };
}
