// A ZIP is read from its end, which has to be found where other bytes follow it.
import type { Provider } from 'bintool';

const [LOCAL, DIRECTORY, END, END_64, LOCATOR] = [0x04034b50, 0x02014b50, 0x06054b50, 0x06064b50, 0x07064b50];
const CHUNK = 1 << 16;

type Data = Pick<Provider, 'size' | 'read'>;

function viewAt(data: Data, at: number, size: number): DataView | undefined {
  const bytes = at + size <= data.size ? data.read(at, size) : undefined;
  return bytes && new DataView(bytes.buffer, bytes.byteOffset, size);
}

/** Where the next record starts, after data whose size is not stated before it. */
function nextRecord(data: Data, from: number): number {
  for (let base = from; base + 4 <= data.size; base += CHUNK) {
    const bytes = data.read(base, Math.min(CHUNK + 3, data.size - base));
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let i = -1; (i = bytes.indexOf(0x50, i + 1)) >= 0 && i + 4 <= bytes.length;)
      if ([LOCAL, DIRECTORY].includes(view.getUint32(i, true))) return base + i;
  }
  return data.size;
}

/** Goes from record to record, so that a ZIP inside it is passed over. */
export function lengthOfZip(data: Data): number | undefined {
  for (let at = 0, head; (head = viewAt(data, at, 20));) {
    const word = (offset: number) => viewAt(data, at + offset, 2)?.getUint16(0, true) ?? Infinity;
    const signature = head.getUint32(0, true);
    if (signature === END) return at + 22 + word(20);
    if (signature === LOCAL) {
      const [start, size] = [at + 30 + word(26) + word(28), word(18) + 0x10000 * word(20)];
      at = word(6) & 8 || size === 0xffffffff ? nextRecord(data, start) : start + size;
    } else if (signature === DIRECTORY) at += 46 + word(28) + word(30) + word(32);
    else if (signature === END_64) at += 12 + head.getUint32(4, true);
    else if (signature === LOCATOR) at += 20;
    // A signed app has a block of its own before the directory.
    else if (head.getUint32(4, true) === 0 && signature > 0) at += 8 + signature;
    else return undefined;
  }
  return undefined;
}
