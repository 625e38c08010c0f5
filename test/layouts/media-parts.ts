// Puts media files together from their specifications.
import { open } from 'bintool';

export const join = (...parts) =>
  Buffer.concat(parts.flat().map((part) => (typeof part === 'string' ? Buffer.from(part, 'latin1') : part)));
export const be = (size, ...values) =>
  join(values.map((n) => Buffer.from(n.toString(16).padStart(size * 2, '0'), 'hex')));

/** The file as text, after one patch that gives no warning. */
export function patched(data, layout, ...lines) {
  const file = open(data, layout);
  file.load('ini', lines.join('\n'), { strict: true });
  return Buffer.from(file.bytes()).toString('latin1');
}

export const xmp = (properties) =>
  `<x xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:exif="http://ns.adobe.com/exif/1.0/" ${properties}/>`;
export const LATITUDE = 'exif:GPSLatitude="48,51.4N"';
