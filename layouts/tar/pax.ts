// The records of a pax header: "LENGTH key=value\n", where the length counts all of that.

const NOT_TEXT = '\ufffd';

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
    // A value that is not UTF-8 has another length once it has been shown as text.
    const stated = at + Number(found[1]);
    const isTrue = stated > head.lastIndex && text[stated - 1] === '\n';
    const end = isTrue ? stated : at + text.slice(at).search(/\n(\d+ [^=\n]*=|$)|$/) + 1;
    records.push({
      key: found[2],
      value: all.toString('utf8', head.lastIndex, end - 1),
      bytes: all.subarray(at, end),
    });
    at = end;
  }
  return records;
}

export const paxValues = (text: string): [string, string][] =>
  recordsIn(Buffer.from(text)).map(({ key, value }) => [key, value]);

export function isSoundPax(text: string): boolean {
  const records = recordsIn(Buffer.from(text));
  const isWhole =
    records.reduce((sum, { bytes }) => sum + bytes.length, 0) === Buffer.byteLength(text.replace(/\0+$/, ''));
  return (
    text.includes(NOT_TEXT) ||
    (isWhole && records.every(({ bytes }) => parseInt(String(bytes)) === bytes.length))
  );
}

export function paxRecord(key: string, value: string): string {
  const rest = ` ${key}=${value}\n`;
  let length = Buffer.byteLength(rest);
  while (length !== Buffer.byteLength(length + rest)) length++;
  return length + rest;
}

/** The same records with some values changed or added. The others keep their bytes. */
export function withPaxValues(data: Uint8Array, values: Readonly<Record<string, string>>): Uint8Array {
  const old = recordsIn(data);
  const spelled = (key: string): Uint8Array => Buffer.from(paxRecord(key, values[key]));
  const added = Object.keys(values).filter((key) => !old.some((record) => record.key === key));
  return Buffer.concat([
    ...old.map(({ key, bytes }) => (Object.hasOwn(values, key) ? spelled(key) : bytes)),
    ...added.map(spelled),
  ]);
}
