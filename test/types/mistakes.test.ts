import * as b from 'bintool';
import { describe, expect, it } from 'vitest';
import { checkReferences } from '../../src/model/paths/layout-mistakes.js';
import { SAMPLES } from '../fixtures/samples.js';
import { edited, errorOf, hex, workspace } from '../helpers.js';

describe('an option that a word does not have', () => {
  it.each([
    ['endian', () => b.struct({ n: b.u16 }, { endain: 'big' })],
    ['encoding', () => b.string(4, { encodng: 'latin1' })],
    ['length', () => b.cstring({ lenght: b.u8 })],
    ['fill', () => b.padding(2, { fil: 1 })],
    ['nullValue', () => b.pointer(b.u8, b.u8, { nullvalue: 1 })],
    ['over', () => b.checksum(b.u8, b.sum, { ovre: 'a' })],
    ['until', () => b.array(b.u8, { untill: () => true })],
    ['times', () => b.linked('n', { time: 2 })],
    ['xorOut', () => b.crc({ width: 8, poly: 7, xorout: 1 })],
    ['bitOrder', () => b.bits(b.u8, { a: 1 }, { bitorder: 'lsb' })],
    ['extensions', () => b.layout({ root: b.u8, extension: ['a'] })],
    ['offset', () => b.layout({ root: b.u8, signatures: [{ ofset: 1, bytes: 'a' }] })],
  ])('is an error that suggests %s', (meant, make) =>
    expect(errorOf(make)).toMatchObject({
      code: 'layout',
      reason: expect.stringContaining(`did you mean "${meant}"?`),
    }),
  );

  it('is named with its line, or only warned of when it is like none', () => {
    const source = (option) =>
      `import { struct, u16 } from 'bintool';\nexport default struct({ n: u16 }, { ${option}: 'big' });`;
    const space = workspace({ data: hex('0100'), 'near.ts': source('endain'), 'far.ts': source('colour') });
    expect(space.run(['get', 'data', 'n', '-l', 'near.ts'])).toMatchObject({
      status: 2,
      err: expect.stringMatching(/near.ts:2: struct\(\) has no option "endain"/),
    });
    expect(space.run(['get', 'data', 'n', '-l', 'far.ts'])).toMatchObject({
      status: 0,
      out: '1\n',
      err: expect.stringMatching(/^bintool: warning: struct\(\) has no option "colour", so it is ignored/),
    });
  });
});

describe('a path that names no field', () => {
  const head = b.struct({ count: b.u8 });
  const list = b.array(b.struct({ name: b.u8 }), 1);

  it.each([
    ['over', b.checksum(b.u8, b.sum, { over: 'mony' }), '"mony".*did you mean "money"'],
    ['a range', b.checksum(b.u8, b.sum, { over: 'money..haed' }), '"haed".*did you mean "head"'],
    ['sizeOf', b.sizeOf(b.u8, 'lst'), '"lst".*did you mean "list"'],
    ['derived', b.derived(b.u8, 'head.cuont'), '"head.cuont".*did you mean "count"'],
    ['a pattern', b.derived(b.u8, 'list[*].nmae', () => 0), 'did you mean "name"'],
    ['a size', b.bytes('head.size'), '"head.size"'],
    ['an index into a number', b.bytes('money[0]'), 'money.0.'],
    ['a branch that is not taken', b.when(() => false, b.bytes('_root.mony')), '"_root.mony"'],
  ])('fails before any data is read: %s', (_name, field, message) => {
    const error = errorOf(() => b.open(hex(''), b.struct({ money: b.u8, head, list, field })));
    expect([error.code, error.message]).toEqual(['layout', expect.stringMatching(message)]);
  });

  it('is sound where one of the uses of its type has the field', () => {
    const text = b.when('has', b.string('size'));
    const type = b.struct({ a: b.struct({ has: b.u8, text }), c: b.struct({ has: b.u8, size: b.u8, text }) });
    expect(b.decode(type, hex('00 01 01 41')).c.text).toBe('A');
  });

  it('names the layout file, and writes nothing', () => {
    const space = workspace({
      'in.bin': hex('0500 05'),
      'l.ts': `import { struct, u8, u16, checksum, sum } from 'bintool';
        export default struct({ money: u16, total: checksum(u8, sum, { over: 'mony' }) });`,
    });
    const { status, err } = space.run(['patch', 'in.bin', '-l', 'l.ts', '--set', 'money=9', '-o', 'out.bin']);
    expect([status, space.list()]).toEqual([2, ['in.bin', 'l.ts']]);
    expect(err).toMatch(/l\.ts.*"mony"/);
  });

  it('is in no bundled layout', async () => {
    const names = workspace().run(['layouts', '--names']).out.trim().split('\n');
    expect(names).toContain('zip');
    for (const name of names) checkReferences(b.open(hex(''), name).layout.root);
  });
});

describe('the bytes that a field follows', () => {
  const main = b.struct({ a: b.u8, c: b.u8 });

  it.each(['main', 'main@bytes'])('are copied from %s', (path) => {
    const type = b.struct({ main, backup: b.derived(b.bytes(2), path) });
    expect(edited(type, '0102 0102', (file) => file.set('main.a', 9))).toBe('09020902');
    expect(b.encode(type, { main: { a: 3, c: 4 } })).toEqual(hex('0304 0304'));
  });

  it.each([
    ['1..2', '0b'],
    ['0x0..0x1', '0a'],
    ['..-2', '0c'],
    ['-3..-2', '0b'],
    ['c..2', '0b'],
  ])('are given by position in %s', (over, sum) => {
    const type = b.struct({ a: b.u8, c: b.u8, d: b.u8, sum: b.checksum(b.u8, b.sum, { over }) });
    expect(edited(type, '01 00 02 00', (file) => file.set('c', 9))).toBe(`010902${sum}`);
  });

  it('must lie in the window, in order', () => {
    const type = b.struct({ sum: b.checksum(b.u8, b.sum, { over: '1..9' }) });
    expect(b.open(hex('0000'), type).check()[0].message).toMatch(/1\.\.9, which is not all in its window/);
    expect(errorOf(() => b.checksum(b.u8, b.sum, { over: '9..1' })).code).toBe('layout');
  });
});

describe('a name in a function', () => {
  const { array, choice, computed, embedded, rule, string, struct, u8, when } = b;
  const head = struct({ flags: u8 });
  const opening = (fields) => () => b.open(new Uint8Array(8), struct(fields), { strict: true });

  it.each([
    [{ flags: u8, extra: when((s) => s.flgas & 1, u8) }, /"flgas".*did you mean "flags"/],
    [{ head, extra: when((s) => s.head.flgas & 1, u8) }, /"head.flgas".*did you mean "flags"/],
    [{ head, inner: struct({ n: computed((s) => s._root.haed.flags) }) }, /"haed".*did you mean "head"/],
    [{ count: u8, items: array(struct({ n: array(u8, ({ cuont }) => cuont) }), 1) }, /did you mean "count"/],
    [{ head: rule(head, (value) => value.flgas !== 1, 'it is not 1') }, /did you mean "flags"/],
    [{ flags: u8, file: embedded(struct({ n: when((s) => s.flags, u8) })) }, /no field "flags"/],
  ])('gets a warning where it can name no field (%#)', (fields, warning) =>
    expect(opening(fields)).toThrow(warning),
  );

  it.each([
    [{ name: string(2), n: computed((s) => s.name.length + s._offset) }],
    [{ items: array(head, 2), n: computed((s) => s.items.filter((s) => s.flags).length) }],
    [{ k: u8, n: computed((s) => (s.k ? 'it is s.other' : '')) }],
    [{ k: u8, body: choice('k', { 0: head }, struct({ size: u8 })), n: computed((s) => s.body.size) }],
  ])('gets none where it may mean something (%#)', (fields) => expect(opening(fields)).not.toThrow());

  it('gets none in the bundled layouts', () => {
    for (const [name, sample] of Object.entries(SAMPLES))
      expect(() => b.open(sample(), name, { strict: true })).not.toThrow();
  });
});

describe('a name that is misspelt', () => {
  const opened = (type) => () => b.open(hex(''), type, { strict: true });
  const counting = (count) =>
    opened(b.struct({ items: b.array(b.struct({ alive: b.u8 })), n: b.computed(count) }));

  it.each([
    [(s) => s.items.filter((item) => item.alvie).length, 'alive'],
    [(s) => s.items[1].alvie, 'alive'],
    [(s) => s.items.lenght, 'length'],
  ])('is found behind a list: %s', (count, meant) =>
    expect(counting(count)).toThrow(`did you mean "${meant}"`),
  );

  it('is none where it belongs to something else', () =>
    expect(counting((s) => s.items.map((item) => ({ own: item.alive }))[0].own)).not.toThrow());

  it('is found among the cases of a choice', () => {
    const kind = b.enumeration(b.u8, { ping: 0, text: 1 });
    expect(opened(b.struct({ kind, body: b.choice('kind', { txet: b.u8, 7: b.u8 }) }))).toThrow(
      'did you mean "text"',
    );
  });
});
