// Nothing in a values file or a layout file is dropped or reinterpreted without a word.
import fs from 'node:fs';
import * as b from 'bintool';
import { describe, expect, it } from 'vitest';
import { edited, errorOf, hex, toHex, workspace } from '../helpers.js';

const LAYOUT = `import { array, string, struct, u8 } from 'bintool';
  export default struct({ gold: u8, name: string(u8), items: array(struct({ id: u8, n: u8 }), u8) });`;
const Save = b.struct({
  gold: b.u8,
  name: b.string(b.u8),
  items: b.array(b.struct({ id: b.u8, n: b.u8 }), b.u8),
});
const SAVE = '01 03416e6e 03 0a01 0b01 0c01';
const FORMATS = ['ini', 'csv', 'json'];

function setUp() {
  const space = workspace({
    'a.bin': hex(SAVE),
    'b.bin': hex(SAVE),
    'other/a.bin': hex('05 00 00'),
    'l.js': LAYOUT,
  });
  return { ...space, run: (line, options) => space.run([...line.split(' '), '-l', './l.js'], options) };
}

describe('a stale export', () => {
  it.each(['ini', 'csv'])('in %s is applied with a warning that counts the values', (format) => {
    const space = setUp();
    space.run(`export a.bin --${format} -o v`);
    space.run('patch a.bin --set gold=99 --set items[0].n=5');
    expect(space.run(`patch a.bin --${format} v`)).toMatchObject({
      status: 0,
      err: expect.stringMatching(
        /warning: a.bin is no longer what v was exported from, and 2 values differ \(gold, items\[0\].n\)/,
      ),
    });
    expect(space.read('a.bin')).toEqual(space.read('b.bin'));
  });

  it.each(['ini', 'csv'])('is not what an edited one in %s is taken for', (format) => {
    const space = setUp();
    space.write('v', space.run(`export a.bin --${format}`).out.replace('Ann', 'Bob'));
    expect(space.run(`patch a.bin --${format} v`).err).toBe('a.bin: 1 change\n');
  });

  it('is noticed in another file of the same name, and not where it is a template', () => {
    const space = setUp();
    space.run('export a.bin --ini --select gold -o v');
    space.write('c.bin', space.read('other/a.bin'));
    expect(space.run('patch other/a.bin --ini v').err).toMatch(/1 value differs/);
    expect(space.run('patch c.bin --ini v').err).not.toMatch(/warning/);
  });

  it('is noticed in a file too large to read through', () => {
    const space = setUp();
    fs.truncateSync(space.path('a.bin'), 2 ** 27);
    fs.utimesSync(space.path('a.bin'), 1e9, 1e9);
    space.run('export a.bin --ini -o v');
    space.run('patch a.bin --set gold=99');
    expect(space.run('patch a.bin --ini v').err).toMatch(/1 value differs/);
  });

  it('adds no line to what git compares', () => {
    const space = setUp();
    const [a, c] = [SAVE, SAVE.replace('01', '02')].map((bytes) =>
      space.run('export --ini', { input: hex(bytes) }).out.split('\n'),
    );
    expect(c.filter((line) => !a.includes(line))).toEqual(['gold = 2']);
  });
});

describe.each(FORMATS)('base values in %s', (format) => {
  /** The user edits an export while someone else edits the file. */
  function merged(mine, theirs) {
    const exportAfter = (ini) =>
      b.open(hex(edited(Save, SAVE, (file) => file.load('ini', ini))), Save).export(format);
    const file = b.open(hex(edited(Save, SAVE, (each) => each.load('ini', theirs))), Save);
    file.load(format, exportAfter(mine), { baseValues: exportAfter('gold = 1') });
    return toHex(file.bytes());
  }
  const both = (...lines) => edited(Save, SAVE, (file) => file.load('ini', lines.join('\n')));

  it.each([
    ['name = Bobby', 'gold = 99'],
    ['items[0].n = 7', 'items[0].id = 8\nname = X'],
    ['gold = 5', 'gold = 5'],
    ['gold = 5', 'remove items[0]'],
    ['items[1].n = 5', 'append items = {"id":1,"n":1}'],
  ])('keep both %j and %j', (mine, theirs) => expect(merged(mine, theirs)).toBe(both(mine, theirs)));

  it('refuse two changes of one value', () =>
    expect(errorOf(() => merged('gold = 5', 'gold = 99')).message).toMatch(
      /values:\d+: gold: is edited here from "?1"? to "?5"?, but the file has changed it to 99/,
    ));

  it('refuse to edit the element that has moved into the place of another', () =>
    expect(errorOf(() => merged('items[1].n = 5', 'remove items[0]')).message).toMatch(
      /items\[1\].n: .*gained or lost elements/,
    ));

  it('are a flag of patch', () => {
    const space = setUp();
    space.run(`export a.bin --${format} -o old`);
    space.write('new', space.text('old').replace('Ann', 'Bob'));
    space.run('patch a.bin --set gold=99');
    expect(space.run(`patch a.bin --${format} new --base-values old`).err).toBe('a.bin: 1 change\n');
    expect(space.run('get a.bin gold name').out).toBe('99\nBob\n');
  });
});

describe('base values', () => {
  const load = (bytes, format, baseValues, values, options) =>
    edited(Save, bytes, (file) => file.load(format, values, { baseValues, ...options }));
  const items = (...ids) => JSON.stringify({ items: ids.map((id) => ({ id, n: 1 })) });

  it('add and remove the elements of a JSON array, unless the file has changed them', () => {
    expect(load('01 00 03 0a01 0b07 0c01', 'json', items(10, 11, 12), items(11, 12, 13, 14))).toBe(
      '0100040b070c010d010e01',
    );
    expect(
      errorOf(() => load('01 00 03 0a01 0b07 0c01', 'json', items(10, 11, 12), items(10, 12))).message,
    ).toMatch(/is removed here/);
  });

  it('take a number that is only spelt anew for no edit', () =>
    expect(load('63 00 00', 'csv', 'access,value\ngold,0x01', 'access,value\ngold,1')).toBe('630000'));

  it('work on sheets and patterns', () => {
    const sheet = (n) => `element,id,n\nitems[0],10,${n}`;
    expect(load('01 00 01 6301', 'csv', sheet(1), sheet(2))).toBe('0100016302');
    expect(load('01 00 02 0a09 0b01', 'json', '[1,1]', '[1,2]', { select: 'items[*].n' })).toBe(
      '0100020a090b02',
    );
  });
});

describe('a values file', () => {
  it.each(['csv', 'ndjson'])('changes only the file that its rows name, in %s', (format) => {
    const space = setUp();
    const [header, ...rows] = space.run(`export a.bin b.bin --${format}`).out.split('\n');
    space.write(
      'v',
      (format === 'csv' ? `${header}\n${rows[0]}` : `[${header}]`).replace(/(gold"?[,:])1/, '$177'),
    );
    const flag = format === 'csv' ? '--csv v' : '--json v';
    expect(space.run(`patch b.bin ${flag}`)).toMatchObject({
      status: 2,
      err: expect.stringMatching(/has values for a.bin, and none for b.bin/),
    });
    expect(space.run(`patch ./a.bin b.bin ${flag}`)).toMatchObject({
      status: 0,
      err: expect.stringMatching(/warning: v: has no values for b.bin/),
    });
    expect(['a.bin', 'b.bin'].map((name) => space.read(name)[0])).toEqual([77, 1]);
  });

  it('says which files are left out', () => {
    const space = setUp();
    space.run('export a.bin b.bin --csv -o v');
    expect(space.run('patch a.bin --csv v').err).toMatch(/its values for b.bin are not applied/);
  });

  const Mixed = b.struct({ n: b.u16, x: b.f32, text: b.string(3), day: b.unixTime32 });
  const load = (format, text) => {
    const file = b.open(new Uint8Array(13), Mixed);
    return { ...file.load(format, text), values: file.get() };
  };

  it('has a decimal comma only by the evidence of a number', () => {
    for (const other of ['text,"1,2",', 'text,a,"1,2"'])
      expect(errorOf(() => load('csv', `access,value,note\nn,"1,000",\n${other}`)).message).toMatch(/1,000/);
    expect(load('csv', 'access;value\nn;1,000\nx;1,5').values).toMatchObject({ n: 1, x: 1.5 });
  });

  it('skips no row that stands for an element', () => {
    const Names = b.struct({ all: b.array(b.struct({ name: b.string(1) }), 3) });
    const names = (csv) => edited(Names, '787878', (file) => file.load('csv', csv, { records: 'all' }));
    expect(['name\na\n\nc', 'name\na\n#\nc\n\n', 'name\na\n\nb\n# why\nc'].map(names)).toEqual([
      '610063',
      '612363',
      '616263',
    ]);
    expect(errorOf(() => names('name\n\nb')).message).toMatch(/values:2: this row is empty/);
  });

  it('warns of a bare number for a date', () => {
    for (const [format, text] of [
      ['csv', 'access,value\nday,45356'],
      ['ini', 'day = 20240305'],
      ['json', '{"day":45356}'],
    ])
      expect(load(format, text).warnings).toEqual([
        expect.stringMatching(/is taken as the stored number, which is 1970-/),
      ]);
    for (const text of ['day = 2024-03-05', 'day@raw = 45356', 'day = 0'])
      expect(load('ini', text).warnings).toEqual([]);
  });

  it('warns of a # that cuts text', () => {
    expect(load('ini', 'text = a #5')).toMatchObject({
      values: { text: 'a' },
      warnings: [expect.stringMatching(/"#5" is taken for a comment/)],
    });
    for (const text of ['n = 1 # why', 'text = "a" # why', 'text = a ; why'])
      expect(load('ini', text).warnings).toEqual([]);
  });

  it('may spell a label in either Unicode form', () => {
    for (const [label, given] of [
      ['NFC', 'NFD'],
      ['NFD', 'NFC'],
    ])
      expect(
        b.encode(b.enumeration(b.u8, { ['gérant'.normalize(label)]: 3 }), 'Gérant'.normalize(given)),
      ).toEqual(hex('03'));
  });
});

describe('a file for a text field', () => {
  it.each([
    ['utf-8', 'c3a90a', '03 c3a90a'],
    ['utf-8', 'efbbbf 61', '01 61'],
    ['utf-8', 'fffe e900', '02 c3a9'],
    ['utf-16be', 'c3a9', '02 00e9'],
    ['utf-16be', '0061', '02 0061'],
    ['shift-jis', 'e38182', '02 82a0'],
    ['shift-jis', '82a0', '02 82a0'],
  ])('in %s stores %s as %s', (encoding, given, stored) =>
    expect(edited(b.string(b.u8, { encoding }), '00', (file) => file.set('', hex(given)))).toBe(
      toHex(hex(stored)),
    ),
  );
});

describe('a layout file', () => {
  const source = `import { string, struct, u8 } from 'bintool'; export default struct({ s: string(u8).default('café') });`;
  const ksy = 'meta: {id: m}\nseq: [{id: a, type: u1}]';
  const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');

  it.each([
    ['l.ts', utf16(source), /^$/],
    ['l.js', utf16(source).swap16(), /^$/],
    ['L.TS', `const unused: number = 1; ${source}`, /^$/],
    ['l.ts', Buffer.from(source, 'latin1'), /warning: .*Windows-1252/],
  ])('may be saved as people do: %#', (name, content, warning) => {
    const { bytes, err } = workspace({ [name]: content }).run(['build', '-l', name, '--json', '-'], {
      input: '{}',
    });
    expect([toHex(bytes), err]).toEqual(['05636166c3a9', expect.stringMatching(warning)]);
  });

  it('may be a .ksy in UTF-16 with a capital extension, found by its name', () => {
    const space = workspace({ 'path/M.KSY': utf16(ksy), data: hex('07') });
    expect(space.run(['get', 'data', 'a', '-l', 'M'], { env: { BINTOOL_PATH: 'path' } }).out).toBe('7\n');
  });

  it.skipIf(process.platform === 'win32')('finds its neighbours through a symbolic link', () => {
    const space = workspace({
      'real/main.ts': "export { default } from './part.ksy';",
      'real/part.ksy': ksy,
      'real/top.ksy': 'meta: {id: top, imports: [part]}\nseq: [{id: p, type: m}]',
      data: hex('07'),
    });
    for (const name of ['main.ts', 'top.ksy']) {
      fs.symlinkSync(`real/${name}`, space.path(name));
      expect(space.run(['export', '--ndjson', 'data', '-l', name]).out).toContain('"a":7');
    }
  });

  it('may use an enum, and is told that a namespace cannot hold values', () => {
    const head = "import { enumeration, flags, struct, u8 } from 'bintool';";
    const space = workspace({
      'e.ts': `${head} enum K { sword = 1, axe } export default struct({ k: enumeration(u8, K), f: flags(u8, K) });`,
      'n.ts': `${head} namespace T { export const H = struct({ a: u8 }); } export default T.H;`,
      data: hex('0201'),
    });
    expect(JSON.parse(space.run(['export', 'data', '-l', 'e.ts']).out)).toEqual({
      k: 'axe',
      f: { sword: true, axe: false },
    });
    expect(space.run(['export', 'data', '-l', 'n.ts']).err).toMatch(/the namespace T cannot hold values/);
  });
});
