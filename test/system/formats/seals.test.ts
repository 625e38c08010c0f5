// Archives and programs with signatures, lists of digests, and rules of their own.
import { expect, it } from 'vitest';
import { bench, PYTHON, quietly } from './tools.js';

function start(script) {
  const tools = bench();
  tools.sh(`echo fresh > new; ${script}`);
  const said = (...args) => {
    const { status, err } = tools.run(['patch', ...args]);
    expect(status, err).toBe(0);
    return err;
  };
  return { ...tools, said };
}

const KEY = 'openssl req -x509 -newkey rsa:2048 -nodes -keyout k.pem -out c.pem -subj /CN=t 2> /dev/null';

it('an app stays aligned, keeps its signing block, and is said to need a new signature', () => {
  const tools = start(`${KEY}; openssl pkcs8 -topk8 -nocrypt -in k.pem -outform DER -out k.der
    for f in AndroidManifest.xml a.png resources.arsc; do echo $f > $f; done
    zip -q0X plain.apk AndroidManifest.xml a.png resources.arsc; zipalign 4 plain.apk a.apk
    apksigner sign --key k.der --cert c.pem --min-sdk-version 24 a.apk`);
  expect(
    tools.said('a.apk', '--set', 'files[path=a.png].path=ab.png', '--append-file', 'files=new'),
  ).toContain('apksigner');
  tools.sh('zipalign -c 4 a.apk; unzip -tq a.apk');
  expect(tools.read('a.apk').includes('APK Sig Block 42PK\x01\x02')).toBe(true);
});

it('a signed Windows program is said to need a new signature', () => {
  const tools = start(`${KEY}; echo 'int main(void) { return 0; }' | x86_64-w64-mingw32-gcc -s -xc - -o m.exe
    osslsigncode sign -certs c.pem -key k.pem -in m.exe -out a.exe`);
  expect(tools.said('a.exe', '--set', 'optionalHeader.subsystem=gui')).toContain(
    'signature no longer matches',
  );
  expect(tools.said('m.exe', '--set', 'optionalHeader.subsystem=gui')).not.toContain('warning');
});

it("a wheel's RECORD follows, and is verified", () => {
  const tools = start(String.raw`mkdir -p w/p-1.dist-info; echo old > w/a.py; echo gone > w/b.py
    printf 'Wheel-Version: 1.0\nTag: py3-none-any\n' > w/p-1.dist-info/WHEEL; ${PYTHON} -m wheel pack w`);
  const name = 'p-1-py3-none-any.whl';
  tools.said(
    name,
    '--set-file',
    'files[path=a.py].data=new',
    '--remove',
    'files[path=b.py]',
    '--append-file',
    'files=new',
  );
  tools.sh(`${PYTHON} -m wheel unpack ${name}; cmp p-1/a.py new; ! grep b.py p-1/*/RECORD`);
  tools.sh(`echo other > a.py; zip -q ${name} a.py`);
  expect(tools.run(['check', name])).toMatchObject({ status: 1, out: expect.stringContaining('a.py') });
});

it('the md5sums of a Debian package follow', () => {
  const tools = start(String.raw`mkdir -p p/DEBIAN; echo old > p/a; (cd p; md5sum a > DEBIAN/md5sums)
    printf 'Package: p\nVersion: 1\nArchitecture: all\nMaintainer: m\nDescription: d\n' > p/DEBIAN/control
    dpkg-deb -Zxz -b p a.deb`);
  tools.said('a.deb', '--set-file', 'files[path=data.tar.xz].data.data.files[path=./a].data=new');
  tools.sh('dpkg-deb -R a.deb x; cmp x/a new; cd x; md5sum -c DEBIAN/md5sums');
});

it('the mimetype of a book stays first and stored', () => {
  const tools = start('printf application/epub+zip > mimetype; zip -q0X a.epub mimetype new');
  expect(tools.refusal('a.epub', '--set', 'entries[0].method=deflate')).toContain('mimetype');
  expect(tools.refusal('a.epub', '--insert', 'files[0]={"path":"x","data":"00"}')).toContain('mimetype');
});

it.each(['BZip2', 'LZMA', 'XZ', 'PPMd', 'Deflate64', 'Deflate -psecret', 'Deflate -psecret -mem=AES256'])(
  'a member packed with %s is replaced',
  (method) => {
    const tools = start(`seq 999 > a; 7z a -tzip -mm=${method} a.zip a`);
    tools.said('a.zip', '--set-file', 'files[0].data=new');
    expect(tools.sh('7z e -so a.zip a')).toBe('fresh\n');
  },
);

it('a library of macOS takes longer names, and keeps its symbols', () => {
  const tools = start(`for f in f g; do echo "int $f(void) { return 1; }" | gcc -xc -c - -o $f.o; done
    llvm-ar --format=darwin rcs a.a f.o g.o`);
  expect(tools.said('a.a', '--set', 'files[0].path=a name that is longer.o')).not.toContain('warning');
  expect(tools.sh('llvm-nm --print-armap a.a')).toContain('f in a name that is longer.o\ng in g.o');
});

it('the images after a FIT tree move, and their hashes follow', () => {
  const image = (name) =>
    `${name} { description = "d"; data = /incbin/("${name}"); type = "ramdisk"; arch = "arm"; os = "linux"; compression = "none"; hash-1 { algo = "sha256"; }; };`;
  const tools = start(`seq 99 > a; seq 50 > b
    echo '/dts-v1/; / { description = "d"; images { ${image('a')} ${image('b')} }; };' > a.its; mkimage -E -f a.its a.itb`);
  tools.said(
    'a.itb',
    '--set-file',
    'nodes[path=/images/a].image=new',
    '--append',
    'nodes[0].properties={"name":"n","value":"x"}',
  );
  tools.sh('dumpimage -T flat_dt -p 0 -o 0 a.itb; dumpimage -T flat_dt -p 1 -o 1 a.itb; cmp 0 new; cmp 1 b');
  expect(tools.sh('mkimage -l a.itb')).toContain(tools.sh('sha256sum new').slice(0, 64));
  for (const path of ['a/hash-1].properties[name=value]', 'b].properties[name=data-offset]'])
    expect(tools.said('a.itb', '--remove', `nodes[path=/images/${path}`, '-o', 'b.itb')).toContain(
      'a hash has',
    );
});

it('a Debian package keeps its parts, and asks for the folder of a new file', () => {
  const tools = start(String.raw`mkdir -p p/DEBIAN
    printf 'Package: p\nVersion: 1\nArchitecture: all\nMaintainer: m\nDescription: d\n' > p/DEBIAN/control
    dpkg-deb -Zxz -b p a.deb`);
  expect(tools.refusal('a.deb', '--set', 'files[2].path=data.tar.gz')).toContain('as their names say');
  expect(tools.said('a.deb', '--append-file', 'files[2].data.data.files[path=./a]=new')).not.toContain(
    'warning',
  );
  expect(tools.said('a.deb', '--append-file', 'files[2].data.data.files[path=./b/c]=new')).toContain(
    'folder',
  );
});

it("a document's manifest is said to lack a new member", () => {
  const tools = start(`mkdir META-INF; echo '<file-entry full-path="new"/>' > META-INF/manifest.xml
    printf application/vnd.oasis.opendocument.text > mimetype; zip -q0XD a.odt mimetype new META-INF/*`);
  expect(tools.said('a.odt', '--set', 'files[path=new].data=21')).not.toContain('warning');
  expect(tools.said('a.odt', '--append', 'files={"path":"x","data":"00"}')).toContain(
    'manifest.xml lists it',
  );
});

it('the code of a module is said to need its table', () => {
  const tools = start(
    `echo '(module (table 1 funcref) (func (call_indirect (i32.const 0))))' > a.wat; wat2wasm a.wat`,
  );
  expect(tools.said('a.wasm', '--remove', 'sections[id=table]')).toContain('tables and globals');
});

it('a member below a file, and a tar that goes on in another gzip member, get a warning', () => {
  const tools = start(
    'tar cf a.tar new; zip -q a.zip new; (head -c 1024 a.tar | gzip; tail -c +1025 a.tar | gzip) > a.tgz',
  );
  for (const file of ['a.tar', 'a.zip'])
    expect(tools.said(file, '--append', 'files={"path":"new/b","data":"00"}')).toContain('"new" is a file');
  expect(tools.said('a.tgz', '--set', 'members[0].data.files[0].mode=0o600')).toContain('next member');
});

it('a package keeps the order of its parts and the files that conffiles lists', () => {
  const tools = start(String.raw`mkdir -p p/DEBIAN p/etc; echo 1 > p/etc/a; echo /etc/a > p/DEBIAN/conffiles
    printf 'Package: p\nVersion: 1\nArchitecture: all\nMaintainer: m\nDescription: d\n' > p/DEBIAN/control; dpkg-deb -Znone -b p a.deb`);
  expect(tools.refusal('a.deb', '--insert', 'files[1]={"path":"note","data":"00"}')).toContain('starts with');
  expect(tools.said('a.deb', '--remove', 'files[2].data.files[path=./etc/a]')).toContain('conffiles');
});

it('an empty library gains a table of symbols with its first object', () => {
  const tools = start(
    "ar rc a.a; echo 'int one(void) { return 0; }' | gcc -xc -c - -o an-object-with-a-long-name.o",
  );
  expect(tools.said('a.a', '--append-file', 'files=an-object-with-a-long-name.o')).not.toContain('warning');
  tools.sh("echo 'int one(void); int main() { return one(); }' | gcc -xc - -xnone a.a -o m; ./m");
});

it('a new SONAME leaves a version of the same name alone, and llvm-strip takes a new segment', () => {
  const tools =
    start(`echo 'int one(void) { return 0; }' | gcc -xc - -shared -Wl,--default-symver,-soname,libo.so -o libo.so
    echo 'int one(void); int main() { return one(); }' | gcc -xc - -L. -lo -o m`);
  tools.said('libo.so', '--set', 'sections[type=DYNAMIC].data[tag=SONAME].value=libother.so');
  tools.said('m', '--append', 'sections[type=DYNAMIC].data={"tag":"RUNPATH","value":"$ORIGIN"}');
  tools.sh(`readelf -d libo.so | grep -q libother; ${quietly('./m')}; llvm-strip m; ./m`);
});
