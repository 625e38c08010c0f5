import { array, cstring, open, reference, struct, u8 } from 'bintool';
import { describe, expect, it } from 'vitest';
import { zip } from '../fixtures/samples.js';
import { hex, toHex } from '../helpers.js';

function merged(layout, base, ours, theirs, options?) {
  const [old, result, other] = [base, ours, theirs].map((data) =>
    open(typeof data === 'string' ? hex(data) : data, layout),
  );
  result.merge(old, other, options);
  return result;
}
const bothWays = (layout, base, a, b) => [() => merged(layout, base, a, b), () => merged(layout, base, b, a)];

describe('an index that a side writes', () => {
  const Menu = struct({
    items: array(struct({ name: cstring() }), u8),
    uses: array(struct({ name: cstring(), item: reference(u8, 'items') }), u8),
  });
  const BASE = '02 6100 6200 01 750001';
  const usesOf = (document) =>
    document
      .get('uses')
      .map(({ name, item }) => name + document.get('items')[item].name)
      .sort();

  it.each([
    ['a new element', '03 6100 6200 6300 02 750001 760002', '03 6100 6200 6400 02 750001 770002', 'ub vc wd'],
    ['an element that moves', '03 7a00 6100 6200 01 750002', '02 6100 6200 02 750001 780000', 'ub xa'],
    ['an element that changes places', '02 6200 6100 01 750000', '02 6100 6200 01 750000', 'ua'],
  ])('keeps standing for %s', (_, a, b, uses) => {
    for (const run of bothWays(Menu, BASE, a, b)) expect(usesOf(run()).join(' ')).toBe(uses);
  });

  it('conflicts with the removal of its element', () => {
    for (const run of bothWays(Menu, BASE, '01 6200 01 750000', '02 6100 6200 02 750001 780000'))
      expect(run).toThrow(/conflict.*removes/);
  });
});

describe('WebAssembly', () => {
  const sized = (text) => (hex(text).length.toString(16).padStart(2, '0') + text).replaceAll(' ', '');
  const vector = (parts) => sized(`0${parts.length}${parts.join('')}`);
  /** Functions that give an i32, and exports as a letter and an index. */
  const module = (bodies, exports) =>
    hex(
      `0061736d01000000 01${vector(['6000017f'])} 03${vector(bodies.map(() => '00'))}` +
        `07${vector(exports.map(([name, index]) => `01${toHex(Buffer.from(name))}000${index}`))}` +
        `0a${vector(bodies.map((body) => sized(`00${body}0b`)))}`,
    );
  const base = module(['4101', '4102'], ['a0', 'b1']);
  const inserted = module(['4109', '4101', '4102'], ['a1', 'b2']);
  const calling = module(['4101', '1000'], ['a0', 'b1']);

  it('takes no code that counts the functions in another way', () => {
    for (const run of bothWays('wasm', base, inserted, calling))
      expect(run).toThrow(/conflict.*instructions/);
  });

  it('lets a new export follow its function', () => {
    for (const run of bothWays('wasm', base, inserted, module(['4101', '4102'], ['a0', 'b1', 'z1']))) {
      const { exports } = new WebAssembly.Instance(new WebAssembly.Module(run().bytes()));
      expect(exports.z()).toBe(2);
    }
  });

  it('is decided as one member of an archive', () => {
    const [old, ours, theirs] = [
      [base, 'old'],
      [inserted, 'old'],
      [calling, 'new'],
    ].map(([data, text]) => zip({ 'm.wasm': data, t: Buffer.from(text) }));
    expect(() => merged('zip', old, ours, theirs)).toThrow(/conflict.*instructions/);
    const result = merged('zip', old, ours, theirs, { prefer: 'ours' });
    expect(result.get('files[path=m.wasm].data')[0]).toEqual(open(inserted, 'wasm').get());
    expect(Buffer.from(result.get('files[path=t].data')[0]).toString()).toBe('new');
  });
});

it('takes no use of a phandle that the other side has given to another node', () => {
  const words = (...all) => all.map((word) => word.toString(16).padStart(8, '0')).join('');
  const NAMES = toHex(Buffer.from('phandle\0clocks\0\0'));
  const node = (letter, ...properties) =>
    words(1, letter.charCodeAt(0) * 2 ** 24, ...properties.flatMap((each) => [3, 4, ...each]), 2);
  const tree = (a, b, ...uses) => {
    const body = words(1, 0) + node('a', [0, a]) + node('b', [0, b]) + node('u', ...uses) + words(2, 9);
    const size = body.length / 2;
    return words(0xd00dfeed, 72 + size, 56, 56 + size, 40, 17, 16, 0, 16, size, 0, 0, 0, 0) + body + NAMES;
  };
  for (const run of bothWays('dtb', tree(1, 2), tree(2, 1), tree(1, 2, [8, 1])))
    expect(run).toThrow(/conflict.*names \/a/);
});
