import { describe, expect, it } from 'vitest';
import { bench } from './tools.js';

const TREE = 'mkdir -p t/d; echo old > t/a; ln t/a t/b; echo other > t/d/c; echo fresh > new';
const packing = (form) => `(cd t; printf '%s\\n' a b d d/c | cpio -o --quiet -H ${form})`;

describe.each(['newc', 'crc', 'odc', 'bin'])('cpio in the form %s', (form) => {
  function start() {
    const tools = bench();
    tools.sh(`${TREE}; ${packing(form)} > a`);
    const unpacked = (names) =>
      tools.sh(`rm -rf x; mkdir x; cd x; cpio -i --quiet < ../a 2>&1; cat ${names}`);
    return { ...tools, unpacked };
  }

  it.each(['a', 'b'])('gives both links the new content of %s, and keeps it when that goes', (name) => {
    const tools = start();
    tools.patch('a', '--strict', '--set-file', `files[path=${name}].data=new`);
    expect(tools.unpacked('a b')).toBe('fresh\nfresh\n');
    tools.patch('a', '--strict', '--remove', `files[path=${name}]`);
    expect(tools.unpacked('[ab]')).toBe('fresh\n');
  });

  it('takes new members, and is extracted', () => {
    const tools = start();
    tools.patch('a', '--strict', '--append', 'files={"path":"e/"}', '--append-file', 'files[path=e/f]=new');
    expect(tools.unpacked('e/f')).toBe('fresh\n');
    expect(tools.run(['get', 'a', 'files[*].data', '--binary', '--to', 'y']).status).toBe(0);
    tools.sh('diff -r x y');
  });

  it('keeps one owner for links, and no data in a folder', () => {
    const tools = start();
    expect(tools.refusal('a', '--set', 'entries[name=a].userId=5')).toContain('one owner');
    expect(tools.refusal('a', '--set', 'files[path=d].data=00')).toContain('a folder has no data');
  });
});

it('cpio is built from files', () => {
  const tools = bench({ 'v.json': '{"files": [{"path": "a", "data": "6869"}]}' });
  expect(tools.run(['build', '-l', 'cpio', '--json', 'v.json', '-o', 'a']).err).not.toContain('bintool:');
  expect(tools.sh('cpio -i --quiet --to-stdout a < a')).toBe('hi');
});

it.each(['gzip', 'zstd'])(
  'the archive after one that is packed with %s stays on a multiple of 4',
  (program) => {
    const tools = bench();
    tools.sh(`${TREE}; ${packing('newc')} | ${program} > a; truncate -s %4 a; ${packing('crc')} >> a`);
    const first = program === 'gzip' ? 'members[0].data' : 'data';
    for (const data of ['01', '0102', '010203', '0102030405']) {
      tools.patch('a', '--strict', '--set', `${first}.files[path=d/c].data=${data}`);
      expect(tools.read('a').indexOf('070702') % 4).toBe(0);
    }
  },
);

it('gives the content of a hard link under each name, whatever its format', () => {
  const tools = bench();
  tools.sh('seq 9 | gzip > a; ln a b; printf "a\\nb\\n" | cpio -o -H newc > x.cpio');
  tools.run(['get', 'x.cpio', 'files[*].data', '--binary', '--to', 'out']);
  expect([tools.read('out/a'), tools.read('out/b')]).toEqual([tools.read('a'), tools.read('a')]);
});
