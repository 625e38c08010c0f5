// Linkers let a string end in another, and hash the names that the loader looks up.
import { cstring, type EditContext, type EditStep, encode } from 'bintool';
import { ElfImage, SECTION } from './image.js';
import { appendLoaded } from './new-segment.js';

const TAGS = { needed: 1, table: 5, tableSize: 10, soname: 14, rpath: 15, runpath: 29 };
/** With those for filters and auditors. */
const TEXT_TAGS = [
  TAGS.needed,
  TAGS.soname,
  TAGS.rpath,
  TAGS.runpath,
  0x7ffffffd,
  0x7fffffff,
  0x6ffffefa,
  0x6ffffefb,
  0x6ffffefc,
];

/** A stored offset into a string table. */
interface Use {
  at: number;
  size: number;
  offset: number;
  role: 'name' | 'hashed' | 'dynamic' | 'library';
  /** For the version that names the library itself: where its hash is. */
  hashAt?: number;
}

type Section = ElfImage['sections'][number];

/** The positions in a chain, where each link says how far the next is. */
function* chain(image: ElfImage, first: number, count: number, nextAt: number): Generator<number> {
  for (let i = 0, at = first, step = 1; i < count && step > 0; i++, at += step) {
    yield at;
    step = image.number(at + nextAt, 4);
  }
}

function* usesIn(image: ElfImage, section: Section, sections: readonly Section[]): Generator<Use> {
  const { type, offset, size, info } = section;
  const use = (at: number, role: Use['role'], size = 4): Use => ({
    at,
    size,
    offset: image.number(at, size),
    role,
  });
  if (type === SECTION.symbols || type === SECTION.dynamicSymbols) {
    const hashOf = (kind: number) =>
      sections.find((each) => each.type === kind && sections[each.link] === section);
    const gnuHash = hashOf(SECTION.gnuHash);
    const firstHashed = hashOf(SECTION.hash) ? 0 : gnuHash ? image.number(gnuHash.offset + 4, 4) : Infinity;
    const step = image.word === 8 ? 24 : 16;
    for (let i = 0; (i + 1) * step <= size; i++)
      yield use(offset + i * step, i >= firstHashed ? 'hashed' : 'name');
  }
  for (const { at, tag } of type === SECTION.dynamic ? image.dynamic : [])
    if (TEXT_TAGS.includes(tag)) yield use(at + image.word, 'dynamic', image.word);
  for (const at of type === SECTION.needs ? chain(image, offset, info, 12) : []) {
    yield use(at + 4, 'library');
    for (const version of chain(image, at + image.number(at + 8, 4), image.number(at + 2, 2), 12))
      yield use(version + 8, 'hashed');
  }
  for (const at of type === SECTION.definitions ? chain(image, offset, info, 16) : [])
    for (const name of chain(image, at + image.number(at + 12, 4), image.number(at + 6, 2), 4))
      yield image.number(at + 2, 2) & 1 ? { ...use(name, 'library'), hashAt: at + 8 } : use(name, 'hashed');
}

function usesOf(image: ElfImage, table: number): Use[] {
  const { sections, header } = image;
  const holdsNames = (header.nameSection === 0xffff ? sections[0].link : header.nameSection) === table;
  return sections.flatMap((section): Use[] => [
    ...(holdsNames ? [{ at: section.at, size: 4, offset: section.name, role: 'name' as const }] : []),
    ...(section.link === table ? usesIn(image, section, sections) : []),
  ]);
}

const elfHash = (name: Uint8Array): number =>
  name.reduce((hash, byte) => {
    const next = (hash << 4) + byte;
    return (next ^ ((next >>> 24) & 0xf0)) & 0x0fffffff;
  }, 0);

/** Gives the dynamic strings a new table, with one more string at its end. */
function relocate(
  image: ElfImage,
  table: Section,
  own: readonly Use[],
  text: Uint8Array,
  unused: [number, number],
): void {
  const old = Buffer.from(image.context.read(table.offset, table.size)).fill(0, ...unused);
  const bytes = Buffer.concat([old, text, Uint8Array.of(0)]);
  image.write(table.offset, new Uint8Array(table.size));
  const place = appendLoaded(image, bytes);
  image.update(table.at, image.sectionFields, { ...place, size: bytes.length });
  const values = { [TAGS.table]: place.address, [TAGS.tableSize]: bytes.length };
  for (const { at, tag } of image.dynamic)
    if (tag in values) image.write(at + image.word, image.spell(values[tag], image.word));
  for (const { at, size } of own) image.write(at, image.spell(table.size, size));
}

/** `holder` is the position of the row that names the string at `position`. */
export function setString(
  context: EditContext,
  tableIndex: number,
  holder: number,
  position: number,
  value: string,
): EditStep[] {
  const image = new ElfImage(context);
  const table = image.sections[tableIndex];
  const [old, text] = [image.text(position), encode(cstring(), value).subarray(0, -1)];
  const offset = position - table.offset;
  let start = offset;
  while (start > 0 && image.number(table.offset + start - 1, 1) !== 0) start--;

  const near = usesOf(image, tableIndex).filter(
    (use) => use.offset >= start && use.offset < offset + old.length,
  );
  const self = near.find(({ at, role }) => at === holder + (role === 'dynamic' ? image.word : 0));
  const isDynamic = image.dynamic.some(({ at }) => at === holder);
  if (self?.role === 'hashed') throw new Error('cannot be changed: the loader finds it through a hash table');
  // The version tables name a library as the dynamic section does.
  const own = near.filter(
    (use) =>
      use.offset === offset && (isDynamic ? use === self || use.role === 'library' : use.role === 'name'),
  );
  const isChanged = (use: Use): boolean =>
    text.length !== old.length ||
    !old.subarray(Math.max(0, use.offset - offset)).equals(text.subarray(Math.max(0, use.offset - offset)));
  const other = near.find((use) => !own.includes(use) && isChanged(use));

  if (!other && text.length <= old.length) image.write(position, Buffer.concat([text], old.length));
  else if (isDynamic) {
    const mine = self
      ? own
      : [{ at: holder + image.word, size: image.word, offset, role: 'dynamic' as const }];
    const kept = Math.min(
      offset + old.length,
      ...near.filter((use) => !own.includes(use)).map((use) => use.offset),
    );
    relocate(image, table, mine, text, [offset, Math.max(offset, kept)]);
  } else if (other)
    throw new Error(
      `cannot be changed: it shares its bytes with ${JSON.stringify(String(image.text(table.offset + other.offset)))}`,
    );
  else
    throw new Error(
      `cannot get longer than ${old.length} bytes: code and data refer to each other by address`,
    );
  for (const { hashAt } of own) if (hashAt) image.write(hashAt, image.spell(elfHash(text), 4));
  return image.steps;
}
