// A .tbl file, in which ROM hackers say what text each run of bytes stands for.
import { basename } from 'node:path';
import { findBesideLayout } from './beside.js';
import { type Encoding, standardEncoding } from './encodings.js';
import { BintoolError, layoutError, valueError } from './errors.js';
import { HEX_PAIRS } from './hex.js';
import { readLayoutFile } from './text.js';
import { abbreviate, mention, plural, quote } from './words.js';

/** `HEX=text`; `*HEX` for a line break; `/HEX`, or `\HEX`, for what ends a string. */
const ENTRY = /^([*/\\]?)((?:[\da-f]{2})+)(?:=(.*))?$/is;
/** `$HEX=[label],2` or `$HEX=<label>,first,second`: a code that takes the bytes after it as its parameters. */
const CONTROL = /^\$((?:[\da-f]{2})+)=([^,]+)((?:,[^,]+)*)$/i;
/** Comments, and the bookmarks and names that hex editors keep there. */
const OTHER = /^(\s*$|[#;@]|\/\/|[([{][\da-f]+h)/i;
/** How a byte with no entry is written, so that any bytes survive an edit. */
const ESCAPE = /<\$([\da-f]{2})>/iy;
const ESCAPE_LENGTH = '<$00>'.length;

export const isTableName = (name: string): boolean => /\.tbl$/i.test(name);

export class CharacterTable implements Encoding {
  readonly unit = 1;
  readonly extendsAscii = false;
  /** The bytes that end a string, if the table names them. */
  end: Uint8Array | undefined = undefined;
  private readonly texts = new Map<string, string>();
  private readonly codes = new Map<string, string>();
  /** How many bytes of parameters follow a code. */
  private readonly parameters = new Map<string, number>();
  private longestCode = 1;
  private longestText = 1;

  constructor(
    readonly name: string,
    lines: readonly string[],
    file: string,
  ) {
    lines.forEach((line, index) => {
      const fault = OTHER.test(line) ? undefined : this.add(line);
      if (fault) throw new BintoolError('layout', fault, { file, line: index + 1 });
    });
  }

  private addControl(line: string): string | undefined {
    const [, digits, label, list] = CONTROL.exec(line.trim()) ?? [];
    if (!digits) return `expected $HEX=label,COUNT, found ${quote(abbreviate(line))}`;
    // Some tools give only the count, and no label.
    const [name, ...more] =
      /^\d+$/.test(label) && !list
        ? [`[${digits.toUpperCase()}]`, label]
        : [label, ...list.split(',').slice(1)];
    this.parameters.set(
      digits.toLowerCase(),
      more.length === 1 && /^\d+$/.test(more[0].trim()) ? Number(more[0]) : more.length,
    );
    return this.add(`${digits}=${name}`);
  }

  /** Returns what is wrong with the line, if anything is. */
  private add(line: string): string | undefined {
    if (line[0] === '$') return this.addControl(line);
    const [, mark, digits, written] = ENTRY.exec(line.includes('=') ? line : line.trim()) ?? [];
    if (!digits || (!mark && !written)) return `expected HEX=text, found ${quote(abbreviate(line))}`;
    const code = digits.toLowerCase();
    const text = mark === '*' ? `${written ?? ''}\n` : written?.replaceAll('\\n', '\n');
    if (mark && mark !== '*') this.end ??= Buffer.from(code, 'hex');
    if (!text) return undefined;
    if ((this.texts.get(code) ?? text) !== text)
      return `${digits} is ${quote(this.texts.get(code) as string)} already`;
    this.texts.set(code, text);
    if (code.length < (this.codes.get(text)?.length ?? Infinity)) this.codes.set(text, code);
    this.longestCode = Math.max(this.longestCode, code.length / 2);
    this.longestText = Math.max(this.longestText, text.length);
    return undefined;
  }

  /** Whether a byte is a character, or a part of one. */
  uses(byte: number): boolean {
    return [...this.texts.keys()].some((code) => Buffer.from(code, 'hex').includes(byte));
  }

  /** The longest entry at a place, and how many bytes it takes with its parameters. One that lacks those is none. */
  private entryAt(byteAt: (at: number) => number, at: number, end: number): { code?: string; size: number } {
    let code = '';
    for (let i = at; i < Math.min(end, at + this.longestCode); i++) code += HEX_PAIRS[byteAt(i)];
    for (; code !== ''; code = code.slice(0, -2)) {
      const size = code.length / 2 + (this.parameters.get(code) ?? 0);
      if (this.texts.has(code) && at + size <= end) return { code, size };
    }
    return { size: 1 };
  }

  /** For a table with parameters, any of which may look like the terminator: how far the code at a place reaches. */
  get step(): ((byteAt: (at: number) => number, at: number, end: number) => number) | undefined {
    return this.parameters.size > 0 ? (byteAt, at, end) => this.entryAt(byteAt, at, end).size : undefined;
  }

  /** `unknown` stands for a byte that has no entry. */
  readonly decode = (bytes: Uint8Array, unknown?: string): string => {
    const escaped = (byte: number): string => `<$${HEX_PAIRS[byte].toUpperCase()}>`;
    let text = '';
    for (let at = 0; at < bytes.length;) {
      const { code, size } = this.entryAt((i) => bytes[i], at, bytes.length);
      if (code === undefined) text += unknown ?? escaped(bytes[at]);
      else
        text +=
          this.texts.get(code) +
          Array.from(bytes.subarray(at + code.length / 2, at + size), escaped).join('');
      at += size;
    }
    return text;
  };

  /** The codes that can stand at the start of some text, with the length of text that each takes. */
  private *codesAt(text: string, at: number): Generator<[string, number]> {
    for (let length = Math.min(this.longestText, text.length - at); length > 0; length--) {
      const code = this.codes.get(text.slice(at, at + length));
      const count = (code && this.parameters.get(code)) || 0;
      const given = count === 0 ? '' : text.slice(at + length, at + length + count * ESCAPE_LENGTH);
      if (count > 0 && !new RegExp(`^(${ESCAPE.source}){${count}}$`, 'i').test(given))
        throw valueError(
          `in ${this.name}, ${quote(text.slice(at, at + length))} takes ${plural(count, 'byte')} after it, each written as <$00>`,
        );
      if (code) yield [code + given.replace(/[<$>]/g, '').toLowerCase(), length + given.length];
    }
    ESCAPE.lastIndex = at;
    const escape = ESCAPE.exec(text);
    if (escape) yield [escape[1].toLowerCase(), escape[0].length];
  }

  /** The codes that spell a text in the fewest bytes. Taking the longest entry each time can lead to a dead end. */
  private spell(text: string): string[] {
    const best: ({ code: string; from: number; size: number } | undefined)[] = [
      { code: '', from: -1, size: 0 },
    ];
    for (let at = 0; at < text.length; at++) {
      const size = best[at]?.size;
      if (size === undefined) continue;
      for (const [code, length] of this.codesAt(text, at))
        if (size + code.length <= (best[at + length]?.size ?? Infinity))
          best[at + length] = { code, from: at, size: size + code.length };
    }
    if (!best[text.length])
      throw valueError(`${this.name} has no character ${quote([...text.slice(best.length - 1)][0])}`);
    const codes: string[] = [];
    for (let step = best[text.length]; step && step.from >= 0; step = best[step.from]) codes.push(step.code);
    return codes.reverse();
  }

  readonly encode = (text: string): Uint8Array => Buffer.from(this.spell(text).join(''), 'hex');

  /** A text as it will read back. */
  normalise(text: string): string {
    const codes = this.spell(text);
    const meant = codes.map((code) => this.decode(Buffer.from(code, 'hex'))).join('');
    const read = this.decode(Buffer.from(codes.join(''), 'hex'));
    if (read !== meant && !text.includes('<$'))
      throw valueError(`in ${this.name}, ${mention(text)} would read back as ${mention(read)}`);
    return read;
  }
}

const tables = new Map<string, { text: string; table: CharacterTable }>();

/** Every table that has been read. */
export const tableFiles = (): string[] => [...tables.keys()];

export function loadTable(name: string): CharacterTable {
  const file = findBesideLayout(name);
  if (!file) throw layoutError(`cannot find the character table ${quote(name)}`);
  const text = readLayoutFile(file);
  const known = tables.get(file);
  if (known?.text === text) return known.table;
  const table = new CharacterTable(basename(file), text.split('\n'), file);
  tables.set(file, { text, table });
  return table;
}

/** A standard encoding, or the table in a file. */
export const findEncoding = (name: string, little = true): Encoding =>
  isTableName(name) ? loadTable(name) : standardEncoding(name, little);
