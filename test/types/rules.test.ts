import * as b from 'bintool';
import { describe, expect, it } from 'vitest';
import { errorOf, hex, workspace } from '../helpers.js';

const problems = (type, bytes) =>
  b
    .open(hex(bytes), type)
    .check({ warnings: true })
    .map(({ kind, path, severity }) => [kind, path, severity].join(' ').trim());
const isOdd = (n) => n % 2 === 1;
const repeats = (list) => list.flatMap((item, i) => (list.indexOf(item) < i ? [i] : []));

describe('a rule', () => {
  const Indexed = b.struct({
    pick: b.rule(b.u8, (pick, s) => pick < s.items.length, 'pick is one of the items'),
    items: b.rule(b.array(b.u8), repeats, 'no item comes twice', { severity: 'warning' }),
  });

  it('is reported by check with its path, and never by reading', () => {
    expect(b.decode(Indexed, hex('03 05 06 05'))).toEqual({ pick: 3, items: [5, 6, 5] });
    expect(b.open(hex('03 05 06 05'), Indexed).check()).toEqual([
      { kind: 'rule', path: 'pick', offset: 0, message: 'breaks the rule: pick is one of the items' },
    ]);
    expect(problems(Indexed, '02 05 06 07')).toEqual([]);
  });

  it('names each offender', () => {
    expect(problems(Indexed, '00 05 05 06 05')).toEqual(['rule items[1] warning', 'rule items[3] warning']);
    const pair = b.rule(b.struct({ low: b.u8, high: b.u8 }), (v) => v.low <= v.high || ['high'], 'in order');
    expect(problems(b.array(pair), '0102 0201')).toEqual(['rule [1].high']);
  });

  const odd = (type) => b.rule(type, isOdd, 'odd');
  it.each([
    ['a byte order', odd(b.endian('big', b.u8)), 'x'],
    ['a lazy type', odd(b.lazy(() => b.u8)), 'x'],
    ['a stored form', b.enumeration(odd(b.u8), { two: 2 }), 'x'],
    ['a bit field', b.bits(b.u8, { y: odd(b.uint(8)) }), 'x.y'],
    ['a long array of numbers', b.array(odd(b.u8)), 'x[0]'],
    ['a window', odd(b.sized(1, b.u8)), 'x'],
    ['a pointer target', b.at(0, odd(b.u8)), 'x'],
    ['a condition', odd(b.when(() => true, b.u8)), 'x'],
    ['hex()', odd(b.u8).hex().doc('A number'), 'x'],
  ])('holds through %s', (_name, x, path) => {
    expect(problems(b.struct({ x }), '02')).toEqual([`rule ${path}`]);
    expect(problems(b.struct({ x }), '03')).toEqual([]);
  });

  it('says nothing of an absent field', () =>
    expect(problems(b.struct({ x: odd(b.when(() => false, b.u8)) }), '')).toEqual([]));

  it('is a problem when its function fails, or gives no verdict', () => {
    for (const test of [(_v, s) => s.nothing.here, () => undefined])
      expect(b.open(hex('00'), b.rule(b.u8, test, 'fine')).check()[0].message).toMatch(
        /^the rule "fine" cannot be checked/,
      );
  });

  it('is refused where nothing would ask it', () => {
    expect(errorOf(() => b.string(odd(b.u8))).message).toMatch(/cannot have a rule/);
    expect(errorOf(() => b.rule(b.u8, 'odd', isOdd)).message).toMatch(/in that order/);
    expect(errorOf(() => b.rule(b.u8, isOdd, 'odd', { severity: 'fatal' })).message).toMatch(
      /error or warning/,
    );
  });

  it('decides the exit status only as an error', () => {
    const space = workspace({
      'l.ts': `import { rule, struct, u8 } from 'bintool';
        export default struct({ a: rule(u8, (a) => a < 5, 'a is small'), b: rule(u8, (b) => b < 5, 'b is small', { severity: 'warning' }) });`,
      warned: hex('0109'),
      wrong: hex('0901'),
    });
    const check = (...args) => space.run(['check', '-l', 'l.ts', ...args]);
    expect(check('warned')).toMatchObject({
      status: 0,
      out: expect.stringMatching(/b at 0x1: warning: .*b is small\n.*ok as .*1 warning/),
    });
    expect(check('wrong')).toMatchObject({
      status: 1,
      out: expect.stringMatching(/a at 0x0: breaks the rule: a is small/),
    });
    expect(JSON.parse(check('--json', 'warned').out)).toMatchObject({
      ok: true,
      problems: [],
      warnings: [{ path: 'b', severity: 'warning' }],
    });
  });
});

describe('check', () => {
  it('finds a derived field that is stale, and no fault in one that may be set', () => {
    const type = b.struct({
      text: b.cstring(),
      size: b.sizeOf(b.u8, 'text'),
      copy: b.enumeration(b.derived(b.u8, 'size', undefined, { severity: 'warning' }), { one: 1 }),
      twice: b.follows(b.u8, 'size', (s) => s.size * 2),
    });
    expect(problems(type, '4100 02 02 09')).toEqual([]);
    expect(problems(type, '4100 03 02 09')).toEqual(['stale size', 'stale copy warning']);
  });

  it('finds a path that names no field, where only the data leads to it', () => {
    const type = b.struct({
      k: b.u8,
      body: b.choice('k', () => b.struct({ text: b.u8, n: b.sizeOf(b.u8, 'txet') })),
    });
    expect(b.open(hex('00 41 01'), type).check()[0].message).toMatch(/"txet".*did you mean "text"/);
  });
});

it('a kept warning is no error in a file, and a patch refuses to add it', () => {
  const Even = b.struct({
    n: b.rule(b.u8, (n) => n % 2 === 0, 'it is even', { severity: 'warning', kept: true }),
  });
  expect(b.open(hex('01'), Even).check()).toEqual([]);
  expect(b.open(hex('01'), Even).check({ warnings: true })).toHaveLength(1);
  expect(() => b.open(hex('02'), Even).set('n', 3)).toThrow('would break the rule "it is even"');
});
