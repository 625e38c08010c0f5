// The codecs against their own programs.
import { expect, it } from 'vitest';
import { bench } from './tools.js';

const CONTENT = '(seq 40000; head -c 200000 /bin/bash; head -c 150000 /dev/zero; seq 30000 | gzip -n)';

it.each([
  ['xz', 'xz', '-6'],
  ['xz', 'xz', '--x86 --lzma2=lc=1,lp=2,pb=0 --check=crc32 --block-size=100000'],
  ['xz', 'xz', '--delta=dist=3 --arm --lzma2=dict=4096 --check=sha256'],
  ['lzma', 'xz -F lzma', '-1'],
  ['bzip2', 'bzip2', '-1'],
  ['lz4', 'lz4', '-B4 -BD -BX'],
  ['lz4', 'lz4', '-l'],
])('%s of %s %s is read, and packed again', (layout, program, flags) => {
  const tools = bench();
  tools.sh(`${CONTENT} > old; ${program} ${flags} < old > a; (echo more; cat old) > new`);
  expect(tools.run(['get', 'a', '-l', layout, 'data', '--binary']).bytes.equals(tools.read('old'))).toBe(
    true,
  );
  const size = tools.read('a').length;
  tools.patch('a', '-l', layout, '--set-file', 'data=new');
  tools.sh(`${program} -dc < a | cmp - new`);
  expect(tools.read('a').length).toBeLessThan(size * 2);
});

function start(script) {
  const tools = bench();
  tools.sh(`seq 30000 > new; ${script}`);
  return tools;
}

it.each(['none', 'crc32', 'crc64', 'sha256'])('xz keeps the check %s', (check) => {
  const tools = start(`echo old | xz --check=${check} > a.xz`);
  tools.patch('a.xz', '--set-file', 'data=new');
  expect(tools.sh('xz --robot -l a.xz | grep ^file | cut -f7').toLowerCase().replace('-', '').trim()).toBe(
    check,
  );
});

it('the size after a packed kernel follows', () => {
  const tools = start(String.raw`(echo old | xz; printf '\4\0\0\0') > a.xz`);
  tools.patch('a.xz', '--set-file', 'data=new');
  expect(tools.read('a.xz').subarray(-4).readUInt32LE()).toBe(tools.read('new').length);
});

it('a skippable frame stays', () => {
  const tools = start(String.raw`(printf '\x50\x2a\x4d\x18\4\0\0\0note'; echo old | zstd) > a.zst`);
  tools.patch('a.zst', '--set-file', 'data=new');
  tools.sh('zstd -dc a.zst | cmp - new; grep -qa note a.zst');
});

it('BGZF can still be read from the middle', () => {
  const tools = start('seq 20000 | bgzip > a.gz; seq 999 > first');
  tools.patch('a.gz', '--set-file', 'members[0].data=first');
  tools.sh('bgzip -r a.gz');
  expect(tools.sh('bgzip -b 5000 -s 20 a.gz')).toBe(
    tools.sh('gzip -dc a.gz > all; head -c 5020 all | tail -c 20'),
  );
});

it('dictzip can still be read from the middle', () => {
  const tools = start('seq 99 > a; dictzip a');
  tools.patch('a.dz', '--set-file', 'members[0].data=new');
  expect(tools.sh('dictzip -dc -s 150000 -e 20 a.dz')).toBe(
    tools.read('new').toString('latin1', 150000, 150020),
  );
});
