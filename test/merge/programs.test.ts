// Sides as other programs write them: whole, and with their own choices of form.
import { gunzipSync, gzipSync } from 'node:zlib';
import { open, struct, u8 } from 'bintool';
import { describe, expect, it } from 'vitest';
import { zip } from '../fixtures/samples.js';
import { ascii, errorOf, hex, toHex } from '../helpers.js';

function merged(layout, base, ours, theirs) {
  const result = open(ours, layout);
  expect(result.merge(open(base, layout), open(theirs, layout)).warnings).toEqual([]);
  return result;
}
const u32be = (number) => number.toString(16).padStart(8, '0');
const u32le = (number) => toHex(hex(u32be(number)).reverse());
const size = (text) => hex(text).length;

describe('gzip', () => {
  function packed(text, name, time = 0) {
    const rest = gzipSync(text).subarray(10);
    return Buffer.concat([hex(`1f8b 08 08 ${u32le(time)} 00 03 ${ascii(name)} 00`), rest]);
  }
  const TEXTS = ['a\nb\nc\n', 'A\nb\nc\n', 'a\nb\nC\n'];

  it('does not join the contents of two files that were packed under other names', () => {
    const [base, ours, theirs] = TEXTS.map((text, i) => packed(text, `v${i}`));
    expect(errorOf(() => merged('gzip', base, ours, theirs)).message).toContain('members[0].name');
  });

  it('takes the time to come with the change', () => {
    const [base, ours, theirs] = TEXTS.map((text, i) => packed(text, 'v', i + 1));
    expect(String(gunzipSync(merged('gzip', base, ours, theirs).bytes()))).toBe('A\nb\nC\n');
  });

  it('does so where a member has come in an archive inside', () => {
    const [base, ours, theirs] = ['a', 'ab', 'ac'].map((names, i) =>
      packed(zip(Object.fromEntries(Array.from(names, (name) => [name, Buffer.from(name)]))), 'v', i + 1),
    );
    const inner = gunzipSync(merged('gzip', base, ours, theirs).bytes());
    expect(open(inner, 'zip').get('files[*].path')).toEqual(['a', 'b', 'c']);
  });

  it('merges text in Latin-1, and names the line of a conflict', () => {
    const [base, ours, theirs, rival] = [...TEXTS, 'a\nb\nD\n'].map((text) =>
      packed(Buffer.from(`é\n${text}`, 'latin1'), 'v'),
    );
    expect(gunzipSync(merged('gzip', base, ours, theirs).bytes()).toString('latin1')).toBe('é\nA\nb\nC\n');
    expect(errorOf(() => merged('gzip', base, rival, theirs)).message).toContain('line 4');
  });
});

it('removes a member of which the other side has changed only the time', () => {
  const files = { a: Buffer.from('a'), b: Buffer.from('b') };
  const touched = open(zip(files), 'zip');
  touched.set('files[path=b].modified', '2020-02-02 02:02:02');
  expect(merged('zip', zip(files), zip({ a: files.a }), touched.bytes()).get('files[*].path')).toEqual(['a']);
});

it('does not overlook a byte that has moved among zeros that no field covers', () => {
  const result = merged(struct({ first: u8 }), hex('01 0700'), hex('02 0700'), hex('01 0007'));
  expect(toHex(result.bytes())).toBe('020007');
});

it('takes the names in a BSON array for places', () => {
  const document = (body) => `${u32le(size(body) + 5)} ${body} 00`;
  const list = (...numbers) =>
    hex(document(`04 6c00 ${document(numbers.map((n, i) => `10 3${i}00 ${u32le(n)}`).join(''))}`));
  expect(toHex(merged('bson', list(7, 8, 9), list(8, 9), list(7, 8)).bytes())).toBe(toHex(list(8)));
  expect(toHex(merged('bson', list(7), list(7, 8), list(7, 9)).bytes())).toBe(toHex(list(7, 8, 9)));
});

it('merges device trees whose names dtc has stored in another order', () => {
  /** A root with empty properties. Each has a name of one letter. */
  function tree(names) {
    const properties = Array.from(names, (_, i) => `00000003 00000000 ${u32be(2 * i)}`).join('');
    const [nodes, strings] = [
      `00000001 00000000 ${properties} 00000002 00000009`,
      ascii(names.replace(/./g, '$&\0')),
    ];
    const end = 56 + size(nodes);
    const header = [0xd00dfeed, end + size(strings), 56, end, 40, 17, 16, 0, size(strings), size(nodes)];
    return hex(header.map(u32be).join('') + '00'.repeat(16) + nodes + strings);
  }
  const result = merged('dtb', tree('abc'), tree('xabc'), tree('ayc'));
  expect(result.get('nodes[0].properties[*].name')).toEqual(['x', 'a', 'y', 'c']);
});

describe('a TIFF file', () => {
  /** The directory, `gap` zeros, and then the picture. Each entry is one long. */
  function file({ gap = 0, picture = '0700', width = 2, height = 1, tags }) {
    const entries = [
      [0x100, width],
      [0x101, height],
      [tags[0], 62 + gap],
      [tags[1], size(picture)],
    ].map(([tag, value]) => `${u32be(tag).slice(4)} 0004 00000001 ${u32be(value)}`);
    return hex(`4d4d002a 00000008 0004 ${entries.join('')} 00000000 ${'00'.repeat(gap)} ${picture}`);
  }

  it.each([
    ['strips[0]', [0x111, 0x117]],
    ['thumbnail', [0x201, 0x202]],
  ])('has the content of %s, wherever each side has put it', (path, tags) => {
    const sides = [{}, { gap: 2, width: 1 }, { gap: 4, height: 2, picture: '0007' }];
    const [base, ours, theirs] = sides.map((side) => file({ ...side, tags }));
    const result = merged('tiff', base, ours, theirs);
    expect(result.get('directory.entries[*].value').slice(0, 2)).toEqual([1, 2]);
    expect(toHex(result.get(`directory.${path}`))).toBe('0007');
  });

  it.each([
    ['a fraction', '829a 0005 00000001', '0000000100000064', '00000001000000c8', '0000000300000064'],
    [
      'XMP, which is a list of bytes',
      '02bc 0001 00000008',
      ...['<a>1</a>', '<b>1</b>', '<a>2</a>'].map(ascii),
    ],
  ])('does not mix two new values of %s', (_, entry, ...values) => {
    const [base, ours, theirs] = values.map((value) =>
      hex(`4d4d002a 00000008 0001 ${entry} 0000001a 00000000 ${value}`),
    );
    expect(errorOf(() => merged('tiff', base, ours, theirs)).message).toContain('conflict');
  });
});

it('takes the text of an ID3 frame, whatever encoding each side has picked', () => {
  const frame = (id, text, encoding) =>
    `${ascii(id)} ${u32be(text.length + 1)} 0000 0${encoding} ${ascii(text)}`;
  const song = (title, artist) => {
    const frames = frame('TIT2', ...title) + frame('TPE1', ...artist);
    return hex(`494433 0400 00 ${u32be(size(frames))} ${frames} fffb9000`);
  };
  const result = merged('mp3', song(['a', 0], ['b', 0]), song(['A', 3], ['b', 0]), song(['a', 0], ['B', 3]));
  expect(result.get('tags[*].value')).toEqual(['A', 'B']);
});

it('merges the comments of FLAC files to which each side has added padding', () => {
  function song(comments, padding) {
    const texts = comments.map((text) => u32le(text.length) + ascii(text)).join('');
    const blocks = [
      [0, `1000 1000 000000 000000 0ac442f0 00000000 ${'00'.repeat(16)}`],
      [4, `00000000 ${u32le(comments.length)} ${texts}`],
      ...(padding ? [[1, '00'.repeat(padding)]] : []),
    ];
    const stored = blocks.map(
      ([type, body], i) => u32be((type + (i === blocks.length - 1 ? 128 : 0)) * 2 ** 24 + size(body)) + body,
    );
    return hex(`664c6143 ${stored.join('')}`);
  }
  const result = merged('flac', song([], 0), song(['TITLE=a'], 40), song(['ARTIST=b'], 50));
  expect(result.get('tags[*].value')).toEqual(['a', 'b']);
  expect(result.check()).toEqual([]);
});
