// UTF-8 as a field of text has it. Buffer's own conversions would lose the bytes that are not text.
import { decode, encode, string } from 'bintool';

const Text = string();
const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

export const utf8Of = (text: string): Buffer =>
  /\p{Cs}/u.test(text) ? asBuffer(encode(Text, text)) : Buffer.from(text);

export function fromUtf8(bytes: Uint8Array): string {
  const text = asBuffer(bytes).toString();
  return text.includes('\ufffd') ? decode(Text, bytes) : text;
}
