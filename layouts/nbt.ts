// Minecraft's NBT, as minecraft.wiki/w/NBT_format describes it. Java's files are mostly inside gzip.
import {
  BintoolError,
  decode,
  extent,
  layout,
  magic,
  type Provider,
  serialised,
  string,
  struct,
  u16,
  u32,
} from 'bintool';
import { nbtGrammar } from './serial/nbt.js';

const COMPOUND = 10;

const root = (order: 'big' | 'little', fileSize?: number) => ({
  tag: magic(Uint8Array.of(COMPOUND)),
  name: string(u16),
  value: serialised(nbtGrammar(order === 'little', fileSize)),
});

const Java = struct(root('big'), { endian: 'big' });
const Bedrock = struct(root('little'), { endian: 'little' });
const { tag, name, value } = root('little');

/** Bedrock's level.dat starts with a version and a size. */
const BedrockLevel = struct(
  { version: u32, size: extent(u32, { base: 'tag', through: 'value' }), tag, name, value },
  { endian: 'little' },
);

type Data = Pick<Provider, 'size' | 'read'>;

/** Only the whole of a file tells its byte order, so a long one is judged by how far its start reads. */
const LOOKED_AT = 1 << 16;

function reads(type: typeof Java, data: Data): boolean {
  const order = type === Java ? 'big' : 'little';
  try {
    decode(struct(root(order, data.size), { endian: order }), data.read(0, Math.min(data.size, LOOKED_AT)));
    return true;
  } catch (error) {
    return data.size > LOOKED_AT && error instanceof BintoolError && error.code === 'truncated';
  }
}

function variant(data: Data) {
  const start = Buffer.from(data.read(0, Math.min(data.size, 13)));
  if (start.length === 13 && start[8] === COMPOUND && start.readUInt32LE(4) === data.size - 8)
    return BedrockLevel;
  if (start.length < 4 || start[0] !== COMPOUND) return undefined;
  // Names are short, which rules out text that starts with a line break.
  const isShort = (at: number) => start[at] === 0;
  const first = start[1] + start[2] === 0 ? 4 : 1;
  return (
    [isShort(first) && Java, isShort(first + 1) && Bedrock].find((type) => type && reads(type, data)) ||
    (data.size === 4 && start.readUIntBE(1, 3) === 0 ? Java : undefined)
  );
}

export default layout({
  description: 'Minecraft NBT, in either byte order',
  extensions: ['nbt', 'mcstructure'],
  signatures: [{ bytes: [COMPOUND] }, { offset: 8, bytes: [COMPOUND, 0, 0] }],
  detect: (_start, size, read) => variant({ size, read }) !== undefined,
  variant,
  root: Java,
});
