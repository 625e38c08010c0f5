import fc from 'fast-check';
import { expect, it } from 'vitest';
import { applyBps, writeBps } from '../../src/deltas/bps.js';
import { applyIps } from '../../src/deltas/ips.js';
import { crc32 } from '../fixtures/samples.js';
import { ascii, hex, holds, toHex, workspace } from '../helpers.js';

const word = (value) => toHex(new Uint8Array(Uint32Array.of(value).buffer));
/** Put together by the rules of the BPS specification. */
function bps(source, target, commands) {
  const sizes = [source, target].map((text) => (128 + text.length).toString(16)).join('');
  const body = `${ascii('BPS1')}${sizes}80${commands}${word(crc32(source))}${word(crc32(target))}`;
  return hex(body + word(crc32(hex(body))));
}
// Two bytes in place, a new one, two from offset 2, and three from the new file's offset 4.
const PATCH = bps('abcd', 'abzcdddd', '84 817a 8684 8b88');

it('applies each command of BPS', () => {
  expect(String(Buffer.from(applyBps(Buffer.from('abcd'), PATCH, 99)))).toBe('abzcdddd');
});

it('refuses a BPS patch that is for another file, damaged, or leads outside', () => {
  expect(() => applyBps(Buffer.from('abce'), PATCH, 99)).toThrow(/made for another file/);
  expect(() => applyBps(Buffer.from('abcd'), PATCH.with(8, 0), 99)).toThrow(/CRC is wrong/);
  expect(() => applyBps(Buffer.from('abcd'), bps('abcd', 'ab', '8686'), 99)).toThrow(/outside/);
  expect(() => applyBps(Buffer.from('abcd'), PATCH, 7)).toThrow(/limit/);
});

it('writes BPS patches that give the target', () =>
  holds(
    200,
    fc.array(fc.uint8Array({ maxLength: 300, size: 'max' }), { minLength: 1 }),
    fc.array(fc.nat()),
    (blocks, order) => {
      const source = Buffer.concat(blocks.slice(1));
      const target = Buffer.concat(order.map((index) => blocks[index % blocks.length]));
      expect(toHex(applyBps(source, writeBps(source, target), Infinity))).toBe(toHex(target));
    },
  ));

it('finds moved blocks', () => {
  const [source] = fc.sample(fc.noBias(fc.uint8Array({ minLength: 50_000, maxLength: 50_000 })), {
    seed: 1,
    numRuns: 1,
  });
  const target = Buffer.concat([source.subarray(20_001), source.subarray(0, 20_001)]);
  expect(writeBps(source, target).length).toBeLessThan(60);
});

it('applies the records, runs and cut of IPS', () => {
  const warnings = [];
  const apply = (records) =>
    String(
      Buffer.from(
        applyIps(Buffer.from('abcd'), hex(ascii('PATCH') + records), (text) => warnings.push(text)),
      ),
    );
  expect(apply('000001 0002 4142 000004 0000 0003 43 454f46')).toBe('aABdCCC');
  expect(apply('454f46 000002')).toBe('ab');
  expect(warnings).toEqual([]);
  expect(apply('000005 0001 41 454f46')).toBe('abcd\0A');
  expect(warnings).toEqual([expect.stringContaining('another file')]);
  expect(() => apply('000001 0002 41')).toThrow(/cut short/);
});

it('patches a file with no layout, once, and leaves another file alone', () => {
  const space = workspace({ a: 'abcd', other: 'abce', p: PATCH });
  for (let count = 0; count < 2; count++) expect(space.run(['patch', 'a', '--bps', 'p']).status).toBe(0);
  expect(space.run(['patch', 'other', '--bps', 'p']).status).toBe(1);
  expect([space.text('a'), space.text('other')]).toEqual(['abzcdddd', 'abce']);
});
