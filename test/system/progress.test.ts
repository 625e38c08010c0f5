import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { BIN, workspace } from '../helpers.js';

const layout = (root) => `import { array, bytes, compressed, gzip, u8, validated } from 'bintool';
const wait = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
const Slow = (type, ms) => validated(type, () => wait(ms), 'slow');
export default ${root};`;

const space = workspace({
  'pages.ts': layout('array(Slow(bytes(65536), 100))'),
  pages: Buffer.alloc(20 * 65536),
  'packed.ts': layout('compressed(gzip, array(Slow(u8, 0.2)))'),
  packed: gzipSync(Buffer.alloc(10_000)),
  'on-terminal.py': `import os, pty, subprocess, sys
ours, theirs = pty.openpty()
child = subprocess.Popen(sys.argv[1:], stderr=theirs)
os.close(theirs)
try:
    while chunk := os.read(ours, 4096): os.write(2, chunk)
except OSError: pass
sys.exit(child.wait())`,
});

it.each([
  ['pages', /^(\r\x1b\[Kpages: \d+%, \d+ s)+\r\x1b\[K$/],
  ['packed', /\r\x1b\[Kpacked: \d+ s\r\x1b\[K$/],
])('shows progress on %s only on a terminal, and erases it', (name, lines) => {
  const args = ['check', name, '-l', `${name}.ts`];
  const shown = space.exec('python3', ['on-terminal.py', process.execPath, BIN, ...args], {
    env: { TERM: 'xterm' },
  });
  expect(shown.err).toMatch(lines);
  expect(space.run(args)).toMatchObject({ status: 0, out: shown.out, err: '' });
});
