import { array, bytes, choice, cstring, encode, open, rule, sized, struct, u8, undecoded } from 'bintool';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { SAMPLES, tar, zip } from '../fixtures/samples.js';
import { errorOf, hex, holds, toHex, workspace } from '../helpers.js';
import { inlineLayouts, pointerLayouts, withoutLinks, withValues } from '../random-layouts.js';
import { tryProperties } from './properties.js';

const Items = struct({ items: array(struct({ name: cstring(), price: u8, weight: u8 }), u8) });
/** `a12` is the item a with the price 1 and the weight 2. */
const shop = (text) =>
  open(
    encode(Items, {
      items: text.split(' ').map(([name, price, weight]) => ({ name, price: +price, weight: +weight })),
    }),
    Items,
  );
const spelled = (document) =>
  document
    .get('items')
    .map((item) => Object.values(item).join(''))
    .join(' ');
function merged(base, ours, theirs, options) {
  const result = shop(ours);
  result.merge(shop(base), shop(theirs), options);
  return spelled(result);
}
const archive = (files) =>
  zip(Object.fromEntries(Object.entries(files).map(([path, text]) => [path, Buffer.from(text)])));

describe('a mod', () => {
  const mod = shop('a11 b22').difference(shop('a11 b92 c33'));
  const patched = (text, options) =>
    ((document) => (document.load('ini', mod, options), spelled(document)))(shop(text));

  it('finds its elements by key in another version, and acts once', () => {
    expect(patched('b27 z00 a11')).toBe('b97 z00 a11 c33');
    expect(patched('a11 b92 c33')).toBe('a11 b92 c33');
  });

  it('names a value that is neither the old nor the new, unless a side is preferred', () => {
    expect(errorOf(() => patched('a11 b52')).message).toMatch(
      /items\[name=b\]\.price.*has 5.*found 2.*makes it 9/,
    );
    expect(patched('a11 b52', { prefer: 'ours' })).toBe('a11 b52 c33');
    expect(patched('a11 b52', { prefer: 'theirs' })).toBe('a11 b92 c33');
  });

  it('removes an element that has a twin only once', () => {
    const Numbers = array(u8);
    const [document, goal] = [Uint8Array.of(5, 1, 5), Uint8Array.of(5, 1)].map((bytes) =>
      open(bytes, Numbers),
    );
    const shorter = document.difference(goal);
    for (let count = 0; count < 2; count++) document.load('ini', shorter);
    expect([...document.bytes()]).toEqual([5, 1]);
  });

  it('keeps a length that no longer follows from the data', () => {
    const Packet = struct({
      kept: u8,
      full: u8,
      data: sized(
        'kept',
        choice((s) => s.kept === s.full, { true: sized('full', bytes()), false: bytes() }),
      ),
    });
    const [whole, cut] = [hex('02 02 aabb'), hex('01 02 aa')].map((data) => open(data, Packet));
    whole.load('ini', whole.difference(cut));
    expect(toHex(whole.bytes())).toBe('0102aa');
  });

  it('takes offsets in undecoded bytes to follow from their move, and does not carry others to the wrong place', () => {
    const File = struct({ name: cstring(), note: undecoded(bytes(), 'it is private', { positions: true }) });
    const [old, moved, other] = ['00 05000000', '6100 06000000', '6100 06000001'].map((text) =>
      open(hex(text), File, { warn() {} }),
    );
    expect(old.difference(moved)).toMatch(/^name = a /m);
    expect(old.difference(moved)).not.toContain('@file');
    expect(old.difference(other)).toMatch(/^name = a .*\nthen\nnote = /m);
  });

  it.each([0, 1, 2])('that removes member %i of a ZIP leaves none of its bytes', (index) => {
    const members = ['a', 'b', 'c'].map((path) => [path, path.repeat(40)]);
    const [before, after] = [members, members.toSpliced(index, 1)].map((each) =>
      archive(Object.fromEntries(each)),
    );
    const document = open(before, 'zip');
    const mod = document.difference(open(after, 'zip'));
    expect(mod).toContain(`remove files[path=${members[index][0]}]`);
    document.load('ini', mod);
    expect(toHex(document.bytes())).toBe(toHex(after));
  });

  it('takes no ciphertext for content', () => {
    const [plain, secret] = ['plain', 'other'].map((text) => Buffer.from(archive({ a: text })));
    // The flag for encryption, in the local header and in the directory.
    for (const at of [6, secret.indexOf('PK\x01\x02') + 8]) secret[at] |= 1;
    const document = open(plain, 'zip');
    document.load('ini', document.difference(open(secret, 'zip')));
    expect(toHex(document.bytes())).toBe(toHex(secret));
  });

  it('goes by the key that an array declares', () => {
    const Slots = struct({ slots: array(struct({ slot: u8, count: u8 }), u8, { key: 'slot' }) });
    const [a, b] = [1, 2].map((count) => open(Uint8Array.of(1, 7, count), Slots));
    expect(a.difference(b)).toContain('slots[slot=7].count = 2 ; was 1');
  });

  it.each([
    ['inline', inlineLayouts],
    ['pointer', pointerLayouts],
  ])('gives the other file, on random %s layouts', (_, layouts) =>
    holds(60, withValues(layouts, 2), ([{ type }, values]) => {
      const [a, b] = values.map((value) => open(encode(type, value), type));
      a.load('ini', a.difference(b));
      expect(withoutLinks(a.get(''))).toEqual(values[1]);
    }),
  );
});

describe('in a list with no key', () => {
  const Log = array(struct({ letter: u8 }));
  const log = (text) => open(Buffer.from(text), Log);
  const textOf = (document) => String(Buffer.from(document.bytes()));

  it.each([
    ['abcd', 'abYcd', 'bcde', 'bYcde'],
    ['abcd', 'aBcd', 'bcde', 'Bcde'],
    ['abcde', 'abcYde', 'abcd', 'abcYd'],
    ['abac', 'bac', 'bac', 'bac'],
  ])('the mod from %s to %s makes %s into %s, once', (before, after, other, result) => {
    const [mod, document] = [log(before).difference(log(after)), log(other)];
    document.load('ini', mod);
    expect(textOf(document)).toBe(result);
    try {
      document.load('ini', mod);
    } catch (error) {
      expect(error.message).toContain('conflict');
    }
    expect(textOf(document)).toBe(result);
  });

  it('a mod takes no twin for an element that is gone', () =>
    expect(() => log('abc').load('ini', log('abac').difference(log('abAc')))).toThrow(/conflict/));

  it('a merge keeps the place of an element whose neighbour is removed', () => {
    const ours = log('acde');
    ours.merge(log('abcde'), log('aYbcde'));
    expect(textOf(ours)).toBe('aYcde');
  });

  it('two moves of one element conflict', () =>
    expect(() => log('bcdea').merge(log('abcde'), log('bcdae'))).toThrow(/conflict/));
});

describe('a merge', () => {
  it('combines no changes to bytes that are right only together', () => {
    const Pages = array(undecoded(bytes(1), 'it holds cells', { unmergeable: true }));
    const [base, ours, theirs] = ['0101', '0201', '0102'].map((text) => open(hex(text), Pages));
    expect(() => ours.merge(base, theirs)).toThrow(/conflict/);
  });

  it('prefers a side only for the lines that conflict', () => {
    const [base, ours, theirs] = ['a b c ', 'X b c ', 'Y b C '].map((text) =>
      open(archive({ t: text.replaceAll(' ', '\n') }), 'zip'),
    );
    ours.merge(base, theirs, { prefer: 'ours' });
    expect(String(Buffer.from(ours.get('files[0].data')))).toBe('X\nb\nC\n');
  });

  it.each([
    ['other fields', 'a91 b22', 'a19 b22', 'a99 b22'],
    ['the same change', 'a91 b22', 'a91 b29', 'a91 b29'],
    ['a removal before an edit', 'b22', 'a11 b92', 'b92'],
    ['a rename and an edit', 'z11 b22', 'a19 b22', 'z19 b22'],
    ['an edit and a rename', 'a19 b22', 'z11 b22', 'z19 b22'],
    ['two new elements', 'a11 b22 c33', 'a11 b22 d44', 'a11 b22 c33 d44'],
  ])('combines %s', (_, ours, theirs, result) => expect(merged('a11 b22', ours, theirs)).toBe(result));

  it.each([
    ['two values', 'a81 b22', 'a91 b22'],
    ['an edit of what is removed', 'b22', 'a91 b22'],
    ['a removal of what is edited', 'a91 b22', 'b22'],
    ['two new elements with one key', 'a11 b22 c33', 'a11 b22 c44'],
  ])('has a conflict for %s, which either side can win', (_, ours, theirs) => {
    expect(() => merged('a11 b22', ours, theirs)).toThrow(/conflict/);
    expect(merged('a11 b22', ours, theirs, { prefer: 'ours' })).toBe(ours);
    expect(merged('a11 b22', ours, theirs, { prefer: 'theirs' })).toBe(theirs);
  });

  it('has a conflict where the result breaks a rule', () => {
    const Pair = rule(array(u8, 2), ([a, b]) => (a + b < 10 ? [] : [1]), 'the sum is below 10');
    const [base, ours, theirs] = [
      [1, 1],
      [7, 1],
      [1, 7],
    ].map((bytes) => open(Uint8Array.from(bytes), Pair));
    expect(() => ours.merge(base, theirs)).toThrow(/conflict.*below 10/);
    expect([...ours.bytes()]).toEqual([7, 1]);
  });

  it('takes each value from the side that has changed it, in either order', () =>
    holds(60, fc.array(fc.tuple(fc.nat(2), fc.nat(2)), { minLength: 1, maxLength: 8 }), (owners) => {
      const version = (...sides) =>
        owners
          .map((pair, i) => 'abcdefgh'[i] + pair.map((owner) => (sides.includes(owner) ? owner : 0)).join(''))
          .join(' ');
      expect(merged(version(), version(1), version(2))).toBe(version(1, 2));
      expect(merged(version(), version(2), version(1))).toBe(version(1, 2));
    }));

  it('takes no empty file for another under a new name', () => {
    const [base, ours, theirs] = [{ a: '' }, { a: 'code' }, { b: '' }].map((files) =>
      open(archive(files), 'zip'),
    );
    expect(() => ours.merge(base, theirs)).toThrow(/conflict/);
  });

  it('does not hide an edit behind a member of the same path', () => {
    const [old, appended, edited] = ['1', '2', '3'].map((text) => Buffer.from(tar('a', Buffer.from(text))));
    const ours = open(Buffer.concat([old.subarray(0, 1024), appended]), 'tar');
    expect(() => ours.merge(open(old, 'tar'), open(edited, 'tar'))).toThrow(/conflict/);
  });

  it('gives a JPEG no second XMP', () => {
    const [base, ours, theirs] = [0, 1, 2].map(() => open(Buffer.from(SAMPLES.jpeg()), 'jpeg'));
    for (const [side, xmp] of [
      [ours, '<a/>'],
      [theirs, '<b/>'],
    ])
      side.insert('segments[2]', {
        marker: 'APP1',
        data: { identifier: 'http://ns.adobe.com/xap/1.0/', xmp },
      });
    expect(() => ours.merge(base, theirs)).toThrow(/conflict.*once at most/);
  });

  it('combines the lines of a member, and stacks a mod on top', () => {
    const space = workspace({
      base: archive({ t: '1\n2\n3\n4\n' }),
      ours: archive({ t: 'one\n2\n3\n4\n' }),
      theirs: archive({ t: '1\n2\n3\nfour\n' }),
      more: archive({ n: 'new', t: '1\n2\n3\n4\n' }),
      clash: archive({ t: 'uno\n2\n3\n4\n' }),
    });
    const run = (line) => space.run(line.split(' '));
    space.write('mod', run('diff base more --ini').out);
    expect(run('merge base ours theirs mod -o out').status).toBe(0);
    expect(['t', 'n'].map((path) => run(`get out files[path=${path}].data --binary`).out)).toEqual([
      'one\n2\n3\nfour\n',
      'new',
    ]);
    expect(run('merge base ours clash -o no')).toMatchObject({
      status: 1,
      err: expect.stringContaining('files[path=t].data'),
    });
    expect(space.list()).not.toContain('no');
  });

  it.each(['png', 'wav', 'zip', 'bson'])('has its properties with the edits of a %s file', (layout) => {
    const { wrong, merges } = tryProperties(layout, SAMPLES[layout](), 1, 8);
    expect(wrong).toEqual([]);
    expect(merges).toBeGreaterThan(0);
  });
});
