// The records of a pax header: "LENGTH key=value\n", where the length counts all of that.
import { fromUtf8, utf8Of } from '../shared/text.js';

interface PaxRecord {
  key: string;
  value: string;
  bytes: Uint8Array;
}

function recordsIn(data: Uint8Array): PaxRecord[] {
  const all = Buffer.from(data.buffer, data.byteOffset, data.length);
  const text = all.toString('latin1');
  const records: PaxRecord[] = [];
  const head = /(\d+) ([^=\n]*)=/y;
  for (let at = 0, found; (head.lastIndex = at), (found = head.exec(text));) {
    // A record with a wrong length ends at the line break before the next.
    const stated = at + Number(found[1]);
    const isTrue = stated > head.lastIndex && text[stated - 1] === '\n';
    const end = isTrue ? stated : at + text.slice(at).search(/\n(\d+ [^=\n]*=|$)|$/) + 1;
    records.push({
      key: found[2],
      value: fromUtf8(all.subarray(head.lastIndex, end - 1)),
      bytes: all.subarray(at, end),
    });
    at = end;
  }
  return records;
}

export const paxValues = (text: string): [string, string][] =>
  recordsIn(utf8Of(text)).map(({ key, value }) => [key, value]);

export function isSoundPax(text: string): boolean {
  const records = recordsIn(utf8Of(text));
  const isWhole =
    records.reduce((sum, { bytes }) => sum + bytes.length, 0) === utf8Of(text.replace(/\0+$/, '')).length;
  return isWhole && records.every(({ bytes }) => parseInt(String(bytes)) === bytes.length);
}

export function paxRecord(key: string, value: string): string {
  const rest = ` ${key}=${value}\n`;
  const size = utf8Of(rest).length;
  let length = size;
  while (length !== size + String(length).length) length++;
  return length + rest;
}

/** The same records with some values changed or added. The others keep their bytes. */
export function withPaxValues(data: Uint8Array, values: Readonly<Record<string, string>>): Uint8Array {
  const old = recordsIn(data);
  const spelled = (key: string): Uint8Array => utf8Of(paxRecord(key, values[key]));
  const added = Object.keys(values).filter((key) => !old.some((record) => record.key === key));
  return Buffer.concat([
    ...old.map(({ key, bytes }) => (Object.hasOwn(values, key) ? spelled(key) : bytes)),
    ...added.map(spelled),
  ]);
}
