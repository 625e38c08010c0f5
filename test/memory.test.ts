import { createHash } from 'node:crypto';
import { array, at, open, struct, u16, u32, u8 } from 'bintool';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { errorOf, hex, toHex, workspace } from './helpers.js';

const line = (lead, total, bytes) =>
  lead + toHex(Uint8Array.of(...bytes, total - bytes.reduce((a, b) => a + b, 0))).toUpperCase();
const intel = (type, offset, data) => line(':', 0, [data.length, offset >> 8, offset & 255, type, ...data]);
const s3 = (address, data) =>
  line('S3', 255, [data.length + 5, ...hex(address.toString(16).padStart(8, '0')), ...data]);

function uf2(address, data, flags = 0) {
  const block = Buffer.alloc(512);
  [0x0a324655, 0x9e5d5157, flags, address, data.length].forEach((word, i) =>
    block.writeUInt32LE(word, 4 * i),
  );
  block.set(data, 32);
  block.writeUInt32LE(0x0ab16f30, 508);
  return block;
}

const WRITERS = {
  hex: (parts) =>
    Buffer.from(
      [
        ...parts.flatMap(([address, data]) => [
          intel(4, 0, [address >>> 24, (address >> 16) & 255]),
          intel(0, address & 0xffff, data),
        ]),
        ':00000001FF',
        '',
      ].join('\r\n'),
    ),
  srec: (parts) => Buffer.from(parts.map(([address, data]) => s3(address, data)).join('\n')),
  uf2: (parts) => Buffer.concat(parts.map(([address, data]) => uf2(address, data))),
};

it.each(Object.keys(WRITERS))('a patched %s file is the one that its writer would make', (format) => {
  const cases = fc.tuple(
    fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1, maxLength: 8 }),
    fc.nat(),
    fc.nat(255),
  );
  fc.assert(
    fc.property(cases, ([lengths, where, value]) => {
      const memory = Uint8Array.from({ length: lengths.reduce((a, b) => a + b) }, (_, i) => i * 7);
      let start = 0;
      const parts = lengths
        .map((length) => [0x800fff0 + start, memory.subarray(start, (start += length))])
        .reverse();
      const document = open(WRITERS[format](parts), array(u8));
      expect(document.get()).toEqual([...memory]);
      memory[where % memory.length] = value;
      document.set(`[${where % memory.length}]`, value);
      document.save();
      expect(Buffer.from(document.bytes())).toEqual(WRITERS[format](parts));
      expect(document.get()).toEqual([...memory]);
    }),
    { numRuns: 30, seed: 1 },
  );
});

const TWO_PARTS = WRITERS.hex([
  [0x8000000, [1, 2, 3, 4]],
  [0xf0000000, [5, 6]],
]);

it('keeps letter case, line ends and comments', () => {
  const document = open(
    Buffer.from('; v1\r:02000000ab0152\n\n:020002000102F9\r\n:00000001ff'),
    struct({ n: u32 }),
  );
  document.set('n', 0x0201cdab);
  expect(Buffer.from(document.bytes()).toString()).toBe(
    '; v1\r:02000000abcd86\n\n:020002000102F9\r\n:00000001ff',
  );
});

it('reaches across a hole, and names one that is read', () => {
  expect(open(TWO_PARTS, struct({ n: u32, far: at(0xe8000000, u16) })).get()).toEqual({
    n: 0x04030201,
    far: 0x0605,
  });
  const document = open(TWO_PARTS, struct({ a: u16, b: u32 }));
  expect(errorOf(() => document.get('b')).message).toBe(
    'b at 0x8000002: runs into a hole: the image has nothing from 0x8000004 to 0xefffffff',
  );
  expect(document.check()).toHaveLength(1);
  expect(() =>
    open(
      WRITERS.srec([
        [0, new Uint8Array(200)],
        [300, new Uint8Array(200)],
      ]),
      array(u8, 400),
    ).export('json'),
  ).toThrow('runs into a hole');
});

it('refuses an edit that changes the size', () =>
  expect(() => open(WRITERS.srec([[9, [1, 7]]]), array(u8, u8)).append('', 1)).toThrow(
    'every byte keeps its address',
  ));

it("renews the MD5 in a UF2's block", () => {
  const block = uf2(0x2000, [1, 2], 0x4000);
  block.set(hex('00200000 02000000'), 484);
  const document = open(block, u16);
  document.set('', 9);
  expect(toHex(document.bytes().subarray(492, 508))).toBe(
    createHash('md5').update(hex('0900')).digest('hex'),
  );
});

it('renews the MD5 that esptool puts right after the data of a short block', () => {
  const block = (data) => {
    const all = uf2(0x2000, hex(data), 0x4000);
    all.set([...hex('00200000 04000000'), ...createHash('md5').update(hex(data)).digest()], 36);
    return all;
  };
  const document = open(block('01020304'), u8);
  document.set('', 9);
  expect(toHex(document.bytes())).toBe(toHex(block('09020304')));
});

it.each([
  [':0100000001FE\n:0100010002FF', "line 2: the record's checksum is 0xff, and should be 0xfc"],
  [':0100000001FE\n\n:02000100', 'line 3: the record says that it has 7 bytes'],
  [':01000000G1FE', 'line 1: expected pairs of hex digits'],
  [':0100000001FE\n:0100000002FD\n:00000001FF', 'line 2 and line 1 give different bytes for 0x0'],
  [':0100000001FE\n:00000001FF\nend', 'line 3: expected a record'],
  ['S104000001FA\nS5030002FA', 'line 2: the file says that it has 2 data records'],
])('reports %j', (text, message) =>
  expect(errorOf(() => open(Buffer.from(text), u8)).message).toContain(message),
);

describe('the commands', () => {
  const space = workspace({
    'a.hex': TWO_PARTS,
    'a.h': 'struct s { uint16_t n; };',
    'a.srec': WRITERS.srec([
      [0x8000000, [1, 2, 3, 4]],
      [0xf0000000, [5, 6]],
    ]),
  });
  const run = (args, input) => space.run(args.split(' '), { input });

  it.each([
    ['dump a.hex', /0xf0000000 │ segments\[1\].data +│ 0506/],
    ['get - segments[*].address', /^0x08000000\n0xf0000000\n$/],
    ['get a.hex n -l a.h --offset 0xf0000000', /^1541\n$/],
    ['get a.hex n -l a.h --raw', /^12346\n$/],
    ['hex a.hex', /^08000000 {2}01 02 03 04 .*\nf0000000 {2}05 06 .*\n$/],
    ['check a.hex -l a.h', /ok .* 2 of 6 bytes/],
    ['dump a.hex -l a.h --gaps', /0x8000002 │ \(gap\) +│ 0304/],
    ['diff a.hex a.srec', /^$/],
    ['view a.hex -l a.h', /"start":134217728/],
  ])('%s', (args, output) =>
    expect(run(args, TWO_PARTS)).toMatchObject({ status: 0, out: expect.stringMatching(output) }),
  );

  it('patch from an export, and through a pipe', () => {
    space.write('values.ini', run('export a.hex --ini').out.replace('0506', '0507'));
    const wanted = WRITERS.hex([
      [0x8000000, [1, 2, 3, 4]],
      [0xf0000000, [5, 7]],
    ]);
    expect(run('patch --ini values.ini -o -').bytes).toEqual(wanted);
    expect(run('patch - -l a.h --offset 0xf0000000 --set n=0x705', TWO_PARTS).bytes).toEqual(wanted);
    expect(run('diff a.hex -', wanted)).toMatchObject({
      status: 1,
      out: expect.stringContaining('segments[1].data'),
    });
  });

  it('read messages from memory', () =>
    expect(run('export --stream -l a.h', WRITERS.srec([[4, [1, 0, 2, 0]]])).out).toBe('{"n":1}\n{"n":2}\n'));
});

describe('one image for each row', () => {
  const image = (...data) => WRITERS.hex([[0x100, data]]);
  function each(sheet, pattern = 'out/{unit}-{n}.hex', ...more) {
    const space = workspace({
      'a.hex': image(1, 2, 0),
      'a.h': 'struct s { uint8_t n, gain, sum; };',
      'units.csv': sheet,
    });
    return {
      space,
      ...space.run([
        'patch',
        'a.hex',
        '-l',
        'a.h',
        '--checksum',
        'sum=sum',
        '--each',
        'units.csv',
        '-o',
        pattern,
        ...more,
      ]),
    };
  }

  it('is right, also for a row that changes no value', () => {
    const { space, status } = each('unit;n;gain\r\nleft;1;2\r\nright;7;3\r\n');
    expect(status).toBe(0);
    expect([space.read('out/left-1.hex'), space.read('out/right-7.hex')]).toEqual([
      image(1, 2, 3),
      image(7, 3, 10),
    ]);
  });

  it.each([
    ['unit,n\na,1\nb,300', 'units.csv:3: n'],
    ['unit,n,gian\na,1,1', 'did you mean "gain"'],
    ['unit,n\na,1\nA,1', 'line 2 is written to out/A-1.hex too'],
    ['unit,n\n../a,1', "cannot be part of a file's name"],
    ['unit,n,gain\na,1,', 'no value for gain'],
  ])('writes none for %j', (sheet, reason) => {
    const { space, status, err } = each(sheet);
    expect([status, space.list()]).toEqual([1, ['a.h', 'a.hex', 'units.csv']]);
    expect(err).toContain(reason);
  });

  it.each([
    [1, 9],
    [9, 1],
  ])('refuses a cell of %i beside a --set of %i, though one is the old value', (cell, flag) =>
    expect(each(`unit,n\na,${cell}`, '{unit}-new.hex', '--set', `n=${flag}`).err).toContain('is given twice'),
  );

  it('refuses a row that ends before a cell for text', () => {
    const space = workspace({
      a: '1ab\0',
      'a.h': 'struct s { uint8_t n; char label[3]; };',
      'a.csv': 'n,label\n4,\n5\n',
    });
    expect(space.run('patch a -l a.h --each a.csv -o {n}'.split(' ')).err).toContain(
      'a.csv:3: the row has no value for label',
    );
  });

  it('does not replace the original', () =>
    expect(each('unit,n\na,1', '{unit}.hex').err).toContain('will not be overwritten'));
});

it('a second image in a HEX file starts from the address 0 again', () => {
  const file = open(Buffer.from(':020000040001F9\n:0100000001FE\n:00000001FF\n:0100010002FC\n:00000001FF\n'));
  expect(file.get('segments[*].address')).toEqual([1, 0x10000]);
});

it('a UF2 file with two families at one address needs one named', () => {
  const block = (byte, family) => {
    const all = Buffer.alloc(512);
    [0x0a324655, 0x9e5d5157, 0x2000, 0x1000, 1, 0, 1, family, byte].forEach((word, i) =>
      all.writeUInt32LE(word, 4 * i),
    );
    return (all.writeUInt32LE(0x0ab16f30, 508), all);
  };
  const both = Buffer.concat([block(1, 7), block(2, 8)]);
  expect(errorOf(() => open(both, u8)).message).toContain('0x00000007, 0x00000008');
  const file = open(both, u8, { family: 8 });
  file.set('', 3);
  expect(toHex(file.bytes())).toBe(toHex(Buffer.concat([block(1, 7), block(3, 8)])));
});

describe('an ESP partition table', () => {
  // As gen_esp32part.py writes it.
  function table(count) {
    const entries = Buffer.alloc(count * 32);
    for (let i = 0; i < count; i++) {
      entries.set(hex('aa50 0102 00000000 00100000'), i * 32);
      entries.writeUInt32LE(0x9000 + i * 0x1000, i * 32 + 4);
      entries.write(`n${i}`, i * 32 + 12);
    }
    const all = Buffer.alloc(0xc00, 0xff);
    all.set([...entries, 0xeb, 0xeb]);
    all.set(createHash('md5').update(entries).digest(), entries.length + 16);
    return all;
  }
  const warningsOf = (bytes, path, value) => open(bytes).set(path, value).warnings.join();

  it('warns of its signature', () => {
    const signed = Buffer.concat([table(2), Buffer.alloc(4), Buffer.alloc(64, 7)]);
    expect(warningsOf(signed, 'partitions[0].name', 'x')).toContain('signature no longer matches');
    expect(warningsOf(table(2), 'partitions[0].name', 'x')).toBe('');
  });

  it('warns of a partition on top of it', () =>
    expect(warningsOf(table(2), 'partitions[0].offset', 0x8000)).toContain('lies after the table'));

  it('keeps room for its end marker', () => {
    const last = { type: 'data', subtype: 'nvs', offset: 0x9000 + 93 * 0x1000, size: 0x1000, name: 'n93' };
    const file = open(table(93));
    file.append('partitions', last);
    expect(toHex(file.bytes())).toBe(toHex(table(94)));
    expect(() => file.append('partitions', { ...last, offset: 0x100000, name: 'x' })).toThrow('end marker');
  });

  it('of only entries needs no end marker', () =>
    expect(open(table(2).subarray(0, 64), 'esp-partitions').check()).toEqual([]));

  it('is built with its end marker', () => {
    const space = workspace({ 'a.json': open(table(2)).export('json') });
    expect(space.run('build -l esp-partitions --json a.json -o -'.split(' ')).bytes).toEqual(
      table(2).subarray(0, 128),
    );
  });
});
