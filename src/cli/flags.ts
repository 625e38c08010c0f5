// Flags that several commands share.
import type { AbiName } from '../c/header/abi.js';
import type { HeaderOptions } from '../c/header/header.js';
import type { MemoryOptions } from '../memory/images.js';
import type { Overflow } from '../model/fields/type.js';
import { usageError } from '../support/errors.js';
import { DEFAULT_LIMITS, LIMIT_SUBJECTS, type Limits } from '../support/limits.js';
import { quote } from '../support/words.js';
import type { Values } from './command.js';

const limit = (name: keyof Limits) =>
  ({ type: 'size', describe: `Most ${LIMIT_SUBJECTS[name]} (${DEFAULT_LIMITS[name]})` }) as const;

export const loadingFlags = {
  type: {
    type: 'text',
    describe: "A named type of the layout; with none, an expression such as 'array(u16be, 3)'",
  },
  abi: { type: 'text', describe: "The header's target, such as arm, avr or x86_64" },
  cc: { type: 'text', describe: "A compiler and its flags, to lay out the header's types" },
  include: { type: 'list', alias: 'I', describe: "A folder for the header's includes" },
  define: { type: 'list', alias: 'D', describe: 'NAME or NAME=VALUE: a macro for the header' },
  'import-path': { type: 'list', describe: "A folder for a .ksy file's absolute imports" },
} as const;

export const choiceOf = ({ type, abi, include, define }: Values<typeof loadingFlags>): HeaderOptions => ({
  type,
  abi: abi as AbiName,
  include,
  define,
});

export const layoutFlags = {
  layout: { type: 'text', alias: 'l', describe: 'A layout by name or path; detected if not given' },
  ...loadingFlags,
  as: {
    type: 'list',
    describe: 'PATH=LAYOUT: read a member or some bytes by a layout, a FILE#TYPE or an expression',
  },
  checksum: { type: 'list', describe: 'FIELD=ALGORITHM or FIELD=ALGORITHM:RANGE: declare a checksum' },
  fill: { type: 'size', describe: 'The byte that flash holds where an image has nothing' },
  'max-nesting': limit('nesting'),
  'max-empty': limit('empty'),
  'max-work': limit('work'),
  'max-unpacked': limit('unpacked'),
} as const;

export const memoryFlags = {
  base: { type: 'size', describe: "The address of a raw image's first byte" },
  raw: { type: 'switch', describe: 'Take a HEX, S-record or UF2 file as plain bytes, and not as memory' },
  family: { type: 'size', describe: 'The board family of a UF2 file, by its number' },
} as const;

export const readingFlags = {
  ...layoutFlags,
  ...memoryFlags,
  offset: { type: 'size', describe: 'Where in the file the layout starts' },
} as const;

export const streamFlags = {
  stream: { type: 'switch', describe: 'Read one message after another, printing each as it arrives' },
  sync: {
    type: 'text',
    describe: "With --stream: the hex bytes that start a message, if not the layout's magic",
  },
  'max-buffer': limit('buffer'),
} as const;

export const selectFlag = { select: { type: 'list', describe: 'Only this path; may be repeated' } } as const;
export const keepGoingFlag = {
  'keep-going': { type: 'switch', describe: 'Mark a broken part and carry on' },
} as const;
export const strictFlag = {
  strict: { type: 'switch', describe: 'Take any warning for an error' },
} as const;
export const outputFlag = { output: { type: 'text', alias: 'o', describe: 'Write to this file' } } as const;

export const preferFlag = {
  prefer: { type: 'text', describe: 'Who decides a conflict: ours or theirs' },
} as const;

export function sideOf(text: string | undefined): 'ours' | 'theirs' | undefined {
  if (text === undefined || text === 'ours' || text === 'theirs') return text;
  throw usageError(`--prefer takes ours or theirs, found ${quote(text)}`);
}

export const imageFlag = {
  image: { type: 'text', describe: 'The form of the output: bin, hex, srec or uf2' },
} as const;

export const valuesFlags = {
  ini: { type: 'text', describe: 'Values from an INI file, or - for standard input' },
  json: { type: 'text', describe: 'Values from a JSON or NDJSON file' },
  section: { type: 'text', describe: "The root's name in the values file, if it is not the layout's" },
  encoding: { type: 'text', describe: "The values file's code page, if it is not Unicode" },
  overflow: { type: 'text', describe: 'For a number that does not fit: error (default), wrap or clamp' },
} as const;

export type ReadingFlags = Values<typeof layoutFlags> &
  MemoryOptions & { offset?: number; 'max-buffer'?: number };

export function limitsOf(flags: ReadingFlags): Partial<Limits> {
  const names = Object.keys(DEFAULT_LIMITS) as (keyof Limits)[];
  return Object.fromEntries(
    names.flatMap((name) => (flags[`max-${name}`] === undefined ? [] : [[name, flags[`max-${name}`]]])),
  );
}

export function overflowOf(text = 'error'): Overflow {
  if (text === 'error' || text === 'wrap' || text === 'clamp') return text;
  throw usageError(`--overflow takes error, wrap or clamp, found ${quote(text)}`);
}
