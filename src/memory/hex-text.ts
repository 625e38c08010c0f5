import type { Splice } from '../provider/pieces.js';
import type { Readable } from '../provider/provider.js';
import { BintoolError } from '../support/errors.js';
import { asBuffer, HEX_PAIRS, hexNumber } from '../support/hex.js';
import { once } from '../support/maps.js';
import { mention, plural } from '../support/words.js';
import { RecordMemory, type Memory, type MemoryRecord } from './memory.js';

// Intel HEX and Motorola S-records: a record on each line, in hex digits, that ends with a checksum.

/** The first record of such a file. One that is wrong further on still marks it, so that it is reported. */
const FIRST_RECORD =
  /^(?:\xef\xbb\xbf)?(?:\s|(?:[;#]|\/\/)[^\r\n]*[\r\n])*(?::[\da-f]{8}|[S][0-35-9][\da-f]{8})[ -~]*\s*(?:[\r\n]|$)/i;
const LINE = /[ \t]*([^\r\n]*?)[ \t]*(?:\r*\n|\r|$)/y;

export const isHexText = (head: string): boolean => !/[\0-\x08]/.test(head) && FIRST_RECORD.test(head);

const sumOf = (bytes: Uint8Array): number => bytes.reduce((total, byte) => total + byte, 0);

/** What the two formats share. All of a record's bytes add up to `total`. */
class HexLine {
  readonly bytes: Buffer;

  constructor(
    private readonly digits: string,
    private readonly offset: number,
    readonly number: number,
    private readonly total: number,
    private readonly isLower: () => boolean,
  ) {
    this.bytes = Buffer.from(digits, 'hex');
    if (this.bytes.length * 2 !== digits.length)
      throw this.fault(`expected pairs of hex digits, found ${mention(digits.slice(this.bytes.length * 2))}`);
  }

  fault(reason: string): BintoolError {
    return new BintoolError('data', reason, { line: this.number });
  }

  private checksumOf(bytes: Uint8Array): number {
    return (this.total - sumOf(bytes.subarray(0, -1))) & 255;
  }

  /** Its first byte counts all but `uncounted` of them. */
  verify(uncounted: number): void {
    const { bytes } = this;
    if (bytes.length !== bytes[0] + uncounted)
      throw this.fault(
        `the record says that it has ${plural((bytes[0] ?? 0) + uncounted, 'byte')}, and has ${bytes.length}`,
      );
    const [stored, right] = [bytes[bytes.length - 1], this.checksumOf(bytes)];
    if (stored !== right)
      throw this.fault(
        `the record's checksum is ${hexNumber(stored, 2)}, and should be ${hexNumber(right, 2)}`,
      );
  }

  record(address: number, start: number): MemoryRecord {
    return {
      address,
      bytes: this.bytes.subarray(start, -1),
      number: this.number,
      rewrite: (data) => this.rewritten(start, data),
    };
  }

  private rewritten(start: number, data: Uint8Array): Splice {
    const { digits, offset } = this;
    const bytes = Buffer.from(this.bytes);
    bytes.set(data, start);
    bytes[bytes.length - 1] = this.checksumOf(bytes);
    const isLower = /[a-f]/.test(digits) || (!/[A-F]/.test(digits) && this.isLower());
    const pair = (byte: number, i: number): string =>
      byte === this.bytes[i]
        ? digits.slice(2 * i, 2 * i + 2)
        : isLower
          ? HEX_PAIRS[byte]
          : HEX_PAIRS[byte].toUpperCase();
    return { offset, length: digits.length, bytes: Buffer.from(Array.from(bytes, pair).join(''), 'latin1') };
  }
}

/** Takes the lines of one format in turn. */
interface Dialect {
  /** The characters before the digits. */
  lead: RegExp;
  total: number;
  isEnded: boolean;
  entry?: number;
  take(line: HexLine, lead: string): MemoryRecord | undefined;
}

function intelHex(): Dialect {
  const SIZES = [undefined, 0, 2, 4, 2, 4];
  let [base, isSegmented] = [0, false];
  return {
    lead: /^:/,
    total: 0,
    isEnded: false,
    take(line) {
      line.verify(5);
      const { bytes } = line;
      const [size, , , type] = bytes;
      if (type > 5 || size !== (SIZES[type] ?? size))
        throw line.fault(`there is no record of type ${type} with ${plural(size, 'byte')}`);
      // Another image may follow, as in two files that were joined.
      this.isEnded = type === 1;
      if (type === 1) [base, isSegmented] = [0, false];
      if (type === 3) this.entry ??= bytes.readUInt16BE(4) * 16 + bytes.readUInt16BE(6);
      if (type === 5) this.entry ??= bytes.readUInt32BE(4);
      if (type === 2 || type === 4)
        [base, isSegmented] = [bytes.readUInt16BE(4) * (type === 2 ? 16 : 0x10000), type === 2];
      if (type !== 0) return undefined;
      const offset = bytes.readUInt16BE(1);
      if (isSegmented && offset + size > 0x10000)
        throw line.fault(
          'the record runs past the end of its 64 KiB segment, which programs read differently',
        );
      return line.record(base + offset, 4);
    },
  };
}

function sRecords(): Dialect {
  let count = 0;
  return {
    lead: /^S[0-35-9]/i,
    total: 255,
    isEnded: false,
    take(line, lead) {
      line.verify(1);
      const type = Number(lead[1]);
      const width = [2, 2, 3, 4, 0, 2, 3, 4, 3, 2][type];
      if (line.bytes.length < width + 2) throw line.fault('the record is too short for its address');
      const address = line.bytes.readUIntBE(1, width);
      if ((type === 5 || type === 6) && address !== count % 256 ** width)
        throw line.fault(`the file says that it has ${plural(address, 'data record')}, and has ${count}`);
      if (type === 0) count = 0;
      if (type >= 7) this.entry ??= address || undefined;
      return type >= 1 && type <= 3 ? (count++, line.record(address, 1 + width)) : undefined;
    },
  };
}

export function readHexText(file: Readable, warn: (text: string) => void): Memory {
  if (file.size >= 2 ** 28) throw new BintoolError('io', 'a file of records can have up to 256 MiB');
  const text = asBuffer(file.read(0, file.size)).toString('latin1');
  const isLower = once(() => /^\s*(:|S\d)[\dA-F]*[a-f]/m.test(text));
  const records: MemoryRecord[] = [];
  let dialect: Dialect | undefined;
  for (let at = text.startsWith('\xef\xbb\xbf') ? 3 : 0, number = 1; at < text.length; number++) {
    LINE.lastIndex = at;
    const [whole, content] = LINE.exec(text) as RegExpExecArray;
    const start = at + whole.indexOf(content);
    at += whole.length;
    if (/^([;#]|\/\/|[\0\cZ]*$)/.test(content)) continue;
    dialect ??= content[0] === ':' ? intelHex() : sRecords();
    const [lead] = dialect.lead.exec(content) ?? [];
    if (!lead)
      throw new BintoolError('data', `expected a record, found ${mention(content)}`, { line: number });
    const record = dialect.take(
      new HexLine(content.slice(lead.length), start + lead.length, number, dialect.total, isLower),
      lead,
    );
    if (record) records.push(record);
  }
  // S-records need no end, and Intel HEX does.
  if (dialect?.total === 0 && !dialect.isEnded) warn('has no end record, so it may have been cut short');
  return Object.assign(new RecordMemory(records, 'line'), { entry: dialect?.entry });
}
