import { expect, it } from 'vitest';
import { zip } from '../fixtures/samples.js';
import { hex, toHex, workspace } from '../helpers.js';

const SCORE =
  "import { string, struct, u8 } from 'bintool'; export default struct({ name: string(u8), score: u8 });";
const archive = () => zip({ 'a.sav': hex('01 61 07'), 'b.sav': hex('01 62 08'), 'c.bin': hex('a1 6161 01') });
const AS = ['--as', 'files[path~=*.sav].data=score.ts'];

it('reads and resizes the members that a pattern names, by any of their paths', () => {
  const space = workspace({ 'a.zip': archive(), 'score.ts': SCORE });
  expect(space.run(['get', 'a.zip', ...AS, 'entries[:2].data.score']).out).toBe('7\n8\n');
  expect(space.run(['patch', 'a.zip', ...AS, '--strict', '--set', 'files[1].data.name=bcd']).status).toBe(0);
  expect(space.run(['get', 'a.zip', 'files[1].data']).out).toBe('0362636408\n');
});

it('keeps the length of a run of bytes that grows inside', () => {
  const space = workspace({ 'a.cbor': hex('82 42 0102 f5') });
  space.run(['patch', 'a.cbor', '--as', 'value[0]=array(u8)', '--append', 'value[0]=3']);
  expect(toHex(space.read('a.cbor'))).toBe('8243010203f5');
});

it('warns where an export comes back without its --as', () => {
  const space = workspace({ 'a.cbor': hex('a1 6161 42 8101') });
  space.run(['export', 'a.cbor', '--as', 'value.a=cbor', '-o', 'a.json']);
  expect(space.run(['patch', 'a.cbor', '--json', 'a.json']).err).toContain('give that again');
});

it('takes a bundled layout from an export, and runs no other unless it is named', () => {
  const space = workspace({ 'a.zip': archive(), 'score.ts': SCORE });
  space.run(['export', 'a.zip', '--as', 'files[2].data=cbor', '--ini', '-o', 'cbor.ini']);
  space.write('cbor.ini', space.text('cbor.ini').replace('value.a = 1', 'value.a = 2'));
  expect(space.run(['patch', '--ini', 'cbor.ini']).status).toBe(0);
  expect(space.run(['get', 'a.zip', 'files[2].data']).out).toBe('a1616102\n');

  space.run(['export', 'a.zip', ...AS, '--ini', '-o', 'own.ini']);
  expect(space.run(['patch', '--ini', 'own.ini']).err).toContain('if you trust it, name it with --as');
  expect(space.run(['patch', '--ini', 'own.ini', ...AS]).err).toContain('no changes');
});
