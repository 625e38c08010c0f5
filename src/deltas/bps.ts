// BPS patches: runs to take from the old file, from the patch, or from the new file so far, with a CRC of each of the three.
import { valueError } from '../support/errors.js';
import { asBuffer, hexNumber } from '../support/hex.js';
import { plural } from '../support/words.js';
import { crc32 } from '../types/derived/crc.js';
import { type Run, runsOf } from './runs.js';

const MAGIC = 'BPS1';
const FOOTER_SIZE = 12;
const [SOURCE_READ, TARGET_READ, SOURCE_COPY, TARGET_COPY] = [0, 1, 2, 3];

/** Seven bits a byte from the lowest. The top bit ends it, and each further byte stands for one more. */
function numberBytes(value: number): number[] {
  const bytes: number[] = [];
  let rest = value;
  for (; rest >= 128; rest = Math.floor(rest / 128) - 1) bytes.push(rest % 128);
  return [...bytes, rest | 128];
}

const word = (value: number): Uint8Array => Uint8Array.of(value, value >>> 8, value >>> 16, value >>> 24);

export function writeBps(source: Uint8Array, target: Uint8Array): Uint8Array {
  const parts: Uint8Array[] = [
    Buffer.from(MAGIC),
    Uint8Array.from([source.length, target.length, 0].flatMap(numberBytes)),
  ];
  const cursors = { source: 0, target: 0 };
  const commandFor = ({ from, at, start, length }: Run): number[] => {
    const head = (action: number): number[] => numberBytes((length - 1) * 4 + action);
    if (from === 'patch') return head(TARGET_READ);
    if (from === 'source' && at === start) return head(SOURCE_READ);
    const distance = at - cursors[from];
    cursors[from] = at + length;
    return [
      ...head(from === 'source' ? SOURCE_COPY : TARGET_COPY),
      ...numberBytes(Math.abs(distance) * 2 + +(distance < 0)),
    ];
  };
  for (const run of runsOf(source, target)) {
    parts.push(Uint8Array.from(commandFor(run)));
    if (run.from === 'patch') parts.push(target.subarray(run.start, run.start + run.length));
  }
  const body = Buffer.concat([...parts, word(crc32(source)), word(crc32(target))]);
  return Buffer.concat([body, word(crc32(body))]);
}

/** Gives `source` itself where that is the patch's result already. The result may have `most` bytes. */
export function applyBps(source: Uint8Array, given: Uint8Array, most: number): Uint8Array {
  const patch = asBuffer(given);
  if (patch.toString('latin1', 0, MAGIC.length) !== MAGIC) throw valueError('is not a BPS patch');
  const end = patch.length - FOOTER_SIZE;
  if (end < MAGIC.length + 3 || crc32(patch.subarray(0, -4)) !== patch.readUInt32LE(end + 8))
    throw valueError('is damaged or cut short: its CRC is wrong');
  const damaged = (): Error => valueError('is damaged: it leads outside the files');
  let at = MAGIC.length;
  const number = (): number => {
    for (let value = 0, scale = 1; at < end && scale < 2 ** 50; value += scale *= 128) {
      value += (patch[at] & 127) * scale;
      if (patch[at++] & 128) return value;
    }
    throw damaged();
  };
  const [sourceSize, targetSize, notesSize] = [number(), number(), number()];
  const [own, sourceCrc, targetCrc] = [crc32(source), patch.readUInt32LE(end), patch.readUInt32LE(end + 4)];
  if (source.length === targetSize && own === targetCrc) return source;
  if (source.length !== sourceSize || own !== sourceCrc)
    throw valueError(
      `was made for another file: one of ${plural(sourceSize, 'byte')} with the CRC-32 ${hexNumber(sourceCrc, 8)}, and this has ${source.length} and ${hexNumber(own, 8)}`,
    );
  if (targetSize > most)
    throw valueError(
      `makes a file of ${targetSize} bytes, which is above the limit of ${most}; raise it with --max-unpacked`,
    );
  const target = new Uint8Array(targetSize);
  const cursors = [0, 0];
  let done = 0;
  for (at += notesSize; at < end;) {
    const command = number();
    const [action, length] = [command % 4, Math.floor(command / 4) + 1];
    let from = action === TARGET_READ ? (at += length) - length : done;
    if (action >= SOURCE_COPY) {
      const distance = number();
      from = cursors[action - SOURCE_COPY] + Math.floor(distance / 2) * (distance % 2 ? -1 : 1);
      cursors[action - SOURCE_COPY] = from + length;
    }
    const isInside =
      action === TARGET_COPY ? from < done : from + length <= (action === TARGET_READ ? end : source.length);
    if (from < 0 || !isInside || done + length > targetSize) throw damaged();
    // A copy from the new file may run into itself, and so repeats.
    if (action === TARGET_COPY) for (let i = 0; i < length; i++) target[done + i] = target[from + i];
    else target.set((action === TARGET_READ ? patch : source).subarray(from, from + length), done);
    done += length;
  }
  if (done !== targetSize || crc32(target) !== targetCrc)
    throw valueError('is damaged: its result has another CRC than it states');
  return target;
}
