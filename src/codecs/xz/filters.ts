// The filters that xz can put before LZMA2. Most make the targets of calls in machine code absolute, so that they repeat.

/** Converts bytes in place, as far as it can without those that follow. Returns how many that are. */
type Converter = (bytes: Buffer, position: number) => number;

/** `sign` is 1 for packing and -1 for unpacking. */
type Maker = (sign: number, properties: Buffer) => Converter;

const byWords =
  (order: 'LE' | 'BE', convert: (word: number, position: number, sign: number) => number): Maker =>
  (sign) =>
  (bytes, position) => {
    let at = 0;
    for (; at + 4 <= bytes.length; at += 4)
      bytes[`writeInt32${order}`](convert(bytes[`readInt32${order}`](at), position + at, sign) | 0, at);
    return at;
  };

const withLowBits = (word: number, mask: number, value: number): number => (word & ~mask) | (value & mask);

const powerPc = byWords('BE', (word, position, sign) =>
  (word & 0xfc000003) === 0x48000001 ? withLowBits(word, 0x03fffffc, word + sign * position) : word,
);

const arm = byWords('LE', (word, position, sign) =>
  word >>> 24 === 0xeb ? withLowBits(word, 0xffffff, word + sign * ((position + 8) >>> 2)) : word,
);

const sparc = byWords('BE', (word, position, sign) =>
  word >>> 22 === 0x100 || word >>> 22 === 0x1ff
    ? withLowBits(0x40000000, 0x3fffffff, ((word + sign * (position >>> 2)) << 9) >> 9)
    : word,
);

const arm64 = byWords('LE', (word, position, sign) => {
  if (word >>> 26 === 0x25) return withLowBits(word, 0x03ffffff, word + sign * (position >>> 2));
  const page = ((word >>> 29) & 3) | ((word >>> 3) & 0x1ffffc);
  // Only an ADRP that reaches no further than 512 MiB counts.
  if ((word & 0x9f000000) >>> 0 !== 0x90000000 || (page + 0x20000) & 0x1c0000) return word;
  const moved = ((page + sign * (position >>> 12)) << 14) >> 14;
  return (word & 0x9000001f) | ((moved & 3) << 29) | ((moved & 0x1ffffc) << 3);
});

const thumb: Maker = (sign) => (bytes, position) => {
  let at = 0;
  for (; at + 4 <= bytes.length; at += 2) {
    const [high, low] = [bytes.readUInt16LE(at), bytes.readUInt16LE(at + 2)];
    if (high >> 11 !== 0x1e || low >> 11 !== 0x1f) continue;
    const target = (high << 11) + (low & 0x7ff) + sign * ((position + at + 4) >>> 1);
    bytes.writeUInt16LE(withLowBits(high, 0x7ff, target >> 11), at);
    bytes.writeUInt16LE(withLowBits(low, 0x7ff, target), (at += 2));
  }
  return at;
};

const isSignByte = (byte: number): boolean => byte === 0 || byte === 0xff;

const x86: Maker = (sign) => {
  /** Which of the last bytes looked like a call and were left alone, and whether those had a near target. */
  let skipped = 0;
  let last = -Infinity;
  return (bytes, position) => {
    let at = 0;
    for (; at + 5 <= bytes.length; at++) {
      if ((bytes[at] & 0xfe) !== 0xe8) continue;
      for (let gap = Math.min(position + at - last, 8); gap > 0; gap--) skipped = (skipped & 0x77) << 1;
      last = position + at;
      const isNear = isSignByte(bytes[at + 4]);
      if (!isNear || skipped >> 1 > 4 || skipped >> 1 === 3) {
        skipped |= isNear ? 0x11 : 1;
        continue;
      }
      const shift = 24 - 8 * (32 - Math.clz32(skipped >> 1));
      let target = (bytes.readInt32LE(at + 1) + sign * (last + 5)) | 0;
      while (skipped !== 0 && isSignByte((target >>> shift) & 0xff))
        target = ((target ^ (2 ** (shift + 8) - 1)) + sign * (last + 5)) | 0;
      bytes.writeInt32LE((target << 7) >> 7, at + 1);
      [at, skipped] = [at + 4, 0];
    }
    return at;
  };
};

const delta: Maker = (sign, [distance]) => {
  const plain = new Uint8Array(256);
  let count = 0;
  return (bytes) => {
    for (let i = 0; i < bytes.length; i++, count++) {
      const stored = bytes[i];
      bytes[i] -= sign * plain[(count - distance - 1) & 255];
      plain[count & 255] = sign > 0 ? stored : bytes[i];
    }
    return bytes.length;
  };
};

const MAKERS: Record<number, Maker | undefined> = {
  3: delta,
  4: x86,
  5: powerPc,
  7: arm,
  8: thumb,
  9: sparc,
  10: arm64,
};
const NAMES: Record<number, string | undefined> = { 6: 'for IA-64', 11: 'for RISC-V' };

export interface Filter {
  id: number;
  properties: Buffer;
}

export interface Sink {
  write(bytes: Uint8Array): void;
  end(): void;
}

/** Passes bytes on to a sink through a filter. */
export function filtering({ id, properties }: Filter, isPacking: boolean, next: Sink): Sink {
  const convert = MAKERS[id]?.(isPacking ? 1 : -1, properties);
  if (!convert) throw new Error(`its filter ${NAMES[id] ?? id} is not supported`);
  let position = properties.length === 4 ? properties.readUInt32LE() : 0;
  let rest: Uint8Array = new Uint8Array(0);
  return {
    write(more) {
      const bytes = Buffer.concat([rest, more]);
      const done = convert(bytes, position);
      next.write(bytes.subarray(0, done));
      [position, rest] = [position + done, bytes.subarray(done)];
    },
    end: () => (next.write(rest), next.end()),
  };
}
