// New entries for the dynamic section, and the removal of some. It ends with NULL, and GNU ld leaves a few more of those.
import { decode, type EditStep, encode } from 'bintool';
import { utf8Of } from '../shared/text.js';
import { type Part, stepsMoving } from './new-segment.js';
import { textAt } from './strings.js';
import type { DynamicEntry, Section, Tables } from './tables.js';
import { usesOf } from './uses.js';

/** Those that the layout shows as text. */
export const NAMING_TAGS = ['NEEDED', 'SONAME', 'RPATH', 'RUNPATH'];

const endOf = ({ dynamic }: Tables): number => dynamic.findIndex(({ tag }) => tag === 'NULL');

const loadsItself = ({ header, segments, dynamic }: Tables): boolean =>
  Number(header.entry) !== 0 &&
  !segments.some(({ type }) => type === 'INTERP') &&
  !dynamic.some(({ tag }) => tag === 'NEEDED');

/** `path` is that of the list. Libraries are loaded in their order, so a new one goes after the others. */
export function addEntries(
  tables: Tables,
  path: string,
  values: readonly Record<string, unknown>[],
  before?: number,
): EditStep[] {
  const { dynamic, rows, sections, context } = tables;
  const section = tables.sectionOf('DYNAMIC') as Section;
  const table = sections[section.link];
  const oldStrings = Buffer.from(context.read(table.offset, table.size));
  let strings = oldStrings;
  const added = values.map(({ tag: given, value }): DynamicEntry => {
    const tag = decode(rows.dynamic.tag, encode(rows.dynamic.tag, given as number)) as string;
    if (tag === 'NULL' || (tag !== 'NEEDED' && dynamic.some((entry) => entry.tag === tag)))
      throw new Error(`there is an entry ${tag} already; set its value`);
    if (!NAMING_TAGS.includes(tag)) return { tag, value: value as number };
    if (typeof value !== 'string' || !/^[^\0]+$/.test(value)) throw new Error(`the value of ${tag} is text`);
    const text = utf8Of(`${value}\0`);
    strings = Buffer.concat([strings, text]);
    return { tag, value: strings.length - text.length };
  });
  if (loadsItself(tables) && added.some(({ tag }) => tag !== 'SONAME' && NAMING_TAGS.includes(String(tag))))
    throw new Error('this program is linked statically, and takes no library or path');
  const end = endOf(tables);
  if (end < 0) throw new Error('the dynamic section has no end');
  const afterLibraries = added.every(({ tag }) => tag === 'NEEDED')
    ? dynamic.findLastIndex(({ tag }) => tag === 'NEEDED') + 1
    : end;
  const index = Math.min(before ?? afterLibraries, end);
  const { length } = dynamic;
  const fits = length - end > added.length;
  dynamic.splice(index, 0, ...added);
  if (fits) dynamic.length = length;
  const bytes = tables.spell(rows.dynamic, dynamic);
  const parts: Part[] = [
    ...(fits ? [] : [{ offset: section.offset, size: section.size, align: 8, bytes }]),
    ...(strings === oldStrings ? [] : [{ offset: table.offset, size: table.size, align: 1, bytes: strings }]),
  ];
  return [
    ...(parts.length > 0 ? stepsMoving(tables, parts, [], !fits) : [{ at: section.offset, bytes }]),
    ...added.map((value) => ({ insert: `${path}[${index}]`, value })),
    ...(fits ? added.map((_, i) => ({ remove: `${path}[${length - 1 - i}]` })) : []),
  ];
}

export function removeEntries(tables: Tables, path: string, indices: readonly number[]): EditStep[] {
  const { dynamic, rows, sections } = tables;
  const { offset, link } = tables.sectionOf('DYNAMIC') as Section;
  const nameAt = (at: number): string => String(textAt(tables, sections[link], at));
  const versioned = usesOf(tables, link).flatMap((use) =>
    use.role === 'library' && !use.hashAt ? nameAt(use.offset) : [],
  );
  for (const { tag, value } of indices.map((index) => dynamic[index])) {
    if (!NAMING_TAGS.includes(String(tag)))
      throw new Error(`only the entries ${NAMING_TAGS.join(', ')} can be removed`);
    if (tag === 'NEEDED' && versioned.includes(nameAt(value)))
      throw new Error(`the file uses versioned symbols of ${nameAt(value)}`);
  }
  const spare = indices.map(() => ({ tag: 'NULL', value: 0 }));
  return [
    {
      at: offset,
      bytes: tables.spell(rows.dynamic, [
        ...dynamic.filter((_, index) => !indices.includes(index)),
        ...spare,
      ]),
    },
    ...indices.map((index) => ({ remove: `${path}[${index}]` })),
    ...spare.map((value) => ({ append: path, value })),
  ];
}
