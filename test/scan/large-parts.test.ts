import { gzipSync, inflateRawSync } from 'node:zlib';
import * as b from 'bintool';
import { describe, expect, it } from 'vitest';
import { diff } from '../../src/engine/diff.js';
import { zip } from '../fixtures/samples.js';
import { workspace } from '../helpers.js';

describe('a stream that no path enters', () => {
  const log = Buffer.alloc(3 << 20, 'a log line\n');
  const members = (text) => ({ 'a.txt': Buffer.from(text), 'big.log': log });
  const tooLarge = ['--max-unpacked', '1000'];

  it('does not stop a dump, a patch or a diff', () => {
    const w = workspace({ 'a.zip': zip(members('one')), 'b.zip': zip(members('two')) });
    expect(w.run(['get', 'a.zip', 'entries[1].data', ...tooLarge]).err).toContain('--max-unpacked');
    expect(w.run(['dump', 'a.zip', ...tooLarge])).toMatchObject({ status: 0, err: '' });
    const { out, err } = w.run(['diff', 'a.zip', 'b.zip', ...tooLarge]);
    expect([out.includes('entries[0].data'), out.includes('entries[1]'), err]).toEqual([true, false, '']);

    expect(w.run(['patch', 'a.zip', '--set', 'entries[0].name=longer.txt', ...tooLarge]).status).toBe(0);
    const bytes = w.read('a.zip');
    expect(inflateRawSync(bytes.subarray(bytes.indexOf('big.log') + 7)).equals(log)).toBe(true);
  });

  it('does not stop a hex dump of its first bytes', () => {
    const w = workspace({ 'a.gz': gzipSync(log) });
    const { status, out } = w.run(['hex', 'a.gz', '--length', '16', ...tooLarge]);
    expect([status, out.includes('1f 8b 08')]).toEqual([0, true]);
  });
});

it('compares blobs a part at a time', () => {
  let longest = 0;
  const blob = (last) => {
    const size = 20 << 20;
    const read = (offset, length) => {
      longest = Math.max(longest, length);
      return new Uint8Array(length).fill(last, size - 1 - offset);
    };
    return b.open({ size, read, write() {} }, b.struct({ body: b.bytes() })).root;
  };
  const paths = [];
  diff(blob(1), blob(2), ({ path }) => paths.push(path));
  expect(paths).toEqual(['body']);
  expect(longest).toBeLessThanOrEqual(1 << 20);
});
