import { constants } from 'node:buffer';
import { disk } from './disk.js';
import { type Encoding, standardEncoding } from './encodings.js';
import { attempt, BintoolError, withFile } from './errors.js';
import { warnOfLayout } from './options.js';

const MARKS: [number[], string][] = [
  [[0xef, 0xbb, 0xbf], 'utf-8'],
  [[0xff, 0xfe, 0, 0], 'utf-32le'],
  [[0, 0, 0xfe, 0xff], 'utf-32be'],
  [[0xff, 0xfe], 'utf-16le'],
  [[0xfe, 0xff], 'utf-16be'],
];

function markedEncoding(bytes: Uint8Array): string | undefined {
  const marked = MARKS.find(([mark]) => mark.every((byte, i) => bytes[i] === byte))?.[1];
  // Every such file starts with ASCII, so a zero beside it can only be UTF-16.
  return (
    marked ??
    (bytes.length < 2
      ? undefined
      : bytes[0] && !bytes[1]
        ? 'utf-16le'
        : !bytes[0] && bytes[1]
          ? 'utf-16be'
          : undefined)
  );
}

const lineAt = (text: string, index: number): number => text.slice(0, index).split('\n').length;

export interface DecodedText {
  text: string;
  /** Set when the encoding had to be assumed. */
  warning?: string;
}

/** A text file with `\n` line ends, however it was saved. `hasFlag` says that --encoding applies to it. */
export function readText(input: Uint8Array | string, encoding?: () => Encoding, hasFlag = true): DecodedText {
  const tidy = (text: string): string =>
    text
      .replace(/^\ufeff+/, '')
      .replace(/\r+\n?/g, (ends) => (ends.endsWith('\n') ? '\n' : '\n'.repeat(ends.length)))
      .replace(/\n\ufeff/g, '\n')
      .replace(/\cZ\s*$/, '');
  if (typeof input === 'string') return { text: tidy(input) };
  if (input.length > constants.MAX_STRING_LENGTH)
    throw new BintoolError(
      'io',
      'is longer than the 512 MB that Node can hold as text; keep only the values that change',
    );
  const marked = markedEncoding(input);
  const stated = marked ? standardEncoding(marked) : encoding?.();
  const { decode, encode, name } = stated ?? standardEncoding('utf-8');
  const decoded = decode(input);
  const text = tidy(decoded);
  if (text.includes('\0'))
    throw new BintoolError('value', 'has a NUL character, so it is not a text file', {
      line: lineAt(text, text.indexOf('\0')),
    });
  if (!text.includes('\ufffd') || Buffer.compare(encode(decoded), input) === 0) return { text };

  const line = lineAt(text, text.indexOf('\ufffd'));
  const western = tidy(standardEncoding('windows-1252').decode(input));
  // Western text has its accents one by one. Longer runs of them, or real UTF-8 elsewhere, mean something else.
  const isDoubtful = /[^\0-\x7f]{3}|[\ufffd\x80-\x9f]/.test(western) || /[^\0-\x7f\ufffd]/.test(text);
  if (stated || isDoubtful)
    throw new BintoolError(
      'value',
      `is not valid ${name}; save it as UTF-8${hasFlag ? ', or name its code page with --encoding' : ''}`,
      { line },
    );
  return {
    text: western,
    warning: `line ${line} is not UTF-8, so the file is read as Windows-1252${hasFlag ? '; --encoding names another code page' : ''}`,
  };
}

/** Text that stands in for a layout's file, by its full path, while the editor has not saved it. */
export const drafts = new Map<string, string>();

/** A layout's source, or a file that belongs to it. */
export function readLayoutFile(file: string): string {
  if (drafts.has(file)) return drafts.get(file) as string;
  try {
    const { text, warning } = readText(
      withFile(file, () => disk.readFileSync(file)),
      undefined,
      false,
    );
    if (warning) warnOfLayout(`${file}: ${warning}`);
    return text;
  } catch (error) {
    if (!(error instanceof BintoolError) || error.code === 'io') throw error;
    throw new BintoolError('layout', error.reason, { file, line: error.line });
  }
}

/** The text in some bytes, if they are UTF-8 or start with a byte order mark, which is then no part of it. */
export function textIn(bytes: Uint8Array): string | undefined {
  const marked = MARKS.find(([mark]) => mark.every((byte, i) => bytes[i] === byte));
  const { decode, encode } = standardEncoding(marked?.[1] ?? 'utf-8');
  const content = bytes.subarray(marked?.[0].length);
  const text = decode(content);
  return Buffer.compare(encode(text), content) === 0 && !text.includes('\0') ? text : undefined;
}

/** Source code, in which a comment in an unknown code page does no harm. */
export function readSourceText(file: string): string {
  if (drafts.has(file)) return drafts.get(file) as string;
  const bytes = withFile(file, () => disk.readFileSync(file));
  return attempt(() => readText(bytes).text) ?? bytes.toString().replace(/\r\n?/g, '\n');
}
