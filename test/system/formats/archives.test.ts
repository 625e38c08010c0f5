// The list `files` against a model of it, with each step judged by the format's own programs.
import fs from 'node:fs';
import { open } from 'bintool';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { toHex } from '../../helpers.js';
import { MEMBERS, TARS, U8S, ZIPS } from './archive-samples.js';
import { bench } from './tools.js';

const NAMES = [
  'n',
  'new/ü.txt',
  'dir/inner',
  'x'.repeat(100),
  `${'deep/'.repeat(25)}leaf`,
  `${'ß'.repeat(70)}`,
];
const step = fc.record({
  action: fc.constantFrom('path', 'path', 'data', 'modified', 'mode', 'remove', 'append', 'insert'),
  pick: fc.nat(),
  name: fc.constantFrom(...NAMES),
  data: fc.uint8Array({ maxLength: 700, size: 'max' }).map(toHex),
});
const STEPS = 30 * Number(process.env.PROPERTY_SCALE ?? 1);
const MODIFIED = '2001-02-03 04:05:06';

/** Makes an edit in a document, and the same in a list of members. */
function take(document, members, { action, pick, name, data }, serial, isDated) {
  const files = members.filter(({ path, isLink }) => !path.endsWith('/') && !isLink);
  const member = files[pick % files.length];
  const at = `files[${document.get('files[*].path').indexOf(member?.path)}]`;
  const path = name.replace(/.$/, serial);
  const links = members.filter((each) => each.isLink && each.data !== '' && each.data === member?.data);
  if (!member || action === 'append' || action === 'insert') {
    const value = { path, data, ...(isDated && { modified: MODIFIED, mode: 0o640 }) };
    if (member && action === 'insert') document.insert(at, value);
    else document.append('files', value);
    members.push(value);
  } else if (action === 'remove') {
    document.remove(at);
    members.splice(members.indexOf(member), 1);
  } else if (isDated || action === 'path' || action === 'data') {
    const value = { path, data, modified: MODIFIED, mode: 0o751 }[action];
    document.set(`${at}.${action}`, value);
    for (const each of action === 'data' ? [member, ...links] : [member]) each[action] = value;
  }
}

const comparable = (members) =>
  members
    .map(({ path, data, modified, mode }) => ({ path, data, ...(!/^hard/.test(path) && { modified, mode }) }))
    .sort((a, b) => (a.path < b.path ? -1 : 1));

describe.each([
  ['tar', TARS],
  ['zip', ZIPS],
  ['u8', U8S],
])('%s', (layout, samples) => {
  it.each(Object.keys(samples))('from %s follows its model', (name) => {
    const tools = bench();
    const file = tools.write('a', samples[name](tools));
    let members = MEMBERS[layout](tools, 'a');
    const isBook = (list) => list.some(({ path }) => path === 'mimetype');
    fc.sample(step, { seed: name.length, numRuns: STEPS }).forEach((each, serial) => {
      const document = open(file, layout);
      const wasBook = isBook(members);
      take(document, members, each, serial, layout !== 'u8');
      document.save();
      const found = MEMBERS[layout](tools, 'a');
      expect(comparable(found), `${serial}: ${each.action}`).toEqual(comparable(members));
      expect(document.get('files[*].path')).toEqual(found.map(({ path }) => path));
      expect(document.check({ warnings: true }).map(({ message }) => message)).toEqual(
        wasBook && !isBook(found) ? [expect.stringContaining('has a member mimetype')] : [],
      );
      document.close();
      members = found;
    });
  });

  it.each(Object.keys(samples).filter((name) => !['no end blocks', 'aligned'].includes(name)))(
    'from %s is built again from its export',
    (name) => {
      const tools = bench();
      tools.write('a', samples[name](tools));
      for (const format of ['json', 'ini']) {
        tools.write('values', tools.run(['export', 'a', '-l', layout, `--${format}`]).out);
        const { status, err } = tools.run(['build', '-l', layout, `--${format}`, 'values', '-o', 'b']);
        expect([status, err], err).toEqual([0, '']);
        expect(MEMBERS[layout](tools, 'b')).toEqual(MEMBERS[layout](tools, 'a'));
      }
    },
  );

  it('is built from files, and takes several edits at once', () => {
    const files = ['a', 'd/b', 'd/e/c', 'z'].map((path, i) => ({ path, data: `6${i + 1}` }));
    const tools = bench({ values: JSON.stringify({ files }), 'in/disk.txt': 'disk' });
    expect(tools.run(['build', '-l', layout, '--json', 'values', '-o', 'a']).err).toBe('');
    expect(MEMBERS[layout](tools, 'a')).toMatchObject(files);
    fs.chmodSync(tools.path('in/disk.txt'), 0o700);
    fs.utimesSync(tools.path('in/disk.txt'), 1e9, 1e9);
    tools.patch(
      'a',
      ...[
        '--remove',
        'files[path=a]',
        '--set',
        'files[path=d/b].path=y/b',
        '--set',
        'files[path=d/b].data=7878',
      ],
      ...['--set', 'files[path=z].path=d/z', '--append', 'files={"path":"a","data":"41"}'],
      ...['--append-file', 'files=in/disk.txt', '--append-file', 'files[path=named]=in/disk.txt'],
    );
    const members = MEMBERS[layout](tools, 'a');
    expect(members.map(({ path, data }) => `${path} ${Buffer.from(data, 'hex')}`).sort()).toEqual([
      'a A',
      'd/e/c c',
      'd/z d',
      'in/disk.txt disk',
      'named disk',
      'y/b xx',
    ]);
    if (layout !== 'u8')
      expect(members.at(-1)).toMatchObject({ mode: 0o700, modified: '2001-09-09 01:46:40' });
    expect(tools.refusal('a', '--append', 'files={"path":"named"}')).toContain('already');
  });
});

describe('zip', () => {
  it.each(['stored', 'deflate'])('repacks every member as %s', (method) => {
    const tools = bench();
    tools.write('a.zip', ZIPS.streamed(tools));
    const before = MEMBERS.zip(tools, 'a.zip');
    tools.patch('a.zip', '--set', `entries[*].method=${method}`);
    expect(tools.sh('unzip -v a.zip')).not.toContain(method === 'stored' ? 'Defl' : 'Stored');
    expect(tools.sh('unzip -p a.zip a.txt')).toBe(Buffer.from(before[0].data, 'hex').toString());
    tools.sh('unzip -tq a.zip');
  });

  it.each(['-P secret', '-P secret -Z bzip2'])('keeps the content of a member made with %s', (option) => {
    const tools = bench();
    tools.sh(`seq 999 > a; zip -q ${option} a.zip a`);
    for (const edit of ['entries[0].data=00', 'entries[0].data@bytes=00', 'entries[0].method=stored'])
      expect(tools.refusal('a.zip', '--set', edit)).toMatch(/encrypted/);
    expect(tools.run(['get', 'a.zip', 'files[0].data', '--binary']).status).toBe(1);
    tools.patch('a.zip', '--set', 'files[0].path=b', '--append', 'files={"path":"c"}');
    tools.sh('unzip -P secret -p a.zip b | cmp - a');
    tools.write('values', tools.run(['export', 'a.zip']).out);
    tools.run(['build', '-l', 'zip', '--json', 'values', '-o', 'b.zip']);
    tools.sh('unzip -P secret -p b.zip b | cmp - a');
  });

  it('shows a new time in the zone that the archive was made in', () => {
    const tools = bench();
    tools.sh('echo a > a; TZ=JST-9 zip -q a.zip a; TZ=JST-9 7z a -tzip b.zip a');
    tools.patch('a.zip', 'b.zip', '--set', `files[0].modified=${MODIFIED}`);
    expect(tools.sh('TZ=JST-9 unzip -l a.zip')).toContain('2001-02-03 04:05');
    expect(tools.sh('TZ=JST-9 7z l b.zip')).toContain(MODIFIED);
  });

  it('keeps a Unicode path in step', () => {
    const tools = bench();
    tools.python(`
import struct, zipfile, zlib
class Info(zipfile.ZipInfo):
    def _encodeFilenameFlags(self): return b'\\x8f', 0
i = Info('x'); name = 'П'.encode()
i.extra = struct.pack('<HHBI', 0x7075, 5 + len(name), 1, zlib.crc32(b'\\x8f')) + name
with zipfile.ZipFile('a.zip', 'w') as z: z.writestr(i, 'hi')`);
    tools.patch('a.zip', '--set', 'files[path=П].path=Привет');
    expect(tools.sh('unzip -Z1 a.zip 2>&1; unzip -tq a.zip')).toMatch(/^Привет\n/);
  });
});

it.each(['gnu', 'pax'])('a sparse %s member is renamed, and not replaced', (format) => {
  const tools = bench();
  tools.sh(`truncate -s 1M s; echo x >> s; tar -S --format=${format} -cf a.tar s`);
  expect(tools.refusal('a.tar', '--set', 'files[0].data=00')).toContain('sparse');
  expect(tools.refusal('a.tar', '--set', 'entries[-1].data=00')).toContain('sparse');
  tools.patch('a.tar', '--set', 'files[path=s].path=t');
  tools.sh('tar xOf a.tar t | cmp - s');
});

it('a size that only a pax entry gives is read and kept', () => {
  const tools = bench();
  tools.write('a.tar', TARS['pax sizes'](tools));
  const document = open(tools.path('a.tar'));
  const { offset } = document.field('entries[2].size');
  const bytes = Buffer.from(document.bytes());
  bytes.write('00000000000', offset);
  const sum = parseInt(bytes.toString('latin1', offset + 24, offset + 30), 8) - 4;
  bytes.write(sum.toString(8).padStart(6, '0'), offset + 24);
  tools.write('b.tar', bytes);
  expect(tools.run(['get', 'b.tar', 'files[0].data', '--binary']).out).toBe('junk');
  tools.patch('b.tar', '--set', `files[0].data=${'61'.repeat(600)}`);
  expect(tools.sh('tar xOf b.tar')).toBe(`${'a'.repeat(600)}junkjunk`);
});

it('a member is replaced inside a .tar.gz that is padded with zeros', () => {
  const tools = bench({ a: 'old', b: 'new content' });
  tools.sh('tar czf a.tgz a; head -c 999 /dev/zero >> a.tgz');
  tools.patch(
    'a.tgz',
    '--set-file',
    'members[0].data.files[path=a].data=b',
    '--append-file',
    'members[0].data.files=b',
  );
  expect(tools.sh('tar xOf a.tgz')).toBe('new contentnew content');
});
