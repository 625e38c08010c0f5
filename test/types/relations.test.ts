import * as b from 'bintool';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { edited, hex, holds, ksy, toHex, workspace } from '../helpers.js';

const { array, bytes, keepsPlace, open, orBytes, reference, seal, string, struct, u8, undecoded } = b;
const problems = (data, type) =>
  open(hex(data), type)
    .check({ warnings: true })
    .map(({ path, severity = 'error' }) => `${severity} ${path}`);

describe('a reference by index', () => {
  const indexed = (options) =>
    struct({ uses: array(reference(u8, 'items', options), u8), items: array(u8, u8) });

  it('stands for the same element after any insertion or removal, or the patch is refused', () =>
    holds(60, fc.array(fc.nat(4), { maxLength: 4 }), fc.nat(4), fc.boolean(), (uses, at, removes) => {
      const items = [10, 11, 12, 13, 14];
      const file = open(b.encode(indexed(), { uses, items }), indexed());
      const edit = () => (removes ? file.remove(`items[${at}]`) : file.insert(`items[${at}]`, 99));
      if (removes && uses.includes(at)) return void expect(edit).toThrow(`uses[${uses.indexOf(at)}]`);
      edit();
      expect(file.get('uses').map((index) => file.get(`items[${index}]`))).toEqual(uses.map((i) => items[i]));
    }));

  it('follows a struct that a whole list moves or shifts', () => {
    const Named = struct({ use: reference(u8, 'items'), items: array(struct({ name: b.char, n: u8 }), u8) });
    const listOf = (names) => Array.from(names, (name) => ({ name, n: name.charCodeAt(0) }));
    for (const names of ['cabd', 'abdc', 'dcba', 'bcde', 'xabc', 'cd']) {
      const file = open(b.encode(Named, { use: 2, items: listOf('abcd') }), Named);
      file.load('json', JSON.stringify({ use: 2, items: listOf(names) }));
      expect(file.get()).toEqual({ use: names.indexOf('c'), items: listOf(names) });
    }
  });

  it('is not guessed at where a whole list both moves elements and gives some indices anew', () => {
    const Tree = struct({ items: array(struct({ name: b.char, parent: reference(u8, 'items') }), u8) });
    const listOf = (text) => text.split(' ').map(([name, parent]) => ({ name, parent: Number(parent) }));
    const file = open(b.encode(Tree, { items: listOf('r0 a0 b1 c0 d3') }), Tree);
    const load = (text) => file.fork().load('json', JSON.stringify({ items: listOf(text) }));
    expect(load('r0 c0 d1 a0 b3').warnings).toEqual([expect.stringContaining('by a guess')]);
    expect(() => load('x0 r0 a0 b2 c0 d3')).toThrow('cannot tell');
  });

  it('warns where elements that are edited in place take the names of each other', () => {
    const Item = struct({ name: b.char, x: u8, y: u8, z: u8 });
    const Named = struct({ use: reference(u8, 'items'), items: array(Item, u8) });
    const file = open(hex('00 02  61 01 02 03  62 04 05 06'), Named);
    const items = [
      { name: 'b', x: 7, y: 8, z: 9 },
      { name: 'a', x: 10, y: 11, z: 12 },
    ];
    const { warnings } = file.load('json', JSON.stringify({ items }));
    expect(warnings).toEqual([expect.stringContaining('by a guess')]);
  });

  it('does not follow onto the value for none', () => {
    expect(() => open(hex('01 00  01 07'), indexed({ none: 1 })).insert('items[0]', 5)).toThrow('no element');
  });

  it('counts from first, and leaves none alone', () => {
    const file = open(hex('02 00 02  02 07 08'), indexed({ first: 1, none: 0 }));
    file.remove('items[0]');
    expect(toHex(file.bytes())).toBe('0200010108');
  });

  it('that leads nowhere is an error, or a warning where its element may be in another file', () => {
    expect(problems('01 05  01 07', indexed())).toEqual(['error uses[0]']);
    expect(problems('01 05  01 07', indexed({ external: true }))).toEqual(['warning uses[0]']);
    expect(() => open(hex('01 00  01 07'), indexed()).set('uses[0]', 1)).toThrow('leads nowhere');
  });
});

describe('a reference by name', () => {
  const named = (options) =>
    struct({
      uses: array(reference(b.char, 'items', { by: 'name', ...options }), u8),
      items: array(struct({ name: b.char }), u8),
    });
  const AB = b.encode(named(), { uses: ['a', 'b'], items: [{ name: 'a' }, { name: 'b' }] });

  it('follows a swap of names', () => {
    const file = open(AB.slice(), named());
    file.set('items', [{ name: 'a' }, { name: 'z' }]);
    expect(file.get('uses')).toEqual(['a', 'z']);
    file.load('ini', 'items[0].name = z\nitems[1].name = a');
    expect(file.get('uses')).toEqual(['z', 'a']);
  });

  it('keeps its element from going, unless that may be in another file', () => {
    expect(() => open(AB.slice(), named()).remove('items[1]')).toThrow('uses[1]');
    expect(open(AB.slice(), named({ external: true })).remove('items[1]').warnings).toEqual([
      expect.stringContaining('uses[1]'),
    ]);
  });

  it('follows into the other members of an archive', () => {
    const Archive = struct({
      members: array(struct({ data: b.sized(u8, b.embedded(named({ external: true }))) })),
    });
    const file = open(hex('03 01 61 00  03 00 01 61'), Archive);
    expect(file.check({ warnings: true })).toEqual([]);
    file.set('members[1].data.items[0].name', 'z');
    expect(toHex(file.bytes())).toBe('03017a000300017a');
  });
});

describe('a seal', () => {
  const Summed = struct({
    values: array(u8, u8),
    total: seal(u8, { digests: (_, s) => ({ total: s.values.reduce((sum, n) => sum + n, 0) }) }),
  });

  it('that can be computed follows, and is verified', () => {
    expect(edited(Summed, '02 01 02 03', (file) => file.append('values', 4))).toBe('0301020407');
    expect(problems('02 01 02 04', Summed)).toEqual(['error total']);
  });

  it('with a digest for no field is a mistake of the layout', () => {
    const Wrong = struct({ total: seal(u8, { digests: () => ({ totl: 1 }) }) });
    expect(() => open(hex('01'), Wrong).check()).toThrow('totl');
  });

  it('that cannot warns of a change to what it covers, and of no other', () => {
    const Signed = struct({
      text: u8,
      free: u8,
      signature: seal(bytes(), { over: 'text', advice: 'sign it' }),
    });
    const warnings = (values) => open(hex('01 02 03'), Signed).load('json', JSON.stringify(values)).warnings;
    expect(warnings({ text: 5 })).toEqual([expect.stringMatching(/signature.*no longer matches; sign it/)]);
    expect(warnings({ free: 5 })).toEqual([]);
    expect(warnings({ text: 5, signature: '09' })).toEqual([]);
  });
});

describe('undecoded bytes', () => {
  const opened = (options) =>
    open(
      hex('01 61 05 07'),
      struct({ name: string(u8), n: u8, rest: undecoded(bytes(), 'it is private', options) }),
    );

  it('warn only of an edit that could spoil them', () => {
    const counts = (options) =>
      [{ name: 'ab' }, { name: 'b' }, { n: 1 }].map(
        (values) => opened(options).load('json', JSON.stringify(values)).warnings.length,
      );
    expect(counts({})).toEqual([0, 0, 0]);
    expect(counts({ positions: true })).toEqual([1, 0, 0]);
    expect(counts({ repeats: 'n' })).toEqual([0, 0, 1]);
  });

  it('give their reason to a path that runs into them', () => {
    expect(() => opened({}).get('rest.width')).toThrow('it is private');
  });
});

it('an element that does not read is bytes, and hides no other', () => {
  const List = struct({ items: array(orBytes(b.sized(u8, struct({ mark: b.magic('A'), n: u8 })))) });
  const data = '02 41 01  02 42 02  02 41 03';
  expect(problems(data, List)).toEqual(['warning items[1]']);
  expect(edited(List, data, (file) => file.set('items[2].n', 9))).toBe('024101024202024109');
});

describe('a field that keeps its place', () => {
  const aligned = (options) =>
    struct({ name: string(u8), gap: bytes(u8), data: keepsPlace(u8, { align: 4, ...options }) });

  it('stays on its boundary', () =>
    holds(20, fc.stringMatching(/^[a-z]{0,9}$/), (name) => {
      const file = open(hex('02 61 62 00 07'), aligned({ filler: 'gap' }));
      file.set('name', name);
      expect([file.bytes().indexOf(7, name.length + 2) % 4, file.get('name')]).toEqual([0, name]);
    }));

  it('refuses to leave it, unless it was not on it', () => {
    expect(() => open(hex('02 61 62 00 07'), aligned()).set('name', 'a')).toThrow('multiple of 4');
    expect(edited(aligned(), '01 61 00 07', (file) => file.set('name', ''))).toBe('000007');
  });
});

it('functions reach the previous element, and a struct around them by its name', () => {
  const Item = struct({ step: u8, total: b.computed((s) => (s._previous?.total ?? s._List.start) + s.step) });
  const List = struct({ start: u8, inner: struct({ start: u8, items: array(Item) }) }, { name: 'List' });
  expect(open(hex('0a 00 01 02'), List).get('inner.items[*].total')).toEqual([11, 13]);
});

it('a target relocates inside immovable', () => {
  const Fixed = b.immovable(
    struct({ name: b.pointer(u8, b.cstring(), { relocate: true }), n: b.pointer(u8, u8) }),
    'no',
  );
  expect(edited(Fixed, '02 04 61 00 07', (file) => file.set('name', 'bc'))).toBe('0504000007626300');
});

it('a .ksy that leaves its size undeclared gets a warning that names it', () => {
  const layout = ksy('seq: [{ id: whole, type: u1 }, { id: len, type: u1 }, { id: body, size: len }]');
  const space = workspace({
    a: hex('05 03 01 02 03'),
  });
  const patch = (value) => space.run(['patch', 'a', '-l', layout, '--set', `body=${value}`]).err;
  expect(patch('040506')).not.toContain('warning');
  expect(patch('04')).toMatch(/warning: whole .* set it to 3/);
});

it('a long chain of derived fields is no cycle', () => {
  const Row = struct({ n: u8, total: b.derived(u8, 'n', (s) => (s._previous?.total ?? 0) + s.n) });
  const file = open(
    Uint8Array.from({ length: 80 }, (_, i) => (i % 2 ? (i + 1) / 2 : 1)),
    array(Row),
  );
  file.set('[0].n', 11);
  expect(file.get('[39].total')).toBe(50);
});

describe('a function that reads another field through its context', () => {
  const NAME = 'head.n';
  it.each([
    ['a path', (own, _s, { valueOf }) => own === valueOf('head.n')],
    ['a renamed method', (own, _s, { bytesOf: stored }) => own === stored('head')[0]],
    ['a named context', (own, _s, context) => own === context.valueOf('head.n')],
    ['a path that is worked out', (own, _s, { valueOf }) => own === valueOf(NAME)],
    ['an offset', (own, _s, { read }) => own === read(0, 1)[0]],
  ])('by %s is run again when that changes', (_, test) => {
    const type = struct({ head: struct({ n: u8 }), tail: struct({ copy: b.rule(u8, test, 'they agree') }) });
    expect(() => open(hex('01 01'), type).set('head.n', 2)).toThrow('they agree');
  });
});

it('warns where plain values trade places under a reference', () => {
  const Menu = b.struct({ chosen: b.reference(b.u8, 'items'), items: b.array(b.u8) });
  const warnings = (items) => b.open(hex('00 07 08 09'), Menu).set('items', items).warnings.join();
  expect(warnings([8, 9, 7])).toContain('keep their indices');
  expect(warnings([8, 9, 10])).toBe('');
});
