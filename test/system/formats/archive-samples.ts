// Archives as their usual programs write them, and their members as other programs read them.
import { u8 } from '../../fixtures/wii.js';

const LONG = `${'long-folder-name/'.repeat(7)}file.txt`;

const TREE = `mkdir -p t/dir t/${LONG.replace('file.txt', '')}; cd t
seq 300 > a.txt; echo second > dir/b.txt; : > empty; echo accent > é.txt; echo long > ${LONG}; chmod 755 a.txt
ln a.txt hard; ln a.txt harder; ln -s ${LONG} soft; find . -exec touch -h -d '2020-05-05 05:05:06.5' {} +; cd ..`;
const FEW = 'a.txt dir empty';
const ALL = `${FEW} é.txt ${LONG}`;

const pythonTar = (options) => `/usr/bin/python3 -c "
import io, tarfile
with tarfile.open('out', 'w', format=tarfile.PAX_FORMAT, pax_headers={'comment': 'all'}) as t:
    for name in ('a.txt', 'é.txt', 'c'):
        i = tarfile.TarInfo(name); i.size = 4; i.mtime = 1e9 + 0.5; i.pax_headers = ${options}
        t.addfile(i, io.BytesIO(b'junk'))"`;

const script = (commands) => (tools) => {
  tools.sh(`rm -rf t out out.zip; ${TREE}; ${commands}`);
  return tools.read('out');
};
const zipped = (command) => script(`(cd t; ${command}); mv out.zip out`);

export const TARS = {
  gnu: script(`tar -C t --format=gnu -cf out ${ALL} hard harder soft`),
  pax: script(`tar -C t --format=pax -cf out ${ALL} hard harder soft`),
  ustar: script(`tar -C t --format=ustar -cf out ${ALL} hard`),
  v7: script(`tar -C t --format=v7 -cf out ${FEW}`),
  bsdtar: script(`bsdtar -C t -cf out ${ALL} hard soft`),
  'Solaris, with signed sums': script(`tar -C t --format=pax -cf out é.txt a.txt; /usr/bin/python3 -c "
data = bytearray(open('out', 'rb').read())
for at in range(0, len(data), 512):
    if data[at + 257:at + 262] == b'ustar':
        data[at + 148:at + 157] = b' ' * 8 + data[at + 156:at + 157].replace(b'x', b'X')
        data[at + 148:at + 155] = b'%06o' % sum(b - 256 * (b > 127) for b in data[at:at + 512]) + bytes(1)
open('out', 'wb').write(data)"`),
  'no end blocks': script('tar -C t -cf - dir/b.txt a.txt > whole; head -c 3072 whole > out'),
  'pax sizes': script(pythonTar("{'size': '4', 'uid': '7', 'uname': 'ü'}")),
};

export const ZIPS = {
  zip: zipped(`zip -qr ../out.zip ${ALL}; echo remark | zip -qz ../out.zip`),
  streamed: zipped(`bsdtar --format zip -cf - ${ALL} | cat > ../out.zip`),
  zip64: zipped(`zip -qr -fz ../out.zip ${FEW}`),
  '7-Zip': zipped(`7z a -tzip ../out.zip ${FEW} é.txt > /dev/null`),
  python: zipped(`/usr/bin/python3 -m zipfile -c ../out.zip ${FEW} é.txt`),
  aligned: zipped(`zip -q0rX ../plain.zip ${FEW} é.txt; zipalign 4 ../plain.zip ../out.zip; rm ../plain.zip`),
  book: zipped(
    'printf application/epub+zip > mimetype; zip -q0X ../out.zip mimetype; zip -q ../out.zip a.txt',
  ),
  'behind a stub': zipped(
    `zip -qr ../plain.zip ${FEW}; cat /bin/true ../plain.zip > ../out.zip; rm ../plain.zip`,
  ),
  'self-extracting': zipped(
    `zip -qr ../plain.zip ${FEW}; cat /bin/true ../plain.zip > ../out.zip; rm ../plain.zip; zip -qA ../out.zip`,
  ),
};

export const U8S = {
  plain: () => u8('dir', { 'a.txt': Buffer.from('first'), 'b.bin': Buffer.alloc(70, 7) }),
  dotted: () => u8('.', { 'a.txt': Buffer.from('first'), empty: Buffer.alloc(0), c: Buffer.alloc(33, 1) }),
};

const READ_TAR = `
import json, sys, tarfile, time
with tarfile.open(sys.argv[1], 'r:') as t:
    print(json.dumps([dict(
        path=m.name + '/' * m.isdir(), mode=m.mode, modified=time.strftime('%F %T', time.gmtime(m.mtime)),
        data=t.extractfile(m).read().hex() if m.isfile() or m.islnk() else '', isLink=m.islnk() or m.issym(),
    ) for m in t]))`;

const READ_ZIP = `
import json, sys, zipfile
with zipfile.ZipFile(sys.argv[1]) as z:
    print(json.dumps([dict(
        path=m.filename if m.flag_bits & 0x800 else m.filename.encode('cp437').decode(),
        mode=m.external_attr >> 16 & 0o7777, modified='%04d-%02d-%02d %02d:%02d:%02d' % m.date_time, data=z.read(m).hex(),
    ) for m in z.infolist()]))`;

function readU8(file) {
  const count = file.readUInt32BE(0x28);
  const names = 0x20 + 12 * count;
  const [tableEnd, dataStart] = [0x20 + file.readUInt32BE(8), file.readUInt32BE(12)];
  const need = (holds, what) => {
    if (!holds) throw new Error(what);
  };
  need(tableEnd <= dataStart && dataStart <= file.length, 'the data starts after the table');
  const read = (folder, end, prefix) => {
    const files = [];
    for (let i = folder + 1; i < end; i++) {
      const [first, a, b] = [0, 4, 8].map((at) => file.readUInt32BE(0x20 + 12 * i + at));
      const nameEnd = file.indexOf(0, names + (first & 0xffffff));
      const name = file.toString('utf8', names + (first & 0xffffff), nameEnd);
      need(nameEnd < tableEnd, 'a name is in the table');
      if (first >> 24 === 0) {
        need(
          a % 32 === 0 && a + b <= file.length && (b === 0 || a >= dataStart),
          'a file is aligned in the data',
        );
        files.push({ path: prefix + name, data: file.toString('hex', a, a + b) });
        continue;
      }
      need(a === folder && b > i && b <= end, 'a folder is in its parent');
      files.push(...read(i, b, name === '.' ? prefix : `${prefix}${name}/`));
      i = b - 1;
    }
    return files;
  };
  return read(0, count, '');
}

/** Each throws unless the format's programs accept the file. */
export const MEMBERS = {
  tar(tools, file) {
    const listed = tools.sh(
      `rm -rf x; mkdir x; tar -xvpf ${file} -C x --quoting-style=literal --warning=no-timestamp 2>&1; chmod -R u+rwX x; bsdtar -tf ${file} > /dev/null`,
    );
    const members = JSON.parse(tools.python(READ_TAR, file));
    const bare = (text) => text.replaceAll('/\n', '\n');
    if (bare(listed) !== bare(members.map(({ path }) => `${path}\n`).join('')))
      throw new Error(`tar lists ${listed}`);
    return members;
  },
  zip(tools, file) {
    const members = JSON.parse(tools.python(READ_ZIP, file));
    const { out, err } = tools.attempt(`unzip -tq ${file}`);
    const complaints = (out + err).replace(
      /.*extra bytes at beginning.*\n.*\n|No errors detected.*\n|.*zipfile is empty\n|Archive:.*\n/g,
      '',
    );
    if (complaints) throw new Error(`unzip: ${complaints}`);
    // Reading from the start sees the local headers alone.
    const isPlain = tools.read(file).toString('latin1', 0, 4) === 'PK\x03\x04';
    const local = isPlain && tools.sh(`cat ${file} | bsdtar -tf -`).split('\n').slice(0, -1).sort();
    if (
      local &&
      local.join() !==
        members
          .map(({ path }) => path)
          .sort()
          .join()
    )
      throw new Error(`the local headers say ${local}`);
    return members;
  },
  u8: (tools, file) => readU8(tools.read(file)),
};
