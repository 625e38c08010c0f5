import { describe, expect, it } from 'vitest';
import {
  decoded,
  FILMS,
  FLACS,
  LIBRARY,
  MODULE,
  newCapture,
  PICTURES,
  pixelsOf,
  SONGS,
  tagsOf,
} from './judges/containers.js';
import { verdicts } from './packets.js';
import { bench } from './tools.js';

const LONG = `Ünï ${'a long title '.repeat(900)}Ω`;

function start(make) {
  const tools = bench();
  tools.write('a', make(tools));
  const patch = (...args) => {
    tools.patch('a', ...args);
    expect(tools.run(['check', 'a'])).toMatchObject({ status: 0 });
  };
  return { tools, patch, get: (path) => tools.run(['get', 'a', path]).out.trimEnd() };
}

describe.each(Object.entries({ ...FILMS, ...SONGS, ...FLACS }))('the tags of %s', (name, make) => {
  it('are set, added and removed, and the content plays as before', () => {
    const { tools, patch, get } = start(make);
    const content = decoded(tools, 'a');
    const tags = () =>
      Object.fromEntries(
        Object.entries(tagsOf(tools, 'a')).map(([key, value]) => [key.toLowerCase(), value]),
      );
    expect(get('tags[name=title].value')).toBe('First');
    for (const title of ['Ab', LONG, 'é']) {
      patch('--set', `tags[name=title].value=${title}`);
      expect([tags().title, decoded(tools, 'a')]).toEqual([title, content]);
    }
    patch('--remove', 'tags[name=artist]', '--append', 'tags={"name":"genre","value":"Drone"}');
    expect([tags().artist, tags().genre, tags().title, decoded(tools, 'a')]).toEqual([
      undefined,
      'Drone',
      'é',
      content,
    ]);
    expect(tools.read('a').includes('Someone')).toBe(false);
  });

  it.skipIf(name === 'with keys')('take a cover, and give it back', () => {
    const { tools, patch, get } = start(make);
    tools.sh('convert -size 9x7 xc:blue new.png; convert -seed 1 -size 64x48 plasma: new.jpg');
    if (get('tags[*].name').includes('cover')) patch('--remove', 'tags[name=cover]');
    const coverOf = () =>
      tools.sh('ffmpeg -v error -y -i a -map 0:v -map -0:V? -c copy -f image2 cover') || tools.read('cover');
    patch('--append-file', 'tags[name=cover]=new.png');
    expect(coverOf()).toEqual(tools.read('new.png'));
    patch('--set-file', 'tags[name=cover].value=new.jpg');
    expect(coverOf()).toEqual(tools.read('new.jpg'));
    expect(tools.sh('ffprobe -v error -show_entries stream=codec_name a')).toContain('mjpeg');
    expect(tools.run(['get', 'a', 'tags[name=cover].value', '--binary']).bytes).toEqual(
      tools.read('new.jpg'),
    );
  });
});

it.each([SONGS['ID3v2.4'], FLACS['from FFmpeg']])('padding is used first (%#)', (make) => {
  const { tools, patch } = start(make);
  const { length } = tools.read('a');
  patch('--set', 'tags[name=title].value=First one');
  expect(tools.read('a')).toHaveLength(length);
});

it.each([
  'mp4 -map_metadata -1 -fflags +bitexact -movflags faststart',
  'mov -fflags +bitexact',
  'mp3 -id3v2_version 0',
])('a file with no tags gets its first (%s)', (format) => {
  const { tools, patch } = start(
    (each) => (each.sh(`ffmpeg -v error -f lavfi -i sine=d=0.2 -f ${format} out`), each.read('out')),
  );
  patch('--append', 'tags={"name":"title","value":"Ωne"}');
  expect(tagsOf(tools, 'a').title).toBe('Ωne');
});

it('the items of a HEIC file follow its boxes', () => {
  const { tools, patch } = start(
    (each) => (
      each.sh('convert -seed 1 -size 64x64 plasma: -depth 8 a.png; heif-enc a.png -o out.heic'),
      each.read('out.heic')
    ),
  );
  const pixels = () =>
    tools.sh('cp a a.heic; heif-convert a.heic b.png > /dev/null; convert b.png rgb:- | md5sum');
  const before = pixels();
  patch(
    '--append',
    'boxes[0].data.compatible=abcd',
    '--set',
    'boxes[type=meta].data.boxes[type=hdlr].data.name=a name',
  );
  expect(pixels()).toBe(before);
});

it.each(Object.entries(PICTURES))('the Exif of a %s file takes any length', (_name, make) => {
  const { tools, patch } = start(make);
  const pixels = pixelsOf(tools, 'a');
  for (const artist of ['Al', 'A much longer name than it had']) {
    patch('--set', `**.entries[tag=artist].value=${artist}`);
    expect([tools.sh('exiftool -s3 -Artist -Make -Warning a'), pixelsOf(tools, 'a')]).toEqual([
      `${artist}\nAcme\n`,
      pixels,
    ]);
  }
});

it('a pcapng file has the packets of a pcap, and comments', () => {
  const { tools, patch, get } = start(newCapture);
  const good = verdicts(tools, 'a');
  expect(get('packets[1].data')).toBe(tools.run(['get', 'made.pcap', 'packets[1].data']).out.trimEnd());
  patch(
    '--set',
    'packets[*].data.payload.source=10.9.8.7',
    '--set',
    'packets[1].comments[0]=a longer note',
    '--append',
    'packets[0].comments=new',
    '--set',
    'comments[0]=all',
  );
  patch('--set', 'packets[1].data.payload.payload.payload=0102030405');
  expect(tools.sh('tshark -r a -T fields -e ip.src -e frame.comment 2> /dev/null')).toBe(
    '10.9.8.7\tnew\n10.9.8.7\ta longer note\n10.9.8.7\t\n',
  );
  expect([verdicts(tools, 'a'), tools.sh('capinfos -k a')]).toEqual([
    good,
    expect.stringMatching(/comment: +all\n/),
  ]);
  patch('--remove', 'packets[1].comments[0]', '--remove', 'packets[0]');
  expect(tools.sh('tshark -r a -T fields -e frame.comment 2> /dev/null')).toBe('\n\n');
});

it('a WebAssembly module runs under its new names', () => {
  const { tools, patch } = start(MODULE);
  const name = 'n'.repeat(200);
  patch(
    '--set',
    `exports[name=f].name=${name}`,
    '--append',
    'sections={"id":"custom","data":{"name":"note","data":"6869"}}',
    '--set',
    `**.data[id=module].data=${name}`,
  );
  tools.sh('wasm-validate a');
  const module = new WebAssembly.Module(tools.read('a'));
  expect(new WebAssembly.Instance(module, { env: { log() {} } }).exports[name]()).toBe(1);
  expect(Buffer.from(WebAssembly.Module.customSections(module, 'note')[0]).toString()).toBe('hi');
});

it('a static library links after its members have moved', () => {
  const { tools, patch } = start(LIBRARY);
  patch(
    '--set',
    'files[path=note].data=0102030405060708',
    '--set',
    'files[path=one.o].path=a-name-that-needs-the-table.o',
  );
  patch('--append-file', 'files[path=another-long-name.txt]=note');
  tools.sh(
    'echo "int one(void), two(void); int main() { return one() + two() - 3; }" > m.c; cp a a.a; gcc m.c a.a; ./a.out',
  );
  patch('--remove', 'files[path=a-name-that-needs-the-table.o]');
  expect(tools.sh('ar t a; nm -s a 2> /dev/null | grep " in "')).toBe(
    'note\nthe-second-member.o\nanother-long-name.txt\ntwo in the-second-member.o\n',
  );
});

const compiling = (name, text, flags = '') =>
  `echo '${text}' | ${flags ? `clang ${flags}` : 'gcc'} -xc -c - -o ${name}`;
const OTHER =
  'int one(void) { return 1; } __attribute__((weak)) int more = 5; static int own; extern int far; int *both[] = { &own, &far };';

it('the symbols of a replaced or new object are listed as ranlib lists them', () => {
  const { tools, patch } = start(LIBRARY);
  tools.sh(`${compiling('new.o', OTHER)}; ${compiling('last.o', 'int far;')}`);
  patch('--set-file', 'files[path=one.o].data=new.o', '--append-file', 'files=last.o');
  patch('--set', 'files[path=the-second-member.o].data.sections[type=SYMTAB].data[name=two].name=tw');
  const index = (file) => tools.sh(`nm -s ${file} 2> /dev/null | grep " in "`);
  tools.sh('cp a b; ranlib b');
  expect(index('a')).toBe(index('b'));
  expect(index('a')).toMatch(/more in one.o[^]*tw in[^]*far in last.o/);
});

it("BSD's table of symbols follows members that move or go", () => {
  const apple = '-target x86_64-apple-darwin';
  const { tools, patch } = start((each) => {
    const objects = {
      'one.o': 'int one;',
      'two.o': 'int two = 2;',
      'three.o': 'int three = 3;',
      'new.o': OTHER,
    };
    for (const [name, text] of Object.entries(objects)) each.sh(compiling(name, text, apple));
    each.sh('llvm-ar rcs --format=darwin out one.o two.o three.o');
    return each.read('out');
  });
  expect(tools.run(['patch', 'a', '--set-file', 'files[0].data=new.o']).err).toContain('run ranlib');
  patch('--remove', 'files[path=two.o]');
  expect(tools.sh('llvm-nm --print-armap a | grep " in "')).toBe('_one in one.o\n_three in three.o\n');
  tools.sh('llvm-ar p a one.o | cmp - new.o');
});

it("both of Microsoft's tables of symbols follow a member that moves", () => {
  const { tools, patch } = start((each) => {
    const objects = ['one', 'two'].map((name) => {
      each.sh(compiling(name, `int ${name} = 1;`, '-target x86_64-pc-windows-msvc'));
      return each.read(name);
    });
    const entry = (name, ...parts) => {
      const data = Buffer.concat(parts.map((part) => Buffer.from(part)));
      const header = `${name.padEnd(16)}0${' '.repeat(11)}0     0     644     ${String(data.length).padEnd(10)}\`\n`;
      return Buffer.concat([Buffer.from(header), data, Buffer.alloc(data.length % 2, '\n')]);
    };
    // The two linker members of the PE specification, which take 80 and 88 bytes here.
    const members = [entry('one/', objects[0]), entry('two/', objects[1])];
    const words = Buffer.from(Uint32Array.of(2, 176, 176 + members[0].length).buffer);
    const names = 'one\0two\0';
    const tables = [
      entry('/', Buffer.from(words).swap32(), names),
      entry('/', words, [2, 0, 0, 0, 1, 0, 2, 0], names),
    ];
    return Buffer.concat([Buffer.from('!<arch>\n'), ...tables, ...members]);
  });
  patch('--set', 'files[path=one].path=a-name-that-needs-the-table.obj');
  expect(tools.sh('llvm-nm --print-armap a | grep " in "')).toBe(
    'one in a-name-that-needs-the-table.obj\ntwo in two\n',
  );
  expect(tools.refusal('a', '--remove', 'files[0]')).toContain('not removed');
});

const debian = (packer) => (tools) => {
  tools.write(
    'p/DEBIAN/control',
    'Package: p\nVersion: 1\nArchitecture: all\nMaintainer: n <n@example.org>\nDescription: d\n',
  );
  tools.sh(`cd p; echo old > a; ln a twin; ln -s a link; echo b > 'b c'; echo x > gone; echo y > conf; echo /conf > DEBIAN/conffiles
    md5sum gone 'b c' a twin > DEBIAN/md5sums; cd ..; dpkg-deb ${packer} -b p out; seq 500 > new`);
  return tools.read('out');
};

it.each([
  ['-Zzstd', 'files[path=data.tar.zst].data.data.files'],
  ['-Zgzip', 'files[path=data.tar.gz].data.members[0].data.files'],
  ['-Znone', 'files[path=data.tar].data.files'],
])('the files of a Debian package made with %s change, and md5sums follows', (packer, files) => {
  const { tools, patch } = start(debian(packer));
  patch('--set-file', `${files}[path=./a].data=new`);
  patch('--remove', `${files}[path=./gone]`, '--append-file', `${files}[path=./added]=new`);
  tools.sh('dpkg-deb -I a; dpkg-deb -R a x; cmp x/a new');
  expect(tools.read('x/DEBIAN/md5sums').toString()).toBe(tools.sh("cd x; md5sum 'b c' a twin added"));
});

it('a package says when its md5sums cannot follow', () => {
  const { tools } = start(debian('-Zxz'));
  // bintool does not open this filter.
  tools.sh('ar p a data.tar.xz | xz -d | xz --ia64 --lzma2 > data.tar.xz; ar r a data.tar.xz');
  tools.sh('tar c ./new | xz --ia64 --lzma2 > new.xz');
  const { status, err } = tools.run(['patch', 'a', '--set-file', 'files[path=data.tar.xz].data=new.xz']);
  expect([status, err]).toEqual([0, expect.stringContaining('make its md5sums again')]);
});

it.each([
  ['zstd', 'zstd -19'],
  ['zstd', 'pzstd -q'],
  ['brotli', 'brotli'],
])('the codec %s agrees with %s, and refuses every cut', async (name, program) => {
  const bintool = await import('bintool');
  const tools = bench();
  tools.sh(`seq 300 > text; ${program} -c text > packed`);
  const [type, packed] = [bintool.compressed(bintool[name], bintool.bytes()), tools.read('packed')];
  expect(Buffer.from(bintool.decode(type, packed))).toEqual(tools.read('text'));
  for (let length = 13; length < packed.length; length++)
    expect(() => bintool.decode(type, packed.subarray(0, length))).toThrow(bintool.BintoolError);
  tools.write('ours', bintool.encode(type, tools.read('text')));
  tools.sh(`${name} -d < ours | cmp - text`);
});

it.each([
  ['--check', 'XXH64'],
  ['--no-check', 'None'],
])('a file made with zstd %s stays so, at every length', (flag, check) => {
  const { tools, patch } = start((each) => (each.sh(`echo old | zstd ${flag} > out`), each.read('out')));
  for (const length of [0, 3, 4, 15, 31, 32, 77, 100_000]) {
    tools.sh(`head -c ${length} < <(seq 30000) > new`);
    patch('--set-file', 'data=new');
    expect(tools.sh('zstd -d < a | cmp - new; zstd -l a')).toContain(check);
  }
});
