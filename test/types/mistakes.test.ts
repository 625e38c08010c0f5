import * as b from 'bintool';
import { describe, expect, it } from 'vitest';
import { errorOf, hex, workspace } from '../helpers.js';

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
