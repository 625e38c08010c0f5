import { array, derived, open, string, struct, u8 } from 'bintool';
import { expect, it } from 'vitest';
import { hex, toHex, workspace } from '../helpers.js';

function mergedBothWays(layout, base, ...sides) {
  return [sides, sides.toReversed()].map((texts) => {
    const [old, ours, theirs] = [base, ...texts].map((text) => open(hex(text), layout));
    ours.merge(old, theirs);
    return toHex(ours.bytes());
  });
}
const twice = (text) => [toHex(hex(text)), toHex(hex(text))];

it('takes no old element for the one that a side adds', () => {
  expect(mergedBothWays(array(u8), '01 02', '09 01 02', '01 02 02')).toEqual(twice('09 01 02 02'));
});

it('finds records that were all edited while the first went and a last came', () => {
  const Log = array(struct({ time: u8, serial: u8, level: u8, text: string(u8) }));
  expect(
    mergedBothWays(
      Log,
      '0a01070161 0b02070161 0c03070161 0d04070161',
      '0b02080161 0c03080161 0d04080161 0e05080161',
      '0a01070161 0b02070161 0c03070162 0d04070161',
    ),
  ).toEqual(twice('0b02080161 0c03080162 0d04080161 0e05080161'));
});

it('finds a chunk that has moved by its type', () => {
  const Chunks = array(struct({ type: string(1), x: u8, y: string(u8) }));
  const ours = open(hex('630900 610000 620000'), Chunks);
  ours.merge(open(hex('610000 620000 630000'), Chunks), open(hex('610000 620000 63000141'), Chunks));
  expect(toHex(ours.bytes())).toBe('63090141610000620000');
});

it('keeps the UDP checksum of a new packet', () => {
  const HEADER = 'd4c3b2a1 0200 0400 00000000 00000000 ffff0000 01000000';
  const packet = (second) =>
    `${second}000000 88130000 2f000000 2f000000 020202020202 020202020202 0800` +
    '4500 0021 0003 0000 4011 66c0 0a000001 0a000009 1388 03e7 000d 9089 68656c6c6f';
  expect(mergedBothWays('pcap', HEADER, HEADER + packet('01'), HEADER + packet('02'))).toEqual(
    [packet('01') + packet('02'), packet('02') + packet('01')].map((text) => toHex(hex(HEADER + text))),
  );
});

it('starts from the side that has made a hard link, so that the link has the new content', () => {
  const entry = (name, links, data) => {
    const numbers = [1, 0o100644, 0, 0, links, 0, data.length, 0, 0, 0, 0, name.length + 1, 0];
    const head = `070701${numbers.map((each) => each.toString(16).padStart(8, '0')).join('')}${name}\0`;
    return head.padEnd(Math.ceil(head.length / 4) * 4, '\0') + data;
  };
  const archive = (...entries) => open(Buffer.from(entries.join('') + entry('TRAILER!!!', 1, '')), 'cpio');
  const ours = archive(entry('a', 1, 'new!'));
  ours.merge(archive(entry('a', 1, 'old!')), archive(entry('a', 2, ''), entry('b', 2, 'old!')));
  expect(
    Buffer.from(ours.bytes())
      .toString()
      .match(/old!|new!/g),
  ).toEqual(['new!']);
});

it('says that the start address of an image is left behind', () => {
  const space = workspace({
    'base.hex': ':0100000001FE\n:00000001FF\n',
    'ours.hex': ':0100000002FD\n:00000001FF\n',
    'theirs.hex': ':0100000001FE\n:0400000500000120D6\n:00000001FF\n',
  });
  for (const line of ['merge base.hex ours.hex theirs.hex -o out.hex', 'diff base.hex theirs.hex --ini'])
    expect(space.run(line.split(' ')).err).toContain('start address');
});

it('finds an edited row beside one that is removed', () => {
  const Rows = array(array(u8, u8));
  const [base, edited] = ['03 010207 03 030407 03 050607', '03 030907 03 050607'];
  expect(mergedBothWays(Rows, base, edited, '03 010207 03 030408 03 050607')).toEqual(
    twice('03 030908 03 050607'),
  );
});

it('finds a record that has moved, though a member counts its place', () => {
  const Rows = struct({
    rows: array(struct({ place: derived(u8, 'rows', (s) => s._index), text: string(u8), hp: u8 })),
  });
  expect(
    mergedBothWays(
      Rows,
      '00016105 01016205 02016305',
      '00016205 01016105 02016305 03016405',
      '00016109 01016205 02016305',
    ),
  ).toEqual(twice('00016205 01016109 02016305 03016405'));
});

it('does not take a list of the right length for one that has lost the right element', () => {
  const [base, ours] = ['01 02 03 04 05 06 07', '01 02 03 04 05 07'];
  expect(mergedBothWays(array(u8), base, ours, '02 03 04 06 05 07')).toEqual(twice('02 03 04 05 07'));
});
