import {
  choice,
  type Codec,
  compressed,
  computed,
  embedded,
  optional,
  padding,
  rest,
  sizeOf,
  struct,
  u32le,
  u8,
} from 'bintool';
import { NextArchive, Trailer } from './trailer.js';

const Zeros = choice(u8, { 0: padding(rest) }, Trailer);
const KernelSize = choice(
  u32le,
  { 0: padding(rest) },
  sizeOf(u32le, 'data', { unpacked: true, severity: 'warning' }),
);

/** A file of one stream. Zeros may fill its last block, and a Linux kernel has its unpacked size after it. */
export const packedFile = (codec: Codec) =>
  struct({
    format: computed(() => codec.name),
    data: compressed(codec, embedded()),
    next: NextArchive,
    trailer: optional(choice((s) => s._remaining === 4, { true: KernelSize, false: Zeros })),
  });
