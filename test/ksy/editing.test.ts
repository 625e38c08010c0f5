import zlib from 'node:zlib';
import { open } from 'bintool';
import { expect, it } from 'vitest';
import { edited, errorOf, hex, ksy, toHex, workspace } from '../helpers.js';

const space = workspace();

it('runs size, repeat-expr and pos backwards', () => {
  const layout = ksy(`seq:
  - {id: len, type: u1}
  - {id: num, type: u1}
  - {id: ofs, type: u1}
  - {id: text, type: str, size: len * 2 - 2}
  - {id: items, type: u1, repeat: expr, repeat-expr: num + 1}
instances:
  tail: {pos: ofs + 1, type: u1}`);
  const bytes = '02 00 05 6162 09 ee';
  expect(edited(layout, bytes, (document) => document.set('text', 'abcd'))).toBe('0300076162636409ee');
  expect(edited(layout, bytes, (document) => document.append('items', 7))).toBe('02010661620907ee');
  expect(errorOf(() => open(hex(bytes), layout).set('text', 'abc')).message).toMatch(/units of 2/);
});

it('refuses a new size that an expression cannot give', () => {
  const layout = ksy('seq: [{id: n, type: u1}, {id: text, type: str, size: n * n}]');
  expect(errorOf(() => open(hex('01 61'), layout).set('text', 'ab')).path).toBe('text');
});

it.each([
  ['xor(0xff)', 'fe fd', 'cbed'],
  ['xor([1, 2])', '00 00', '3510'],
  ['rol(4)', '10 20', '4321'],
  ['ror(1)', '02 04', '6824'],
])('patches through %s', (process, bytes, expected) => {
  const layout = ksy(
    `seq: [{id: body, size: 2, process: '${process}', type: w}]\ntypes: {w: {seq: [{id: n, type: u2}]}}`,
  );
  expect(open(hex(bytes), layout).get('body.n')).toBe(0x201);
  expect(edited(layout, bytes, (document) => document.set('body.n', 0x1234))).toBe(expected);
});

it('patches through zlib', () => {
  const layout = ksy('seq: [{id: len, type: u1}, {id: body, size: len, process: zlib}]');
  const packed = zlib.deflateSync('a');
  const after = hex(
    edited(layout, toHex([packed.length, ...packed]), (document) => document.set('body', hex('62636465'))),
  );
  expect([after[0], String(zlib.inflateSync(after.subarray(1)))]).toEqual([after.length - 1, 'bcde']);
});

it('gives an element the one before it as a parameter', () => {
  const layout = ksy(`seq:
  - {id: sums, type: 'sum(_index == 0 ? 0 : sums[_index - 1].total)', repeat: expr, repeat-expr: 3}
types:
  sum: {params: [{id: before, type: u4}], seq: [{id: n, type: u1}], instances: {total: {value: before + n}}}`);
  expect(open(hex('010203'), layout).get('sums[*].total')).toEqual([1, 3, 6]);
});

it('keeps 64-bit integers exact', () => {
  const layout = ksy('seq: [{id: n, type: u8}]\ninstances: {less: {value: n - 1}}');
  expect(open(hex('ffffffffffffffff'), layout).get('less')).toBe(2n ** 64n - 2n);
});

it('shows the rest when an instance fails, and evaluates only what get needs', () => {
  const layout = ksy(
    'seq: [{id: n, type: u1}]\ninstances: {far: {pos: 99, type: u1}, twice: {value: n * 2}}',
  );
  space.write('one', hex('15'));
  expect(space.run(['dump', 'one', '-l', layout])).toMatchObject({
    out: expect.stringMatching(/far.*error.*\n.*twice.*42/),
  });
  expect(space.run(['get', 'one', 'twice', '-l', layout])).toMatchObject({ status: 0, out: '42\n' });
});

it.each([
  ['seq:\n  - id: a\n    type: u3', /\.ksy:4\b.*type.*u3/],
  ['seq:\n  - id: a\n    size: lenght', /\.ksy:4\b.*size.*lenght/],
  ['seq:\n  - id: a\n    size: 1\n    process: my.own(1)', /\.ksy:5\b.*custom/],
  ['instances:\n  a:\n    value: "\'x\'.constructor"', /\.ksy:4\b.*constructor/],
])('names the line and key of a mistake: %j', (body, message) => {
  expect(errorOf(() => open(hex('00'), ksy(body)).get()).message).toMatch(message);
});
