// Which row of a sheet is its header, and what is said of the rows and columns that are not applied.
import fs from 'node:fs';
import { array, bytes, open, padding, string, struct, u8 } from 'bintool';
import { describe, expect, it } from 'vitest';
import { hex, toHex, workspace } from '../helpers.js';

describe('a sheet of records', () => {
  const Items = struct({ items: array(struct({ id: u8, name: string(12) })) });
  const load = (text) => {
    const file = open(new Uint8Array(26), Items);
    const { warnings } = file.load('csv', text, { records: 'items' });
    return [file.get('items[*].name').join('|'), ...warnings];
  };

  it.each([
    ['id,name\n1,Al\n2,"Cy, Jr, 3"\n', 'Al|Cy, Jr, 3'],
    ['name\nAl\na;b;c\n', 'Al|a;b;c'],
    ['id, name\n1, Al\n2, Bo\n', 'Al|Bo'],
    ["id,name\n 1,'007\n2,''Tis\n", "007|'Tis"],
    ['NAME;Id\nx,y,z;1\nname;2\n', 'x,y,z|name'],
    ['id,name\n1,element\n2,value\n', 'element|value'],
  ])('has its header in the row that names fields: %j', (text, names) => expect(load(text)).toEqual([names]));

  it.each([
    ['id,\n1,Al\n', 'column 2 has no heading'],
    ['id;name\n1.000;Al\n', '1.000 is read as 1'],
    ['id,name\n1,  Al\n', 'the spaces around the text are dropped'],
    ["id,name\n1,'Tis\n", 'the apostrophe before the text is dropped'],
    ['element,name\nitems[0],Al\n#items[1],Bo\n', 'line 3 is skipped as a comment'],
  ])('warns of %j', (text, warning) =>
    expect(load(text).slice(1)).toEqual([expect.stringContaining(warning)]),
  );

  it('reports the rows that it skips', () => {
    expect(load('All items, by a, b and c\n\nid,name\n1,Al\n# gone\n2,Bo\n')).toEqual([
      'Al|Bo',
      'csv values: line 1 is skipped, since the header is on line 3',
      expect.stringContaining('line 5 is skipped as a comment'),
    ]);
    expect(load('name\n#1\nBo\n')).toEqual(['#1|Bo']);
  });

  it.each([
    'colour,weight\nred,1\n',
    'element,remark\nitems[0],hello\n',
    'id,name\n',
    'access,value\n# later\n',
  ])('is an error where nothing of it applies: %j', (text) =>
    expect(() => load(text)).toThrow('nothing applies'),
  );

  it('takes an empty cell for no bytes, and leaves blank filler alone', () => {
    const Blobs = array(struct({ data: bytes(u8), gap: padding(1) }));
    const file = open(hex('01aa 00 01bb 07'), Blobs, { strict: true });
    file.load('csv', file.export('csv', { records: '' }).replace('aa', ''));
    expect(toHex(file.bytes())).toBe('000001bb07');
  });
});

describe('a sheet for --each', () => {
  function each(text, pattern = '{serial}') {
    const space = workspace({
      'l.js':
        "import { bytes, string, struct, u8 } from 'bintool'; export default struct({ serial: u8, owner: string(u8), key: bytes(u8) });",
      unit: hex('00 00 01ff'),
      'rows.csv': text,
    });
    const { status, err } = space.run([
      'patch',
      'unit',
      '-l',
      './l.js',
      '--each',
      'rows.csv',
      '-o',
      `out/${pattern}`,
    ]);
    const names = status === 0 ? fs.readdirSync(space.path('out')).sort() : [];
    return { status, err, copies: names.map((name) => `${name} ${toHex(space.read(`out/${name}`))}`) };
  }

  it('takes a short name of the copies for no misspelling', () =>
    expect(each('serial,kay\n1,a\n', '{kay}').err).toBe('unit: 1 file written\n'));

  it('takes headers in any case, quoted commas, and empty bytes', () =>
    expect(each('SERIAL,Owner,Key\n1,A,\n2,"B,C,D",07\n')).toMatchObject({
      copies: ['1 01014100', '2 0205422c432c440107'],
      err: 'unit: 2 files written\n',
    }));

  it('warns of a column of its own, and of a row that it skips', () => {
    const { copies, err } = each('serial,remark\n1,new\n#2\n');
    expect(copies).toEqual(['1 010001ff']);
    expect(err).toMatch(/warning: .*"remark" names no field[^]*warning: .*line 3 is skipped/);
  });

  it('refuses a column that is nearly a field, and warns where that names the copies', () => {
    expect(each('serial,onwer\n1,A\n')).toMatchObject({
      status: 1,
      err: expect.stringContaining('did you mean "owner"'),
    });
    expect(each('serail,owner\n1,A\n', '{serail}').err).toMatch(/warning: .*only names the copies.*"serial"/);
    expect(each('serial,Serial\n1,2\n').err).toContain('two columns');
    expect(each('tag,remark\n1,2\n', '{tag}')).toMatchObject({
      status: 1,
      err: expect.stringContaining('nothing applies'),
    });
  });
});

it('warns of spaces that --set drops before a text, unless they are layout', () => {
  const space = workspace({
    a: 'x\0',
    'l.js': "import { cstring, struct } from 'bintool'; export default struct({ t: cstring() });",
  });
  const status = (edit) => space.run(['patch', 'a', '-l', './l.js', '--strict', '--set', edit]).status;
  expect([status('t=  START'), status('t = START'), status('t="  START"')]).toEqual([1, 0, 0]);
  expect(space.text('a')).toBe('  START\0');
});
