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

export const isLatin1 = (text: string): boolean => /^[\0-\xff]*$/.test(text);

export const latin1Of = (bytes: Uint8Array): string => asBuffer(bytes).toString('latin1');

/** For fields that name no encoding: old writers use Latin-1 there, and newer ones UTF-8. */
export function fromUtf8OrLatin1(bytes: Uint8Array): string {
  const text = fromUtf8(bytes);
  return /\p{Cs}/u.test(text) ? latin1Of(bytes) : text;
}

export const hasText = (data: Uint8Array, text: string, at = 0): boolean =>
  at >= 0 && latin1Of(data.subarray(at, at + text.length)) === text;
