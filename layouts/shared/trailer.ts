import { bytes, choice, optional, padding, rest, rule, sizeOf, u32le, u8, undecoded } from 'bintool';

/** Bytes after the end of a file, which its readers pass over. */
export const Trailer = rule(
  undecoded(bytes(), 'it follows the end of the file'),
  ({ length }) => length === 0,
  'nothing follows the end of the file',
  { severity: 'warning' },
);

const Zeros = choice(u8, { 0: padding(rest) }, Trailer);
const KernelSize = choice(
  u32le,
  { 0: padding(rest) },
  sizeOf(u32le, 'data', { unpacked: true, severity: 'warning' }),
);

/** What may follow a packed stream in `data`: zeros that fill a block, or the unpacked size that a Linux kernel has. */
export const AfterStream = optional(choice((s) => s._remaining === 4, { true: KernelSize, false: Zeros }));
