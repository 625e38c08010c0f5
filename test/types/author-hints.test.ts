import { expect, it } from 'vitest';
import { hex, toHex, workspace } from '../helpers.js';

const layoutOf = (type) => `import * as b from 'bintool'; export default ${type};`;

it('reads the parameters of a control code, even one that looks like the end', () => {
  const space = workspace({
    'f.tbl': '01=a\n$F0=[wait],2\n/00\n',
    'l.ts': layoutOf("b.struct({ text: b.cstring({ encoding: 'f.tbl' }), last: b.u8 })"),
    a: hex('01 f0 1000 01 00 07'),
  });
  const run = (command, ...args) => space.run([command, 'a', '-l', 'l.ts', ...args]);
  expect(run('get', 'text', 'last').out).toBe('a[wait]<$10><$00>a\n7\n');
  expect(run('patch', '--set', 'text=[wait]a').err).toContain('takes 2 bytes after it');
  run('patch', '--set', 'text=[wait]<$00><$01>');
  expect(toHex(space.read('a'))).toBe('f000010007');
});

it.each([
  ['b.struct({ head: b.struct({ a: b.uint(3), c: b.bit }), n: b.u8 })', 'has 4 bits, and is rounded up'],
  ["b.struct({ dataOffset: b.u8, n: b.at(1, b.u8, { base: 'dataOffset' }) })", 'base: (s) => s.dataOffset'],
])('warns of %s', (type, warning) => {
  const space = workspace({ 'l.ts': layoutOf(type), a: hex('01 02') });
  expect(space.run(['dump', 'a', '-l', 'l.ts']).err).toContain(warning);
});
