// What cameras and editors add after the end of a picture.
import {
  array,
  bytes,
  choice,
  endian,
  locked,
  mapped,
  offset,
  onEdit,
  optional,
  orBytes,
  type Scope,
  string,
  struct,
  u16,
  u32,
  undecoded,
} from 'bintool';
import { hasText, latin1Of } from '../shared/text.js';
import type { Jpeg } from './photo.js';

/** AFCP starts and ends with its mark, and may lie among other trailers. */
function findAfcp(ahead: Uint8Array): { start: number; end: number } | undefined {
  const text = latin1Of(ahead);
  const start = text.search(/AXS[!*][^]{2}\0|AXS[!*][^]{3}\0/);
  const end = start < 0 ? -1 : text.lastIndexOf(text.slice(start, start + 4));
  return end > start ? { start, end } : undefined;
}

const inFile = offset(u32, { base: 'file' });

/** AXS's file concatenation protocol: a table of parts, and at the end the position of that table. */
const Afcp = struct({
  data: bytes({ scan: (ahead) => findAfcp(ahead)?.start ?? -1 }),
  mark: locked(string(4), 'it says how the table is read'),
  table: endian(
    (s: Scope<{ mark: string }>) => (s.mark === 'AXS!' ? 'big' : 'little'),
    struct({
      version: bytes(2),
      count: u16,
      checksum: u32.hex(),
      parts: locked(
        array(struct({ id: string(4, { encoding: 'latin1' }), size: u32, offset: inFile }), 'count'),
        'they say where the parts are',
      ),
      content: bytes({ scan: (ahead) => latin1Of(ahead).search(/AXS[!*](?![^]*AXS[!*])/) }),
      mark: bytes(4),
      start: inFile,
    }),
  ),
  rest: bytes(),
});

/** So few bytes hold no preview, whatever they are. */
const MOST_STRAY = 16;
const isPadding = (data: Uint8Array): boolean =>
  data.length <= MOST_STRAY || data.every((byte) => byte === 0 || byte === 0xff);

/** Samsung's blocks and the film of a motion photo are found from the end of the file. */
const isFoundFromEnd = (data: Uint8Array): boolean =>
  hasText(data, 'SEFT', data.length - 4) || hasText(data, 'ftyp', 4);

const formOf = mapped(bytes(), {
  returns: 'string',
  encode: () => [],
  decode: (data) => (findAfcp(data) ? 'afcp' : isPadding(data) || isFoundFromEnd(data) ? 'free' : 'other'),
});

/** An index of further pictures follows a move. Nothing else that leads there does. */
function mayBePointedAt({ segments }: Jpeg): boolean {
  const parts = segments.map(({ data }) => (data ?? {}) as { pictures?: readonly unknown[] });
  return !parts.some(({ pictures }) => pictures && pictures.length > 1);
}

const REASON = 'it follows the end of the picture';
const Free = undecoded(bytes(), REASON);
const Indexed = onEdit(Free, {
  set(value, s) {
    if (value.length !== s._remaining)
      throw new Error('must keep its size, since an index states those of its pictures');
    return undefined;
  },
});
const Tied = undecoded(bytes(), REASON, {
  positions: true,
  advice: 'if a maker note leads to a preview there, that is no longer found',
});

export const Trailer = optional(
  choice(formOf, {
    afcp: orBytes(Afcp),
    free: Free,
    other: choice((s: Scope<Jpeg>) => mayBePointedAt(s), { true: Tied, false: Indexed }),
  }),
);
