// Files that other programs write, and their verdict on what a patch makes of them.
import fs from 'node:fs';
import { open } from 'bintool';
import { describe, expect, it } from 'vitest';
import { elfBigEndian, SAMPLES } from '../fixtures/samples.js';
import { BIN, expectLossless, workspace } from '../helpers.js';
import { shellIn } from '../transcript.js';

/** Runs shell lines, all of which must succeed, and returns what they print. */
function bench(files = {}) {
  const space = workspace(files);
  const shell = shellIn(space);
  const sh = (lines) => {
    const { status, out } = shell(`set -e\n${lines}`);
    expect(status, `${lines}\n${out}`).toBe(0);
    return out.trim();
  };
  const python = (code) => (space.write('script.py', code), sh('python3 script.py'));
  return { sh, python, read: space.read };
}

describe.each(['x', 'a text that is a good deal longer than the one before'])('%s', (text) => {
  it('as the text of a PNG', () => {
    const { sh, python } = bench({ a: SAMPLES.png() });
    sh(`bintool patch a -o b --set 'chunks[1].data.text=${text}' --set 'chunks[2].data.text=${text}'`);
    const verdict = python(`
import struct, zlib
def chunks(name):
    data = open(name, 'rb').read()[8:]
    while data:
        end = 8 + struct.unpack('>I', data[:4])[0]
        assert struct.pack('>I', zlib.crc32(data[4:end])) == data[end:end + 4]
        yield data[4:end]
        data = data[end + 4:]
a, b = list(chunks('a')), list(chunks('b'))
assert a[:1] + a[3:] == b[:1] + b[3:]
print(b[1][10:].decode(), zlib.decompress(b[2][13:]).decode(), sep='|')`);
    expect(verdict).toBe(`${text}|${text}`);
  });

  it('as the name in a gzip file', () => {
    const { sh } = bench({ 'note.txt': 'content' });
    sh(`gzip note.txt; bintool patch note.txt.gz --set 'members[0].name=${text}'; gzip -t note.txt.gz`);
    expect(sh(`gzip -dN note.txt.gz; cat '${text}'`)).toBe('content');
  });

  it.each([
    ['plain', 'zip -q a.zip one two'],
    ['ZIP64', 'zip -q -fz a.zip one two'],
    ['streamed', 'zip -q - one two | cat > a.zip'],
  ])('as the name and content of an entry in a %s ZIP', (_, make) => {
    const { sh, python } = bench({ one: 'first '.repeat(50), two: 'second', new: text });
    sh(
      `${make}; bintool check a.zip; bintool patch a.zip --set 'entries[0].name=${text}' --set-file 'entries[0].data=new'; unzip -t a.zip`,
    );
    const listing = python(
      `import zipfile\nz = zipfile.ZipFile('a.zip')\nfor name in z.namelist(): print(name, z.read(name).decode(), sep='|')`,
    );
    expect(listing).toBe(`${text}|${text}\ntwo|second`);
  });

  it.each(['ustar', 'pax', 'gnu'])('as the content of a %s tar member', (format) => {
    const { sh } = bench({ one: 'first'.repeat(200), two: 'second', new: text });
    sh(
      `tar --format=${format} -cf a.tar one two; bintool patch a.tar --set-file 'entries[name=one].data=new'`,
    );
    expect(sh('tar -xOf a.tar')).toBe(`${text}second`);
  });
});

it('reads past a GNU sparse file with many holes', () => {
  const { sh } = bench({ last: 'end' });
  sh(
    `for i in $(seq 40); do echo x | dd of=holes bs=64K seek=$i status=none; done; tar --format=gnu -Scf a.tar holes last`,
  );
  expect(sh(`bintool get a.tar 'entries[0].type' 'entries[1].name'`)).toBe('sparse\nlast');
});

it('a WAV gains samples', () => {
  const { sh, python } = bench();
  python(
    `import wave\nwith wave.open('a.wav', 'wb') as w: w.setparams((2, 2, 8000, 0, 'NONE', '')); w.writeframes(bytes([1, 0, 2, 0]))`,
  );
  sh(`bintool patch a.wav --append 'chunks[id=data].data=[-1,256]'`);
  expect(python(`import wave\nw = wave.open('a.wav')\nprint(w.getnframes(), w.readframes(9).hex())`)).toBe(
    '2 01000200ffff0001',
  );
});

it('tcpdump finds the checksums of edited packets right', () => {
  const { sh } = bench({ a: SAMPLES.pcap() });
  sh(`bintool patch a --set 'packets[0:3].data.payload.source=10.0.0.9' --set 'packets[0].data.payload.payload.destinationPort=9' \\
    --set 'packets[1].data.payload.payload.payload=686921' --set 'packets[3].data.payload.payload.payload=6869212121'`);
  const report = sh('tcpdump -nvv -r - < a');
  expect(report).not.toMatch(/bad|incorrect|wrong|truncated/);
  expect(report.match(/10\.0\.0\.9|udp sum ok|\(correct\)/g).sort()).toEqual([
    '(correct)',
    ...Array(3).fill('10.0.0.9'),
    'udp sum ok',
    'udp sum ok',
  ]);
});

it('agrees with sgdisk and sfdisk', () => {
  const { sh } = bench();
  sh(
    `truncate -s 4M g m; sgdisk -n 1:2048:4095 -c 1:boot g; printf '2048,1024,83\\n3072,,5\\n4096,512,7\\n' | sfdisk -q m`,
  );
  expect(
    sh(
      `bintool get g 'partitions[0].lastSector'; bintool get m 'partitions[1].logical.partition.sectorCount'`,
    ),
  ).toBe('4095\n512');
  sh(`bintool patch g --set 'partitions[0].name=système'; bintool patch m --set 'partitions[0].type=0x0c'`);
  expect(sh('sgdisk -v g')).toMatch(/^No problems found/);
  expect(sh('LC_ALL=C.UTF-8 sgdisk -i 1 g')).toContain("'système'");
  expect(sh('sfdisk --part-type m 1')).toBe('c');
});

it('agrees with SQLite', () => {
  const { sh } = bench();
  sh(`sqlite3 a 'pragma page_size=1024; create table t(x); insert into t values (1), (2), (3)'`);
  expect(sh(`bintool get a header.pageSize 'pages[1].cellCount'`)).toBe('1024\n3');
  sh('bintool patch a --set header.userVersion=42');
  expect(sh(`sqlite3 a 'pragma user_version; pragma integrity_check'`)).toBe('42\nok');
});

it('agrees with ImageMagick and ExifTool', () => {
  const { sh } = bench();
  sh(
    'for x in bmp gif jpg png; do convert -size 9x7 gradient:red-blue a.$x; done; exiftool -q -Artist=abcdef a.jpg; bintool check a.???',
  );
  expect(
    sh(
      `bintool get a.bmp header.width; bintool get a.gif height; bintool get a.jpg 'segments[marker=SOF0].data.width'`,
    ),
  ).toBe('9\n7\n9');
  sh(
    `bintool patch a.jpg --set 'segments[marker=APP1].data.exif.directory.entries[tag=artist].value=uvwxyz'`,
  );
  expect(sh('exiftool -s3 -Artist a.jpg')).toBe('uvwxyz');
});

it('agrees with objdump on a PE file', () => {
  const { sh } = bench({ a: SAMPLES.pe() });
  sh('bintool patch a --set optionalHeader.stackReserve=0x345000');
  expect(sh('objdump -p a')).toMatch(/SizeOfStackReserve\s+00345000.*DLL Name: gem\.dll/s);
});

const programs = ['/bin/ls', '/bin/sh', '/usr/bin/gzip', '/usr/bin/readelf'].map((path) => [
  path,
  () => fs.readFileSync(path),
]);
const library = () => fs.readFileSync(/\/\S*libc\.so\S*/.exec(fs.readFileSync('/proc/self/maps', 'utf8'))[0]);

it.each([...programs, ['libc', library], ['a big-endian file', elfBigEndian]])(
  'agrees with readelf on %s',
  (_, content) => {
    const { sh, read } = bench({ a: content() });
    const document = open(read('a'));
    const { header, sections, segments } = document.get();
    const rows = (flags, pattern) =>
      [...sh(`readelf -W ${flags} a`).matchAll(pattern)].map((match) => match.slice(1));
    const numbers = (texts) => texts.map((text) => parseInt(text, 16));
    const all = (type) => sections.filter((section) => type.test(section.type)).flatMap(({ data }) => data);

    expect(numbers(rows('-h', /Entry point address:\s+(\w+)/g)[0])).toEqual([Number(header.entry)]);
    expect(
      rows('-S', /\[ *[1-9]\d*\] (\S+) +\S+ +(\w+) (\w+) (\w+)/g).map(([name, ...rest]) => [
        name,
        ...numbers(rest),
      ]),
    ).toEqual(
      sections
        .slice(1)
        .map(({ name, address, offset, size }) => [name, ...[address, offset, size].map(Number)]),
    );
    expect(rows('-l', /^ +\S+ +(0x\w+) (0x\w+) 0x\w+ (0x\w+)/gm).map(numbers)).toEqual(
      segments.map(({ offset, virtualAddress, fileSize }) => [offset, virtualAddress, fileSize].map(Number)),
    );
    expect(
      rows('-s', /^ +\d+: (\w+) +\w+ (\w+) +(\w+) +\w+ +\w+ ([^@\n]*)/gm).map(([value, ...rest]) => [
        parseInt(value, 16),
        ...rest,
      ]),
    ).toEqual(
      all(/^(DYNSYM|SYMTAB)$/).map(({ value, type, binding, name }) => [
        Number(value),
        type.replace('GNU_', ''),
        binding,
        name,
      ]),
    );
    // readelf finds the dynamic entries through their segment.
    if (segments.some(({ type }) => type === 'DYNAMIC'))
      expect(rows('-d', /Shared library: \[(.*)\]/g).flat()).toEqual(
        all(/^DYNAMIC$/).flatMap(({ tag, value }) => (tag === 'NEEDED' ? [value] : [])),
      );
    expect(sh('readelf -n a')).toContain(
      `Build ID: ${Buffer.from(all(/^NOTE$/).find(({ type }) => type === 3).value).toString('hex')}`,
    );
    expect(document.check()).toEqual([]);
    expectLossless(document);
  },
);

it('completes in bash and in zsh', () => {
  const { sh } = bench();
  const bash = (...words) =>
    sh(
      `bash -c 'eval "$(bintool completion bash)"; COMP_WORDS=(bintool ${words.join(' ')}); COMP_CWORD=${words.length}; _bintool; echo \${COMPREPLY[*]}'`,
    );
  expect([bash('pa'), bash('patch', '--dr'), bash('dump', '-l', 'md')]).toEqual([
    'patch',
    '--dry-run',
    'mdl0',
  ]);
  const zsh = `compdef() { :; }; compadd() { print -l -- "$@"; }; eval "$(bintool completion zsh)"; words=(bintool dump -l ""); CURRENT=4; _bintool`;
  expect(sh(`zsh -fc '${zsh}'`).split('\n')).toContain('mdl0');
});

it.each(['', "'", '"'])('completes a name that is shell code as text, after the quote %j', (opened) => {
  const name = "$(touch ran)`touch ran`'; touch ran; \\!";
  const space = workspace({
    'l.js': `import { struct, u8 } from 'bintool'; export default struct({ ${JSON.stringify(name)}: u8 });`,
    data: '\x07',
    script: `bintool() { "$NODE" "$BIN" "$@"; }
      eval "$(bintool completion bash)"
      COMP_WORDS=(bintool get data -l ./l.js "$OPENED"); COMP_CWORD=5; _bintool
      eval "bintool get data -l ./l.js $OPENED$COMPREPLY$OPENED"`,
  });
  const { out } = space.exec('bash', ['script'], { env: { NODE: process.execPath, BIN, OPENED: opened } });
  expect([out, space.list()]).toEqual(['7\n', ['data', 'l.js', 'script']]);
  expect(space.run(['completion', 'paths', '--', 'get', 'data', '-l', './l.js', '']).out).toBe('');
});

it.runIf(process.getuid?.() === 0)(
  'keeps the capabilities of a file with another owner, or with two names',
  () => {
    const space = workspace({ owned: 'abcd', linked: 'abcd' });
    space.exec('sh', [
      '-c',
      'ln linked again; chown 1234:1234 owned; setcap cap_net_raw+ep owned cap_net_raw+ep linked',
    ]);
    expect(space.run('patch owned linked --type u8 --set value=1 --strict'.split(' ')).status).toBe(0);
    expect(space.exec('getcap', ['owned', 'linked']).out).toBe(
      'owned cap_net_raw=ep\nlinked cap_net_raw=ep\n',
    );
    const withoutRight = [
      '--bounding-set=-setfcap',
      process.execPath,
      BIN,
      ...'patch linked --type u8 --set value=2 --strict'.split(' '),
    ];
    expect(space.exec('setpriv', withoutRight)).toMatchObject({
      status: 1,
      err: expect.stringContaining('loses its capabilities'),
    });
    expect(space.text('linked')).toBe('\x01bcd');
  },
);

it('makes a ZIP a ZIP64 when it gets too many members', () => {
  const { sh, python } = bench();
  python(`import zipfile
with zipfile.ZipFile('a.zip', 'w') as z:
    for i in range(65534): z.writestr(str(i), '')
    z.comment = b'kept'`);
  for (const path of 'xy') sh(`bintool patch a.zip --strict --append 'files={"path":"${path}","data":"41"}'`);
  expect(sh('unzip -tq a.zip')).toContain('No errors');
  expect(
    python(`import zipfile
z = zipfile.ZipFile('a.zip')
print(len(z.namelist()), z.read('y'), z.comment)`),
  ).toBe("65536 b'A' b'kept'");
});

it('makes a ZIP a ZIP64 when it grows past 4 GiB, and adds to it there', () => {
  const { sh, python } = bench();
  python(`import io, zipfile
class Sparse(io.FileIO):
    def write(self, data):
        return super().write(data) if len(data) < 1 << 20 else (self.seek(len(data), 1), len(data))[1]
zipfile.ZIP64_LIMIT = (1 << 32) - 2
with zipfile.ZipFile(Sparse('a.zip', 'w'), 'w') as z:
    z.writestr('first', 'a')
    with z.open('big', 'w') as big:
        for size in [1 << 26] * 63 + [(1 << 26) - 1000]: big.write(bytes(size))
    z.writestr('x', 'xx')
open('new', 'w').write('n' * 3000)`);
  sh(`bintool patch a.zip --strict --set-file 'files[0].data=new' --append 'files={"path":"y","data":"41"}'`);
  expect(sh('unzip -tq a.zip -x big')).toContain('No errors');
  expect(
    python(`import zipfile
z = zipfile.ZipFile('a.zip')
print(len(z.read('first')), z.read('x'), z.read('y'), z.getinfo('x').header_offset >> 32)`),
  ).toBe("3000 b'xx' b'A' 1");
}, 200_000);

it.each(['', '--no-check', '--long=24'])('reads and edits a large frame of zstd %s', (flag) => {
  const { sh } = bench();
  sh(`seq 3000000 > big; echo old > small; tar c big small | zstd ${flag} > a.tzst`);
  sh(`bintool patch a.tzst --strict --set 'data.files[path=small].data=6e6577'`);
  expect(sh('zstd -dc a.tzst | tar xO big | cmp - big; zstd -dc a.tzst | tar xO small')).toBe('new');
});

it('notices a wrong checksum after a large frame of zstd', () => {
  const { sh } = bench();
  sh('seq 2000000 | zstd | head -c -1 > a.zst; printf x >> a.zst');
  expect(sh('bintool check a.zst 2>&1 || true')).toContain('the checksum or the size is wrong');
});
