import { requireStored } from '../provider/holes.js';
import { Pieces, type Splice } from '../provider/pieces.js';
import type { Readable } from '../provider/provider.js';
import { BintoolError, type Notify, usageError } from '../support/errors.js';
import { asBuffer } from '../support/hex.js';
import { isHexText, readHexText } from './hex-text.js';
import { memoryAt, type Memory } from './memory.js';
import { isUf2, readUf2 } from './uf2.js';

// Tells the files that are memory, and gets changes back into them.

export interface MemoryOptions {
  /** The address of the first byte of a raw image. Offsets are then addresses. */
  base?: number;
  /** Takes an Intel HEX, S-record or UF2 file as the bytes that it is made of. */
  raw?: boolean;
  /** The board family that is meant, in a UF2 file with several. */
  family?: number;
}

const HEAD = 4096;

export function isImage(head: Uint8Array): boolean {
  return isUf2(head) || ((head[0] ?? 255) < 0xf0 && isHexText(asBuffer(head).toString('latin1', 0, HEAD)));
}

/** Undefined for a file that is just bytes. */
export function memoryOf(
  file: Readable,
  { base, raw, family }: MemoryOptions,
  warn: (text: string) => void,
): Memory | undefined {
  if (base !== undefined && !(Number.isSafeInteger(base + file.size) && base >= 0 && base < 2 ** 50))
    throw usageError(`the base must be an address below 2^50, found ${base}`);
  const head = raw ? new Uint8Array(0) : file.read(0, Math.min(HEAD, file.size));
  if (head[0] === 0xff && head[1] === 0xfe && isHexText(asBuffer(head).toString('utf16le', 2)))
    throw new BintoolError(
      'data',
      'holds records in UTF-16, which programmers do not read; save it as ASCII',
    );
  if (!isImage(head)) return base === undefined ? undefined : memoryAt(base, file);
  if (base !== undefined) throw usageError('has addresses of its own, so --base does not apply');
  const memory = isUf2(head) ? readUf2(file, warn, family) : readHexText(file, warn);
  if (memory.size === 0) throw new BintoolError('data', 'its records hold no data');
  return memory;
}

/** The changes to the file that make its memory hold some data. Bytes may shift, though a patch adds none. */
export function changesToFile(memory: Memory, data: Pieces, warn?: Notify): Splice[] {
  const writes: Splice[] = [];
  let [start, shift] = [0, 0];
  for (const { offset, length, bytes } of data.splices()) {
    if (shift === 0) start = offset;
    shift += bytes.length - length;
    if (shift !== 0) continue;
    requireStored(memory.segments, start, offset + length);
    writes.push({
      offset: start,
      length: offset + length - start,
      bytes: data.read(start, offset + length - start),
    });
  }
  return memory.store(writes, warn).sort((a, b) => a.offset - b.offset);
}
