// Bytes that are not text in a field's encoding.
import * as b from 'bintool';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { tar } from '../fixtures/samples.js';
import { ascii, edited, expectCodec, hex, holds, toHex, workspace } from '../helpers.js';

const { array, decode, encode, open, rest, string, struct, u8 } = b;
const Texts = struct({ texts: array(string(u8), u8) });
const YES = `01 05 0cff ${ascii('Yes')}`;

// The values for UTF-8 and ASCII are those of Python's error handler surrogateescape.
it.each([
  ['utf-8', '41 ff c3a9 e282', 'A\udcffé\udce2\udc82'],
  ['utf-8', 'efbfbd 80', '\ufffd\udc80'],
  ['utf-8', 'eda080', '\udced\udca0\udc80'],
  ['ascii', '41 e9', 'A\udce9'],
  ['shift-jis', '82a0 85 20 ff', 'あ\udc85 \udcff'],
  ['windows-1252', '80 81 9d', '€\udc81\udc9d'],
  ['utf-16le', '4100 00d8 3dd800de 42', 'A\udc00\udcd8😀\udc42'],
])('reads and stores %s %s', (encoding, bytes, text) => expectCodec(string(rest, { encoding }), bytes, text));

it.each(['utf-8', 'ascii', 'windows-1252', 'utf-16be', 'utf-32le', 'euc-kr'])(
  'builds any bytes again from %s',
  (encoding) =>
    holds(60, fc.uint8Array({ maxLength: 12 }), (bytes) => {
      const Text = string(rest, { encoding });
      expect(toHex(encode(Text, JSON.parse(open(bytes, Text).export('json'))))).toBe(toHex(bytes));
    }),
);

it('does what the option errors says', () => {
  const read = (errors) => decode(string(rest, { errors }), hex('41 ff'));
  expect([read('replace'), read('ignore')]).toEqual(['A\ufffd', 'A']);
  expect(() => read('strict')).toThrow('expected utf-8 text');
  expect(() => encode(string(rest, { errors: 'strict' }), 'A\udcff')).toThrow('has no character');
});

describe.each([['ini'], ['json'], ['csv'], ['csv', '--records', 'texts']])(
  'an edited export as %s',
  (format, ...more) => {
    it('keeps them', () => {
      const space = workspace({
        'l.js':
          "import { array, string, struct, u8 } from 'bintool'; export default struct({ texts: array(string(u8), u8) });",
        menu: hex(YES),
      });
      const run = (...args) => space.run([...args, '-l', './l.js']);
      space.write('new', run('export', 'menu', `--${format}`, ...more).out.replace('Yes', 'Jawohl'));
      const wanted = `01080cff${ascii('Jawohl')}`;
      expect(toHex(run('patch', 'menu', `--${format}`, 'new', '--strict', '-o', '-').bytes)).toBe(wanted);
      if (format !== 'csv') expect(toHex(run('build', `--${format}`, 'new', '--strict').bytes)).toBe(wanted);
    });
  },
);

describe('text with U+FFFD in their place, as earlier releases wrote it', () => {
  it('changes no byte', () =>
    holds(100, fc.uint8Array({ maxLength: 8 }), (bytes) => {
      const json = JSON.stringify(Buffer.from(bytes).toString());
      expect(open(bytes, string()).load('json', json)).toEqual({ changes: [], warnings: [] });
    }));

  it('gets them back when it is edited', () =>
    expect(edited(Texts, YES, (d) => d.load('json', '{"texts": ["\\f\ufffdNo"]}'))).toBe(
      `01040cff${ascii('No')}`,
    ));

  it('gets a warning where they cannot be told', () => {
    expect(open(hex(YES), Texts).load('json', '{"texts": ["\ufffda\ufffd"]}').warnings).toEqual([
      expect.stringContaining('has U+FFFD'),
    ]);
    expect(() => encode(Texts, { texts: ['\ufffd'] }, { strict: true })).toThrow('has U+FFFD');
  });
});

it("counts them as one byte each in a tar's long name", () => {
  const file = open(tar(), 'tar', { strict: true });
  file.set('files[0].path', `${'n'.repeat(100)}\udce9`);
  const record = Buffer.from(`111 path=${'n'.repeat(100)}\xe9\n`, 'latin1');
  expect(Buffer.from(file.bytes()).includes(record)).toBe(true);
});

describe('bytes after the end of a text', () => {
  const Net = struct({ station: string(4), port: u8 });
  const exported = (type, bytes, format, options) =>
    open(hex(bytes), type, { strict: true }).export(format, options);
  const CLEAN = '41000000 50'.repeat(100);

  it.each([['json'], ['ini'], ['csv'], ['csv', { records: '' }]])(
    'are named by a %s export %j',
    (format, options) => {
      for (const bytes of [`02005e10 50 ${CLEAN}`, `${CLEAN} 02005e10 50 ${CLEAN}`])
        expect(() => exported(array(Net), bytes, format, options)).toThrow(
          'after the end of the text in [*].station;',
        );
      expect(exported(array(Net), CLEAN, format, options)).toContain('station');
    },
  );

  it('need no warning where they are filler, or another member of a union has them', () => {
    expect(exported(b.cstring(4, { pad: 0xff }), '4100ffff', 'json')).toBe('"A"\n');
    expect(exported(b.union({ text: string(4), n: b.u32 }), '41000001', 'json')).toContain('16777281');
  });
});

describe('Shift-JIS', () => {
  const Text = string(rest, { encoding: 'shift-jis' });

  // Code page 932 has U+2252 at 81e0 and at 8790, and starts the user-defined characters, U+E000, at f040.
  it('keeps the code that a character has, where it has two', () =>
    expect(edited(Text, '41 8790 81e0', (d) => d.set('', 'BB\u2252\u2252'))).toBe('4242879081e0'));

  it.each([['json'], ['ini'], ['csv']])('has a %s export say that it lacks the rarer code', (format) => {
    const Texts = array(string(2, { encoding: 'shift-jis' }));
    const exported = (bytes) => open(hex(bytes), Texts, { strict: true }).export(format);
    for (const bytes of ['8790', `${'81e0'.repeat(100)}8790`])
      expect(() => exported(bytes)).toThrow('lacks the codes that some characters have in [*];');
    expect(exported('81e0'.repeat(100))).toContain('\u2252');
  });

  it('stores user-defined characters', () => expectCodec(Text, '41 f040', 'A\ue000'));
});

it('has an export say that it lacks the codes of a second encoding', () =>
  expect(() =>
    open(hex('82'), string(rest, { orEncoding: 'cp437' }), { strict: true }).export('json'),
  ).toThrow('lacks the codes'));
