// Everyday edits of archives and programs, judged by the programs that read them.
import { describe, expect, it } from 'vitest';
import { bench, PYTHON } from './tools.js';

function start(script) {
  const tools = bench();
  tools.sh(`echo fresh > new; ${script}`);
  /** What a patch that is taken says, with the file left as it was. */
  const said = (file, ...args) => {
    const { status, err } = tools.run(['patch', file, ...args, '-o', 'out']);
    expect(status, err).toBe(0);
    return err;
  };
  return { ...tools, said };
}

describe('the files that were got from an archive with links', () => {
  function unpacked(packing) {
    const tools = start(`echo old > a; ln a h; ln -s a s; ${packing}`);
    tools.run(['get', 'x', 'files[*].data', '--binary', '--to', 'g']);
    return tools;
  }
  const TAR = 'tar cf x a h s';
  const BACK = ['x', '--set-file', 'files[*].data=g'];

  it.each([
    ['h', 'g/h is left out, since its member is a hard link to "a"'],
    ['s', 'g/s is left out, since its member is a link to "a"'],
  ])('warn of a change in %s that a tar cannot take', (name, warning) => {
    const tools = unpacked(TAR);
    tools.sh(`cp new g/${name}`);
    expect(tools.said(...BACK)).toContain(warning);
  });

  it.each(['a', 'a h'])('go back into a tar quietly after a change in %s', (names) => {
    const tools = unpacked(TAR);
    tools.sh(`for f in ${names}; do cp new g/$f; done`);
    tools.patch(...BACK, '--strict');
    expect(tools.sh('mkdir y; tar xf x -C y; cat y/h')).toBe('fresh\n');
  });

  it('warn where two names of one file differ in a cpio', () => {
    const tools = unpacked(`printf 'a\\nh\\n' | cpio -o --quiet -H newc > x`);
    tools.sh('cp new g/a');
    expect(tools.said(...BACK)).toContain('g/h');
  });

  it('cannot be set through a hard link of a tar, and the refusal says where the data is', () =>
    expect(unpacked(TAR).refusal('x', '--set-file', 'files[path=h].data=new')).toContain(
      'stored in the member that it names',
    ));
});

describe('a ZIP', () => {
  it('gains a symbolic link', () => {
    const tools = start('zip -q a.zip new');
    tools.patch('a.zip', '--append', 'files={"path":"s","link":"new"}', '--strict');
    expect(tools.sh('unzip -qd x a.zip; readlink x/s')).toBe('new\n');
    expect(tools.refusal('a.zip', '--append', 'files={"path":"t","link":"new","data":"00"}')).toContain(
      'a link has no data',
    );
  });

  it('from Windows or Java takes modes', () => {
    const tools = start(`${PYTHON} -c "
import zipfile
with zipfile.ZipFile('a.zip', 'w') as z:
  for name in 'run', 'd/', 'a\\\\\\\\b':
    info = zipfile.ZipInfo(name)
    info.create_system = 0
    z.writestr(info, '')"`);
    tools.patch('a.zip', '--set', 'files[0].mode=0o755', '--set', 'files[1].mode=0o700', '--strict');
    expect(tools.sh('unzip -qd x a.zip run d/; stat -c %A x/run x/d')).toBe('-rwxr-xr-x\ndrwx------\n');
    expect(tools.refusal('a.zip', '--set', 'files[2].mode=0o755')).toContain('rename it');
  });

  it('that is an EPUB warns when it loses its mimetype', () => {
    const tools = start(
      'cp new mimetype; cp new mimetypes; zip -q0X a.zip mimetype new; zip -q b.zip mimetypes',
    );
    expect(tools.said('a.zip', '--remove', 'files[0]')).toContain('has a member mimetype');
    expect(tools.run(['check', '--strict', 'b.zip']).status).toBe(0);
  });
});

it('a gzip file gains a name and a comment', () => {
  const tools = start('gzip -n < new > a.gz');
  tools.patch('a.gz', '--set', 'members[0].name=kept', '--set', 'members[0].comment=why', '--strict');
  expect(tools.read('a.gz').toString('latin1', 10, 19)).toBe('kept\0why\0');
  expect(tools.sh('gunzip -N a.gz; cat kept')).toBe('fresh\n');
});

it('a Debian package warns when its first member goes or changes', () => {
  const tools = start(String.raw`mkdir -pm755 p/DEBIAN
    printf 'Package: p\nVersion: 1\nArchitecture: all\nMaintainer: m\nDescription: d\n' > p/DEBIAN/control
    dpkg-deb -b p a.deb`);
  for (const edit of [
    ['--remove', 'files[0]'],
    ['--set', 'files[0].path=other'],
    ['--set', 'files[0].data=332e300a'],
  ]) {
    expect(tools.said('a.deb', ...edit)).toContain('debian-binary, which states a version 2');
    expect(tools.attempt('dpkg-deb -I out').status).not.toBe(0);
  }
});

it('a cpio entry warns of a mode that has lost its kind', () => {
  const tools = start('echo new | cpio -o --quiet -H newc > a.cpio');
  expect(tools.said('a.cpio', '--set', 'entries[0].mode=0o700')).toContain('set the mode in files');
  expect(tools.sh('cpio -tv --quiet < out')).toMatch(/^\?rwx/);
});

it('an ELF object warns of a binding that its linker refuses', () => {
  const tools = start("echo 'int one = 1, two = 2;' | gcc -xc -c - -o a.o");
  const binding = 'sections[name=.symtab].data[name=one].binding';
  expect(tools.said('a.o', '--set', `${binding}=WEAK`)).not.toContain('warning');
  expect(tools.said('a.o', '--set', `${binding}=LOCAL`)).toContain('local symbols come first');
  expect(tools.attempt('ld -r out -o b.o').status).not.toBe(0);
});

it('an ELF object warns of a number that no section or symbol has', () => {
  const tools = start("echo 'int one = 1, *two = &one;' | gcc -fno-pic -xc -c - -o a.o");
  expect(tools.said('a.o', '--set', 'sections[name=.symtab].data[name=one].section=77')).toContain(
    'has that section',
  );
  expect(tools.sh('readelf -s out')).toContain('bad section index');
  expect(tools.said('a.o', '--set', 'sections[name=.rela.data].data[0].info.symbol=77')).toContain(
    'has that symbol',
  );
  expect(tools.attempt('ld -shared out -o b.so').status).not.toBe(0);
});

it('an ELF program warns of an entry or an alignment that its segments do not bear out', () => {
  const tools = start("echo 'int main(void) { return 0; }' | gcc -xc - -o a");
  expect(tools.said('a', '--set', 'segments[type=LOAD].align=0x4000')).toContain('agree modulo align');
  expect(tools.said('a', '--set', 'header.entry=0x999999')).toContain('lies in a segment');
  expect(tools.attempt('chmod +x out; ./out').status).not.toBe(0);
});

describe('an Android app', () => {
  const app = () =>
    start(`mkdir -p lib/x86; for f in AndroidManifest.xml resources.arsc lib/x86/liba.so; do echo $f > $f; done
      zip -q0X plain.apk AndroidManifest.xml resources.arsc lib/x86/liba.so; zipalign -p 4 plain.apk a.apk`);

  it('has its table of resources stored, as Android 11 demands', () => {
    const tools = app();
    expect(tools.said('a.apk', '--set', 'entries[1].method=deflate')).toContain('Android 11');
    tools.patch(
      'a.apk',
      '--remove',
      'files[1]',
      '--append-file',
      'files[path=resources.arsc]=new',
      '--strict',
    );
    expect(tools.sh('zipalign -cv 4 a.apk')).toContain('resources.arsc (OK)');
  });

  it('stores a new library as it does the others', () => {
    const tools = app();
    expect(tools.said('a.apk', '--append-file', 'files[path=lib/x86/libb.so]=new')).toContain('zipalign -p');
    expect(tools.sh('zipalign -p 4 out b.apk; zipalign -cpv 4 b.apk')).toContain('libb.so (OK)');
    expect(tools.said('a.apk', '--set', 'entries[2].method=deflate')).toContain('extractNativeLibs');
  });
});

describe('a Windows program', () => {
  const program = () =>
    start("echo 'int main(void) { return 0; }' | x86_64-w64-mingw32-gcc -s -xc - -o a.exe");

  it('warns of a header that no longer fits its sections', () => {
    const tools = program();
    for (const [edit, warning] of [
      ['fileAlignment=4096', 'multiple of fileAlignment'],
      ['sectionAlignment=65536', 'multiple of sectionAlignment'],
      ['entry=0x7777777', 'lies within imageSize'],
      ['imageSize=4096', 'ends within imageSize'],
    ])
      expect(tools.said('a.exe', '--set', `optionalHeader.${edit}`)).toContain(warning);
  });

  it('says how long a name may be', () =>
    expect(program().refusal('a.exe', '--set', 'imports[name=msvcrt.dll].name=ucrtbase.dll')).toContain(
      'cannot get longer than 10 bytes',
    ));
});

describe('a WebAssembly module', () => {
  const module = () => start(`echo '(module (memory (export "m") 1 2))' > a.wat; wat2wasm a.wat`);

  it('keeps the least size of a memory within the most', () =>
    expect(module().refusal('a.wasm', '--set', 'sections[id=memory].data.entries[0].least=3')).toContain(
      'no less than least',
    ));

  it('names the user of what is removed by its path in the file as it is', () =>
    expect(module().refusal('a.wasm', '--remove', 'sections[id=memory]')).toMatch(
      /sections\[1\]\.data\.entries\[0\]\.index .*uses sections\[0\]/,
    ));
});
