// IPS patches: bytes to put at offsets below 16 MiB. Nothing in one says which file it is for.
import { type Notify, valueError } from '../support/errors.js';
import { asBuffer, hexNumber } from '../support/hex.js';

const [MAGIC, END] = ['PATCH', 'EOF'];

export function applyIps(source: Uint8Array, given: Uint8Array, warn: Notify): Uint8Array {
  const patch = asBuffer(given);
  if (patch.toString('latin1', 0, MAGIC.length) !== MAGIC) throw valueError('is not an IPS patch');
  let at = MAGIC.length;
  const take = (size: number): Buffer => {
    if (at + size > patch.length) throw valueError('is cut short');
    return patch.subarray(at, (at += size));
  };
  // The mark of the end is an offset too, so it is that only where no record fits behind it.
  const isAtEnd = (): boolean =>
    patch.toString('latin1', at, at + END.length) === END && patch.length - at < END.length + 6;
  const records: { offset: number; size: number; content: Buffer }[] = [];
  while (!isAtEnd()) {
    const [offset, size] = [take(3).readUIntBE(0, 3), take(2).readUInt16BE()];
    records.push(
      size > 0
        ? { offset, size, content: take(size) }
        : { offset, size: take(2).readUInt16BE(), content: take(1) },
    );
  }
  take(END.length);
  const cut = at < patch.length ? take(3).readUIntBE(0, 3) : Infinity;
  let reach = source.length;
  for (const { offset, size } of records.toSorted((a, b) => a.offset - b.offset)) {
    if (offset > reach)
      warn(
        `may be for another file: it writes at ${hexNumber(offset)}, and leaves zeros from ${hexNumber(reach)} up to there`,
      );
    reach = Math.max(reach, offset + size);
  }
  const target = Buffer.concat([source, new Uint8Array(reach - source.length)]);
  for (const { offset, size, content } of records) target.fill(content, offset, offset + size);
  return target.subarray(0, cut);
}
