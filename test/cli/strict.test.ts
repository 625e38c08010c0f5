import { encode, open, rule, struct, u8 } from 'bintool';
import { describe, expect, it } from 'vitest';
import { hex, toHex, workspace } from '../helpers.js';

const LAYOUT = `import { rule, struct, u8 } from 'bintool';
export default struct({ n: rule(u8, (n) => n < 10, 'it is small', { severity: 'warning' }) });`;

function inFolder(files = {}) {
  const space = workspace({ 'l.js': LAYOUT, low: hex('01'), high: hex('09'), ...files });
  return {
    ...space,
    run: (line) => space.run([...line.split(' '), '-l', './l.js']),
    hexOf: (name) => toHex(space.read(name)),
  };
}

describe('--strict', () => {
  it('lets a patch with no warning through, and leaves the file with one alone', () => {
    const space = inFolder();
    const { status, err } = space.run('patch high low --set n+=1 --strict');
    expect([status, space.hexOf('high'), space.hexOf('low')]).toEqual([1, '09', '02']);
    expect(err).toMatch(/it is small[^]*high: 1 warning, and --strict allows none; nothing was written/);
    expect(space.run('patch high --set n+=1').status).toBe(0);
  });

  it.each([
    'patch high --set n=10 -o out',
    'patch high --set n=10 -o -',
    'patch high --set n=10 --dry-run',
    'patch high --each rows.csv -o out{n}',
    'build --json values.json -o out',
  ])('writes nothing in %s', (line) => {
    const space = inFolder({ 'rows.csv': 'n\n1\n10\n', 'values.json': '{"n": 10}' });
    const before = space.list();
    expect(space.run(`${line} --strict`)).toMatchObject({ status: 1, out: '' });
    expect(space.list()).toEqual(before);
  });

  it('holds a warning about the values file against every file', () => {
    const space = inFolder({ 'v.ini': Buffer.from('; caf\xe9\nn = 3\n', 'latin1') });
    expect(space.run('patch low high --ini v.ini --strict').status).toBe(1);
    expect([space.hexOf('low'), space.hexOf('high')]).toEqual(['01', '09']);
  });

  it('makes the warnings of check errors', () => {
    const space = inFolder({ odd: hex('0a') });
    expect(space.run('check odd').status).toBe(0);
    expect(space.run('check low --strict').status).toBe(0);
    expect(space.run('check odd --strict')).toMatchObject({
      status: 1,
      out: expect.stringMatching(/1 problem/),
    });
    expect(JSON.parse(space.run('check odd --strict --json').out)).toMatchObject({
      ok: false,
      problems: [{}],
    });
  });
});

describe('the option strict', () => {
  const Small = struct({ n: rule(u8, (n) => n < 10, 'it is small', { severity: 'warning' }) });

  it('takes back an edit that warns, and keeps those before it', () => {
    const file = open(hex('01'), Small, { strict: true });
    file.set('n', 2);
    expect(() => file.set('n', 10)).toThrow('it is small');
    expect(() => file.load('json', '{"n": 11}')).toThrow('it is small');
    expect(file.get('n')).toBe(2);
    expect(file.set('n', 10, { strict: false }).warnings).toHaveLength(1);
    expect(file.check()).toEqual([
      { kind: 'rule', path: 'n', offset: 0, message: 'breaks the rule: it is small' },
    ]);
  });

  it('can be given to one edit, to check and to encode', () => {
    expect(() => open(hex('01'), Small).set('n', 10, { strict: true })).toThrow('it is small');
    expect(open(hex('0a'), Small).check({ strict: true })).toHaveLength(1);
    expect(toHex(encode(Small, { n: 10 }))).toBe('0a');
    expect(() => encode(Small, { n: 10 }, { strict: true })).toThrow('it is small');
  });
});
