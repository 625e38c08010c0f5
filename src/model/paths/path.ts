import { usageError } from '../../support/errors.js';
import { quote } from '../../support/words.js';

export interface Filter {
  op: 'filter';
  field: Step[];
  relation: '=' | '!=' | '~=' | '<' | '<=' | '>' | '>=';
  text: string;
}

export type Step =
  | { op: 'member'; name: string }
  | { op: 'index'; index: number }
  | { op: 'slice'; from?: number; to?: number }
  | Filter
  /** Any number of steps. */
  | { op: 'deep' }
  | { op: 'part'; name: string };

const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;
const INDEX = /\[\s*(-?\d+|0x[\da-f]+)\s*\]/iy;
const SLICE = /\[\s*(?:\*|(-?\d+)?\s*:\s*(-?\d+)?)\s*\]/y;
const QUOTED_NAME = new RegExp(String.raw`\[(${QUOTED})\]`, 'y');
const FILTER_START = /\[\s*/y;
const FILTER_END = new RegExp(
  String.raw`\s*([!~<>]?=|[<>])\s*(?:(${QUOTED})\s*|'([^']*)'\s*|([^\]]*))\]`,
  'y',
);
const DEEP = /\*\*/y;
const MOST_NESTED_FILTERS = 32;
const ASCII_NAME = /[\w$-]+/y;

/** The pattern of a name without quotes. Unicode's classes take milliseconds to compile, so they wait for text that needs them. */
const namePattern = (text: string): RegExp => (/[^\0-\x7f]/.test(text) ? /[\p{L}\p{N}_$-]+/uy : ASCII_NAME);

function isBareName(name: string): boolean {
  const pattern = namePattern(name);
  pattern.lastIndex = 0;
  return pattern.test(name) && pattern.lastIndex === name.length;
}

const suffixes = new Map<string, string>();
/** Names that come from the data could fill the memory. */
const MOST_SUFFIXES = 10_000;

/** What a name adds to a path that is not empty. */
export function memberSuffix(name: string): string {
  let suffix = suffixes.get(name);
  if (suffix === undefined) {
    suffix = isBareName(name) ? `.${name}` : `[${quote(name)}]`;
    if (suffixes.size < MOST_SUFFIXES) suffixes.set(name, suffix);
  }
  return suffix;
}

const PARTS = new Set([
  '@length',
  '@raw',
  '@terminator',
  '@padding',
  '@bytes',
  '@target',
  '@exported',
  '@head',
]);

/** Whether a key names a part of a field. Other keys that start so can come from the data. */
export const isPartKey = (key: unknown): boolean =>
  typeof key === 'string' && key[0] === '@' && PARTS.has(key);

export function joinPath(base: string, key: string | number | undefined): string {
  if (key === undefined) return base;
  if (typeof key === 'number') return `${base}[${key}]`;
  if (isPartKey(key)) return base + key;
  const suffix = memberSuffix(key);
  return base === '' && suffix[0] === '.' ? key : base + suffix;
}

/** Joins two paths written as text. */
export const appendPath = (base: string, rest: string): string =>
  base === '' || rest === '' || rest[0] === '[' || rest[0] === '@' ? base + rest : `${base}.${rest}`;

/** Splits at the commas that stand outside brackets. */
export const splitPaths = (list: string): string[] => list.split(/,(?![^[]*\])/).map((path) => path.trim());

export const isWithin = (path: string, ancestor: string): boolean =>
  path.startsWith(ancestor) &&
  (ancestor === '' || path.length === ancestor.length || '.[@'.includes(path[ancestor.length]));

/** Reads the path at the start of a text, and says where it stops. */
export function scanPath(text: string, nesting = 0): { steps: Step[]; end: number } {
  const steps: Step[] = [];
  let at = text[0] === '.' ? 1 : 0;
  const name = namePattern(text);
  const take = (pattern: RegExp, skip = 0): RegExpExecArray | null => {
    pattern.lastIndex = at + skip;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match;
  };
  const unquote = (quoted: string): string => {
    try {
      return JSON.parse(quoted);
    } catch {
      throw usageError(`bad path ${quote(text)}: ${quoted} is not a valid quoted text`);
    }
  };
  const bound = (digits?: string): number | undefined => (digits === undefined ? undefined : Number(digits));
  for (;;) {
    let match;
    if (text[at] === '[') {
      if ((match = take(INDEX))) steps.push({ op: 'index', index: Number(match[1]) });
      else if ((match = take(SLICE))) steps.push({ op: 'slice', from: bound(match[1]), to: bound(match[2]) });
      else if ((match = take(QUOTED_NAME))) steps.push({ op: 'member', name: unquote(match[1]) });
      else if (nesting < MOST_NESTED_FILTERS) {
        const start = at;
        take(FILTER_START);
        const { steps: field, end } = scanPath(text.slice(at), nesting + 1);
        if (!(match = take(FILTER_END, end))) at = start;
        else
          steps.push({
            op: 'filter',
            field,
            relation: match[1] as Filter['relation'],
            text: match[2] ? unquote(match[2]) : (match[3] ?? match[4].trim()),
          });
      }
    } else if (text[at] === '@') {
      if ((match = take(name, 1))) steps.push({ op: 'part', name: match[0] });
    } else if (steps.length === 0 || text[at] === '.') {
      const skip = steps.length === 0 ? 0 : 1;
      if ((match = take(name, skip))) steps.push({ op: 'member', name: match[0] });
      else if ((match = take(DEEP, skip))) steps.push({ op: 'deep' });
    }
    // A copy has no spare room, and a values file keeps its paths by the hundred thousand.
    if (!match) return { steps: steps.slice(), end: at };
  }
}

export function parsePath(text: string): Step[] {
  if (isBareName(text)) return [{ op: 'member', name: text }];
  const trimmed = text.trim();
  const { steps, end } = scanPath(trimmed);
  if (end < trimmed.length)
    throw usageError(
      `bad path ${quote(text)}: cannot read ${quote(trimmed.slice(end))}; paths look like bones[0].name`,
    );
  return steps;
}

/** Whether a path can name more than one field. */
export const isPattern = (steps: readonly Step[]): boolean =>
  steps.some(({ op }) => op === 'slice' || op === 'filter' || op === 'deep');
