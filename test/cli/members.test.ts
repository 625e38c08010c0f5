import { open } from 'bintool';
import { expect, it } from 'vitest';
import { png, tar, zip } from '../fixtures/samples.js';
import { workspace } from '../helpers.js';

it('warns in check of a member that has a signature and does not read', () => {
  const archive = (content) => open(zip({ 'a.png': content }));
  expect(archive(png()).check({ warnings: true })).toEqual([]);
  expect(archive(Buffer.from('plain text')).check({ warnings: true })).toEqual([]);
  expect(archive(png().subarray(0, 30)).check({ warnings: true })).toMatchObject([
    {
      kind: 'unreadable',
      severity: 'warning',
      path: 'entries[0].data',
      message: expect.stringContaining('starts like png'),
    },
  ]);
});

it('shows the declarations of a layout that has a Symbol of its own', () => {
  const space = workspace({
    'l.ts':
      "import { struct, u8 } from 'bintool';\nconst Symbol = struct({ n: u8 });\nexport default struct({ symbol: Symbol });",
    data: '\x07',
    'a.tar': tar(),
  });
  expect(space.run(['dump', 'data', '-l', 'l.ts', '--source']).out).toContain('l.ts:2:25');
  expect(space.run(['view', 'a.tar', '-o', 'page.html']).status).toBe(0);
});

it('gives a hard link its content under --to, and warns of a symbolic one', () => {
  const file = open(tar('a.txt', Buffer.from('content')));
  file.append('files', { path: 'hard', type: 'hardLink', link: 'a.txt' });
  file.append('files', { path: 'soft', link: 'a.txt' });
  const zipped = open(zip({ soft: Buffer.from('a.txt') }));
  zipped.set('entries[0]', { system: 'unix', externalAttributes: 0o120777 * 0x10000 });
  const space = workspace({ 'a.tar': file.bytes(), 'a.zip': zipped.bytes() });
  for (const name of ['a.tar', 'a.zip'])
    expect(space.run(['get', name, 'files[*].data', '--binary', '--to', 'out'])).toMatchObject({
      status: 0,
      err: `bintool: warning: ${name}: soft is a link to "a.txt", and its file does not have that content\n`,
    });
  expect(space.text('out/hard')).toBe('content');
});
