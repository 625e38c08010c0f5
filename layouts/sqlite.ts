// SQLite's Database File Format, as sqlite.org describes it.
import {
  array,
  bytes,
  choice,
  enumeration,
  i32,
  immovable,
  layout,
  magic,
  mapped,
  padding,
  type Scope,
  sized,
  struct,
  u8,
  u16,
  u32,
  when,
  undecoded,
} from 'bintool';
import { between, labelled, powerOfTwo, withRules } from './shared/rules.js';

const HEADER_SIZE = 100;

const PageSize = mapped(u16, {
  name: 'page size',
  range: [512, 65536],
  decode: (size) => (size === 1 ? 65536 : size),
  encode: (size) => (size === 65536 ? 1 : size),
});
const Journal = labelled(enumeration(u8, { rollback: 1, wal: 2 }));

const Header = struct({
  magic: magic('SQLite format 3\0'),
  pageSize: powerOfTwo(PageSize),
  writeVersion: Journal,
  readVersion: Journal,
  reservedPerPage: u8,
  maximumPayloadFraction: between(u8, 64, 64),
  minimumPayloadFraction: between(u8, 32, 32),
  leafPayloadFraction: between(u8, 32, 32),
  changeCounter: u32,
  pageCount: u32.doc('Valid only while versionValidFor equals changeCounter'),
  firstFreelistPage: u32,
  freelistPageCount: u32,
  schemaCookie: u32,
  schemaFormat: between(u32, 0, 4),
  defaultCacheSize: i32,
  largestRootPage: u32.doc('0 unless the database vacuums itself'),
  textEncoding: enumeration(u32, { utf8: 1, utf16le: 2, utf16be: 3 }),
  userVersion: i32,
  incrementalVacuum: u32,
  applicationId: i32,
  reserved: padding(20),
  versionValidFor: u32,
  libraryVersion: u32,
});

const TREE_PAGES = { indexInterior: 2, tableInterior: 5, indexLeaf: 10, tableLeaf: 13 };
const PageType = enumeration(u8, TREE_PAGES);

const TreePage = struct({
  type: PageType,
  firstFreeBlock: u16,
  cellCount: u16,
  contentOffset: u16.doc('0 means 65536'),
  fragmentedBytes: u8,
  rightmostChild: when((s: Scope<{ type: string }>) => s.type.endsWith('Interior'), u32),
  // A free page keeps whatever it held, so the count may be nonsense.
  cellOffsets: when((s) => s.cellCount * 2 <= s._remaining, array(u16, 'cellCount')),
  content: undecoded(bytes(), 'it holds the cells', { unmergeable: true }),
});

const PointerMap = struct({
  pointerMap: array(
    struct({
      type: enumeration(u8, { unused: 0, root: 1, free: 2, firstOverflow: 3, laterOverflow: 4, child: 5 }),
      parent: u32,
    }),
    (s) => Math.floor(s._remaining / 5),
  ),
  rest: bytes(),
});

/** Page 2, and every page after those that the last map describes. */
function isPointerMap({ header, _index }: Scope): boolean {
  const described = Math.floor((header.pageSize - header.reservedPerPage) / 5);
  return header.largestRootPage > 0 && (_index - 1) % (described + 1) === 0;
}

const Page = choice(isPointerMap, {
  true: PointerMap,
  false: choice(
    PageType,
    Object.fromEntries(Object.keys(TREE_PAGES).map((type) => [type, TreePage])),
    struct({
      nextPage: u32,
      content: undecoded(bytes(), 'it holds the rest of a cell', { unmergeable: true }),
    }).doc('An overflow or free page'),
  ),
});

export default layout({
  description: 'SQLite database: the header and the page headers',
  extensions: ['sqlite', 'sqlite3', 'db'],
  endian: 'big',
  journals: ['-wal', '-shm', '-journal'],
  root: immovable(
    struct({
      header: withRules(Header, {
        'the file holds as many pages as are stated': (header, s) =>
          header.versionValidFor !== header.changeCounter ||
          header.pageCount * header.pageSize <= s._remaining,
        'the free list starts at a page, if it has any': (header, s) =>
          (header.firstFreelistPage === 0) === (header.freelistPageCount === 0) &&
          header.firstFreelistPage * header.pageSize <= s._remaining,
      }),
      pages: array(sized((s) => s.header.pageSize - (s._index === 0 ? HEADER_SIZE : 0), Page)).doc(
        'pages[0] is page 1',
      ),
    }),
    'pages are found by their number, and cells by their offset',
  ),
});
