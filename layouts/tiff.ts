// TIFF, revision 6.0, and BigTIFF.
import {
  alias,
  array,
  at,
  byPath,
  choice,
  type EditContext,
  type EditStep,
  gather,
  layout,
  magic,
  onEdit,
  pointer,
  type Provider,
  rest,
  type Scope,
  sized,
  struct,
  type Type,
  u16,
  u32,
  u64,
} from 'bintool';
import { directories, MOVES_AWAY } from './exif/directory.js';
import { CLASSIC, tiffWith } from './exif/exif.js';
import { type Directory, isDirectory } from './exif/tags.js';
import { exifsIn, type Photo } from './photo/photo.js';
import { followingExif } from './photo/following.js';
import { photoTags } from './photo/tags.js';

type File = Scope<{ directory: Directory | null; first?: unknown; pages: Directory[] }>;

function photoOf(s: File): Photo {
  const exifs = exifsIn(s, '');
  const pages = () => Array.from(s.pages, (value, i) => ({ ...exifs[0], path: `pages[${i}]`, value }));
  return { exifs, laterPages: () => (s.first === undefined ? [] : pages().slice(1)), packets: [] };
}

const pathOfPage = (index: number): string => `directory${'.next'.repeat(index)}`;
/** A longer chain would be too deep to read as one directory inside another. */
const MOST_NESTED = 200;

function pagesIn({ directory }: File): string[] {
  const paths: string[] = [];
  for (let page: unknown = directory; isDirectory(page) && paths.length < MOST_NESTED; page = page.next)
    paths.push(pathOfPage(paths.length));
  return paths;
}

const ofPage = (name: string) => alias((s) => `${pathOfPage(s._index)}.${name}`);

/** Neighbours go when the page before them leads to the one after. That changes the paths of later pages, which wait. */
function removingPages(indices: readonly number[], { pathOf }: EditContext, pages: number): EditStep[] {
  const first = Math.min(...indices);
  let end = first;
  while (indices.includes(end)) end++;
  const later = indices.flatMap((index) => (index > end ? index - (end - first) : []));
  const afterwards = (_s: Scope, context: EditContext): EditStep[] =>
    removingPages(later, context, pages - (end - first));
  return [
    { set: pathOfPage(first), value: end < pages ? { $ref: pathOf(pathOfPage(end)) } : null },
    ...(later.length > 0 ? [{ afterwards }] : []),
  ];
}

const Pages = onEdit(
  gather(pagesIn, struct({ entries: ofPage('entries'), strips: byPath(ofPage('strips')) })),
  {
    remove(indices, s, context) {
      const pages = pagesIn(s as File).length;
      if (indices.length === pages) throw new Error('a TIFF file needs a page');
      return removingPages(indices, context, pages);
    },
  },
);

function forms(
  header: Record<string, Type>,
  Word: Type<number | bigint>,
  { page, Chained } = directories(Word),
) {
  const Page = page(Word);
  const pageAt = (offset: string) => at(offset, Page, MOVES_AWAY);
  const Listed = array(
    choice((s) => s._index === 0, { true: pageAt('first'), false: pageAt('_previous.next') }),
    {
      until: (each) => !(each as Directory).next,
    },
  );
  const refuse = (): never => {
    throw new Error(`pages cannot come or go in a file that has more than ${MOST_NESTED}`);
  };
  // Pixels and the parts that makers add lie anywhere, so nothing counts as being past its end.
  const file = (fields: Record<string, Type>) =>
    sized(rest, tiffWith({ ...header, ...fields, tags: photoTags('directory', photoOf) }));
  return {
    nested: file({
      directory: followingExif(pointer(Word, Chained, MOVES_AWAY), photoOf),
      pages: byPath(Pages),
    }),
    listed: file({
      first: Word,
      pages: followingExif(onEdit(Listed, { add: refuse, remove: refuse }), photoOf),
      directory: byPath(alias('pages[0]')),
    }),
  };
}

const Classic = forms({ magic: magic(u16, 42) }, u32, CLASSIC);
const Big = forms({ magic: magic(u16, 43), wordSize: magic(u16, 8), reserved: magic(u16, 0) }, u64);

/** Whether the pages are more than can be nested, and have an end. */
function isLongChain(data: Pick<Provider, 'size' | 'read'>, isBig: boolean): boolean {
  const [word, count, entry] = isBig ? [8, 8, 20] : [4, 2, 12];
  const isLittle = data.read(0, 1)[0] === 0x49;
  const numberAt = (at: number, size: number): number => {
    const digits = at + size <= data.size ? Array.from(data.read(at, size)) : [NaN];
    return (isLittle ? digits.reverse() : digits).reduce((sum, byte) => sum * 256 + byte, 0);
  };
  const seen = new Set<number>();
  let page = numberAt(word, word);
  for (; page && !seen.has(page); page = numberAt(page + count + numberAt(page, count) * entry, word))
    seen.add(page);
  return page === 0 && seen.size > MOST_NESTED;
}

export default layout({
  description: "TIFF and BigTIFF image, and the cameras' raw files that are one",
  extensions: ['tif', 'tiff', 'btf', 'dng', 'nef', 'arw'],
  signatures: ['II*\0', 'MM\0*', 'II+\0', 'MM\0+'].map((bytes) => ({ bytes })),
  root: Classic.nested,
  variant(data) {
    if (data.size < 8) return undefined;
    const isBig = data.read(2, 2).includes(43);
    return (isBig ? Big : Classic)[isLongChain(data, isBig) ? 'listed' : 'nested'];
  },
  length: () => undefined,
});
