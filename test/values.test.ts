import * as b from 'bintool';
import { parse as parseCsv } from 'csv-parse/sync';
import ini from 'ini';
import { describe, expect, it } from 'vitest';
import { edited, errorOf, hex } from './helpers.js';

const Type = b.struct({
  n: b.u32,
  x: b.f64,
  on: b.bool,
  mode: b.enumeration(b.u8, { Fast: 1 }),
  name: b.string(24),
  big: b.u64,
  items: b.array(b.struct({ id: b.u8, tag: b.string(4) }), 2),
});
const START = {
  n: 7,
  x: 0.1234567891234,
  on: false,
  mode: 0,
  name: 'old',
  big: 1234567890123456789n,
  items: [
    { id: 1, tag: '007' },
    { id: 2, tag: 'b' },
  ],
};
const fresh = () => b.open(b.encode(Type, START), Type);

function after(format, values, options) {
  const document = fresh();
  document.load(format, values, options);
  return document.get();
}

describe('values as people write them', () => {
  it.each([
    ['0x1F', 31],
    ['1Fh', 31],
    ['0b101', 5],
    ['1_000', 1000],
    ['+5', 5],
    ['5.0', 5],
    ['1e3', 1000],
    ['010', 10],
    ['1,234,567', 1234567],
    ['"12"', 12],
  ])('%s is %i', (text, n) => expect(after('ini', `n = ${text}`).n).toBe(n));

  it.each([
    ['', /whole number, found ""/],
    ['1.5', /whole number/],
    ['1,000', /ambiguous: write 1000/],
    ['12abc', /whole number/],
  ])('%j is refused', (text, message) =>
    expect(errorOf(() => after('ini', `n = ${text}`)).message).toMatch(message),
  );

  it.each(['TRUE', 'yes', 'On', '1'])('%s is true', (text) =>
    expect(after('ini', `on = ${text}`).on).toBe(true),
  );

  it.each([
    ['#ff0000', '#ff0000'],
    ['a;b', 'a;b'],
    ['a ; why', 'a'],
    ['" a\\n" # why', ' a\n'],
    ["'C:\\new'", 'C:\\new'],
    ['“curly”', 'curly'],
    ['', ''],
    ['[x]', '[x]'],
  ])('the text %s is %j', (text, name) => expect(after('ini', `name = ${text}`).name).toBe(name));

  const INI = '# note\n  N: 5\nMODE = fast\nname = café\n[items[1]]\n\tid=9\n';
  const wanted = { ...START, n: 5, mode: 'Fast', name: 'café', items: [START.items[0], { id: 9, tag: 'b' }] };
  it.each([
    ['UTF-8', Buffer.from(INI)],
    ['a BOM and CRLF', Buffer.from(`\ufeff${INI.replaceAll('\n', '\r\n')}`)],
    ['bare CR', Buffer.from(INI.replaceAll('\n', '\r'))],
    ['UTF-16LE', Buffer.from(`\ufeff${INI}`, 'utf16le')],
    ['UTF-16BE with no BOM', Buffer.from(INI, 'utf16le').swap16()],
    ['Windows-1252', Buffer.from(INI, 'latin1')],
  ])('reads INI saved as %s', (_name, bytes) => expect(after('ini', bytes)).toEqual(wanted));

  it('does not guess at another code page', () => {
    const shiftJis = Buffer.concat([Buffer.from('n = 1\nname = '), hex('82a082a2')]);
    expect(errorOf(() => after('ini', shiftJis)).message).toMatch(/:2: is not valid utf-8.*--encoding/);
    expect(after('ini', shiftJis, { encoding: 'shift-jis' }).name).toBe('あい');
  });

  it.each([
    ['semicolons and a decimal comma', 'access;value\nx;1,5\nn;5\n'],
    ['tabs', 'access\tvalue\nx\t1.5\nn\t5'],
    ['a sep line', 'sep=|\naccess|value\nx|1.5\nn|5'],
    [
      'a title, empty rows and other columns',
      'My values,,\n\nNote,VALUE,Access\nfirst,1.5,x\n,,\n"two\nlines", 5 ,N\n',
    ],
    ['quotes', '"access","value"\n"x","1,5"\n"n","5"'],
  ])('reads CSV with %s', (_name, text) => expect(after('csv', text)).toEqual({ ...START, x: 1.5, n: 5 }));

  it.each([
    ['access,value\nn,5\nx,\n', /:3: x at 0x4: the cell is empty/],
    ['access,value\nx,1,5\n', /:2: the row has more cells/],
    ['access;value\nx;1,5\nn;1.000\n', /:3: n at 0x0: "1.000" is ambiguous/],
    ['access,value\n"a\nb",1\nzz,1\n', /:4: zz: no such field/],
    ['n,5\n', /found no header/],
  ])('refuses the CSV %j', (text, message) =>
    expect(errorOf(() => after('csv', text)).message).toMatch(message),
  );

  it('refuses JSON that contradicts itself, and names the line of bad JSON', () => {
    expect(errorOf(() => after('json', '{"n": 1,\n"n": 2}')).message).toMatch(
      /:2: the key "n" is given twice/,
    );
    expect(errorOf(() => after('json', '{\n"n" 1}')).message).toMatch(/:2: not valid JSON: colon expected/);
  });

  it('reads format 1 of INI, and refuses a later one', () => {
    const stored = (version) =>
      `; bintool values, format ${version}\n; file: a.bin\n; layout: layout\n\n[layout]\nn = 3\n`;
    expect(after('ini', stored(1)).n).toBe(3);
    expect(errorOf(() => after('ini', stored(3))).message).toMatch(/needs a newer bintool/);
  });
});

describe('exports', () => {
  const TEXTS = [
    '=1+1',
    '-x',
    '@a',
    '007',
    '73928e05',
    '1/2',
    'DEC1',
    'true',
    "'q",
    ' pad',
    '"q"',
    'a;b #c',
    'a\tb',
    'null',
    '12:30',
    '5%',
  ];
  const texts = () => b.open(b.encode(b.array(b.string(b.u8)), TEXTS), b.array(b.string(b.u8)));

  it('are read by the ini package as they were meant', () => {
    const type = b.struct(Object.fromEntries(TEXTS.map((_, i) => [`t${i}`, b.cstring()])));
    const values = Object.fromEntries(TEXTS.map((text, i) => [`t${i}`, text]));
    // That package turns these two into values even when they are quoted.
    expect({ ...ini.parse(b.open(b.encode(type, values), type).export('ini')).layout }).toEqual({
      ...values,
      t7: true,
      t13: null,
    });
  });

  it('guard whatever a spreadsheet would convert, and the guard comes off', () => {
    const cells = parseCsv(texts().export('csv'), { columns: true }).map((row) => row.value);
    expect(cells.filter((cell) => cell[0] !== "'")).toEqual(['a;b #c']);
    const blank = b.open(new Uint8Array(TEXTS.length), b.array(b.string(b.u8)));
    blank.load('csv', texts().export('csv'));
    expect(blank.get()).toEqual(TEXTS);
    expect(fresh().export('csv')).toContain(",big,'1234567890123456789,");
  });

  it('write records as a sheet that patches back in any order', () => {
    expect(fresh().export('csv', { records: 'items' })).toBe(
      "element,id,tag\nitems[0],1,'007\nitems[1],2,b\n",
    );
    const document = fresh();
    expect(document.load('csv', 'element,tag,my notes\nitems[1],z,hi\nitems[0],y,').warnings).toEqual([
      'the column "my notes" names no field, and is ignored',
    ]);
    expect(document.get('items[*].tag')).toEqual(['y', 'z']);
    expect(after('csv', 'id\n5\n6', { records: 'items' }).items.map(({ id }) => id)).toEqual([5, 6]);
    expect(errorOf(() => after('csv', 'element,tga\nitems[0],z')).message).toMatch(/did you mean "tag"/);
    expect(after('json', '{"id":8}\n{"id":9}\n', { records: 'items' }).items.map(({ id }) => id)).toEqual([
      8, 9,
    ]);
  });
});

describe('what a spreadsheet has rounded', () => {
  it.each([
    ['big', '1.23457E+18'],
    ['big', '1234567890123450000'],
    ['x', '0.123456789'],
    ['items[0].tag', '7'],
  ])('%s as %s is left alone', (path, cell) =>
    expect(fresh().load('csv', `access,value\n${path},${cell}`)).toEqual({
      changes: [],
      warnings: [expect.stringMatching(/as a spreadsheet shows it/)],
    }),
  );

  it.each(['9.87654E+18', '9876543210987650000'])('%s is refused', (cell) =>
    expect(errorOf(() => after('csv', `access,value\nbig,${cell}`)).message).toMatch(/looks rounded/),
  );

  it('says that the value column counts', () =>
    expect(fresh().load('csv', 'access,value,bytes\nn,7,ff000000').warnings[0]).toMatch(
      /the value column is the one that counts/,
    ));
});

describe("KonFoo's files", () => {
  const Foo = b.struct({ structure: b.struct({ decimal: b.u8 }), array: b.array(b.u8, 2) });
  const load = (type, format, text, section) =>
    edited(type, '000000', (d) => d.load(format, text, { section }));

  it('patch as they are', () => {
    expect(load(Foo, 'csv', 'id,value\nFoo.structure.decimal,1\nFoo.array[1],0x3\n', 'Foo')).toBe('010003');
    expect(load(Foo, 'ini', '[Foo]\nstructure.decimal = 1\narray[0] = 0x2\n', 'Foo')).toBe('010200');
    expect(load(b.array(b.u8), 'csv', 'id,value\nSequence[0],0x7\n', 'Sequence')).toBe('070000');
    expect(load(b.array(b.u8), 'ini', '[Sequence]\n_[2] = 9\n', 'Sequence')).toBe('000009');
  });

  it('need the name of the root, which is never guessed', () => {
    expect(errorOf(() => load(Foo, 'ini', '[Foo]\narray[0] = 2\n')).message).toMatch(
      /Foo: no such field.*--section/,
    );
    expect(errorOf(() => load(Foo, 'csv', 'id,value\nFoo.array[0],2\n')).message).toMatch(/--section/);
  });
});

it('warns of a change that cannot be seen, and refuses an empty INI', () => {
  const document = b.open(Buffer.from('é a\0\0\0'), b.struct({ text: b.string(7) }));
  expect(document.load('ini', 'text = e\u0301\u00a0a').warnings).toEqual([
    expect.stringMatching(/looks like the old/),
  ]);
  expect(errorOf(() => document.load('ini', '\n')).reason).toBe('is empty');
});
