// A new text for a name or a dynamic entry.
import { type EditStep, u32 } from 'bintool';
import { utf8Of } from '../shared/text.js';
import type { Bytes } from './changes.js';
import { stepsMoving } from './new-segment.js';
import type { Section, Tables } from './tables.js';
import { type Use, usesOf } from './uses.js';

const elfHash = (name: Uint8Array): number =>
  name.reduce((hash, byte) => {
    const next = (hash << 4) + byte;
    return (next ^ ((next >>> 24) & 0xf0)) & 0x0fffffff;
  }, 0);

const WORD = { value: u32 };

export function textAt({ context }: Tables, table: Section, offset: number): Buffer {
  for (let length = 64; ; length *= 4) {
    const bytes = Buffer.from(context.read(table.offset + offset, Math.min(length, table.size - offset)));
    if (bytes.includes(0) || bytes.length < length)
      return bytes.includes(0) ? bytes.subarray(0, bytes.indexOf(0)) : bytes;
  }
}

/** Gives the dynamic strings a new table, with one more string at its end. */
function relocate(
  tables: Tables,
  table: Section,
  own: readonly Use[],
  text: Uint8Array,
  unused: [number, number],
  edits: Bytes[],
): EditStep[] {
  const { offset, size } = table;
  const old = Buffer.from(tables.context.read(offset, size)).fill(0, ...unused);
  const indexOf = (at: number): number =>
    (at - (tables.sectionOf('DYNAMIC') as Section).offset) / tables.sizeOf(tables.rows.dynamic);
  for (const { at, role } of own)
    if (role === 'dynamic') tables.dynamic[indexOf(at)].value = size;
    else edits.push({ at, bytes: tables.spell(WORD, [{ value: size }]) });
  return stepsMoving(
    tables,
    [{ offset, size, align: 1, bytes: Buffer.concat([old, text, Uint8Array.of(0)]) }],
    edits,
  );
}

/** Whether two names seem to be of one library, such as `libz.so.1` and `/opt/libz-2.so`. */
function areAlike(...names: string[]): boolean {
  const [a, b] = names.map((name) => name.replace(/.*\//, '').replace(/[.-].*/, ''));
  return a.startsWith(b) || b.startsWith(a);
}

/** `holder` is the position of the row that names the string at `position`. */
export function setString(
  tables: Tables,
  tableIndex: number,
  holder: number,
  position: number,
  value: string,
): EditStep[] {
  if (value.includes('\0')) throw new Error('a name cannot hold a NUL');
  const table = tables.sections[tableIndex];
  const offset = position - table.offset;
  const [old, text] = [textAt(tables, table, offset), utf8Of(value)];
  let start = offset;
  while (start > 0 && tables.context.read(table.offset + start - 1, 1)[0] !== 0) start--;

  const uses = usesOf(tables, tableIndex);
  const self = uses.find(({ at }) => at === holder);
  if (self?.role === 'hashed') throw new Error('cannot be changed: the loader finds it through a hash table');
  const isDynamic = self?.role === 'dynamic';
  const isLibrary = (at: number): boolean =>
    tables.dynamic.some(({ tag, value }) => tag === 'NEEDED' && value === at);
  // The symbols' versions go with a renamed library, so a new order must not pass for new names.
  if (isDynamic && isLibrary(offset))
    for (const { offset: other } of uses.filter((use) => use.role === 'dynamic' && isLibrary(use.offset)))
      if (textAt(tables, table, other).equals(text))
        throw new Error(`${value} is needed already; to change the list, remove and insert entries`);
  const near = uses.filter(
    (use) => use === self || (use.offset >= start && use.offset < offset + old.length),
  );
  // The version tables name a library as the dynamic section does.
  const own = near.filter(
    (use) =>
      use.offset === offset && (isDynamic ? use === self || use.role === 'library' : use.role === 'name'),
  );
  const isChanged = (use: Use): boolean =>
    text.length !== old.length ||
    !old.subarray(Math.max(0, use.offset - offset)).equals(text.subarray(Math.max(0, use.offset - offset)));
  const others = near.filter((use) => !own.includes(use));
  const other = others.find(isChanged);
  const hashes = own.flatMap(({ hashAt }) =>
    hashAt ? { at: hashAt, bytes: tables.spell(WORD, [{ value: elfHash(text) }]) } : [],
  );

  const isOtherLibrary =
    own.some(({ role, hashAt }) => role === 'library' && !hashAt) && !areAlike(String(old), value);
  const warnings = isOtherLibrary ? [{ warn: `${value} now has to have the symbol versions of ${old}` }] : [];

  if (!other && text.length <= old.length)
    return [{ at: position, bytes: Buffer.concat([text], old.length) }, ...hashes, ...warnings];
  if (isDynamic) {
    const kept = Math.min(offset + old.length, ...others.map((use) => use.offset));
    return [...relocate(tables, table, own, text, [offset, Math.max(offset, kept)], hashes), ...warnings];
  }
  if (other)
    throw new Error(
      `cannot be changed: it shares its bytes with ${JSON.stringify(String(textAt(tables, table, other.offset)))}`,
    );
  throw new Error(`cannot get longer than ${old.length} bytes: code and data refer to each other by address`);
}
