import { made, programs } from '../media-samples.js';
import { capture, TSHARK } from '../packets.js';
import { PYTHON, quietly } from '../tools.js';

export const pcap = {
  programs: 'tshark',
  samples: { 'many protocols': capture },
  judge(tools, file) {
    const report = tools.sh(`${TSHARK} -r ${file} -V -x 2> /dev/null; capinfos ${file}`);
    const bad = /^.*(Status: Bad|status: Bad).*/m.exec(report);
    if (bad) throw new Error(bad[0]);
    return { report };
  },
  free: {
    'A checksum that cannot be verified may be set': '*.payload.checksum *.trailer',
    'The protocol is not decoded': '*.header',
  },
};

export const elf = {
  programs: 'readelf',
  samples: {
    program: programs['position-independent'],
    'with packed relocations': made(
      `echo 'const char *text = "a"; int main(void) { return 0; }' | clang -xc - -s -fuse-ld=lld -fPIE -pie -Wl,--pack-dyn-relocs=relr -o out`,
    ),
    '32-bit object': made(
      "echo 'int counter = 7; int next(void) { return counter++; }' | gcc -m32 -fno-pic -xc -c - -o out",
    ),
  },
  judge: (tools, file) => ({
    parts: { code: tools.sh(`readelf -x 1 ${file} | tail -n +3 | cut -c 14- | grep -v NOTE`) },
    report: tools.sh(quietly(`readelf -aW ${file}; readelf $(seq -f '-x %g' 1 9) ${file} | md5sum`)),
  }),
  content: 'sections[].data* interpreter',
  free: {
    'They say how the rest is to be read or linked':
      'header.type sections[].type sections[].info sections[].link sections[].entrySize *.flags.infoLink *.binding *.tag',
  },
  unshown: 'sections[].data',
  reworded: '*.other *.data[].type header.flags',
};

export const pe = {
  programs: 'objdump, pefile',
  samples: {
    library: made(
      "echo 'int alpha(void) { return 1; } int omega(void) { return 2; }' | x86_64-w64-mingw32-gcc -shared -s -xc - -o out.dll; mv out.dll out",
    ),
  },
  judge: (tools, file) => ({
    report:
      tools.sh(quietly(`x86_64-w64-mingw32-objdump -xs ${file}`)) +
      tools.python(
        'import pefile, sys; f = pefile.PE(sys.argv[1]); assert f.verify_checksum(); print(f.dump_info())',
        file,
      ),
  }),
  free: { 'Any machine or flag can be claimed': 'header.machine sections[].flags._other' },
  reworded: 'exports.names[].address',
};

const PRAGMAS =
  'user_version application_id schema_version page_size freelist_count encoding default_cache_size auto_vacuum';

export const sqlite = {
  programs: 'sqlite3',
  samples: {
    tables:
      made(`sqlite3 out 'pragma page_size = 512; pragma auto_vacuum = 2; create table t (x); create index i on t (x);
insert into t select printf("%.*c", value * 9, "x") from generate_series(1, 70); delete from t where rowid < 20'`),
  },
  judge(tools, file) {
    const query = (sql) => tools.sh(quietly(`cp ${file} copy; sqlite3 copy '${sql}'`));
    const verdict = query('pragma integrity_check');
    if (verdict !== 'ok\n') throw new Error(verdict);
    return {
      parts: { rows: query('select * from t') },
      report: query(PRAGMAS.replace(/\w+/g, 'pragma $&;')) + tools.sh(`file -b ${file}`),
    };
  },
  free: {
    'Cells are not decoded, and these fields are there for repairs':
      'pages[].* header.firstFreelistPage header.freelistPageCount header.largestRootPage header.pageCount header.reservedPerPage header.textEncoding',
  },
};

export const bson = {
  programs: 'PyMongo',
  samples: {
    document: made(`${PYTHON} -c "
import bson, datetime
open('out', 'wb').write(bson.encode(dict(
    real=1.5, text='hello', inner=dict(count=7, big=2 ** 40), list=[10, 20], blob=b'abc', key=bson.ObjectId(b'123456789012'),
    flag=True, when=datetime.datetime(2020, 1, 2), nothing=None, match=bson.Regex('a+b', 'i'), stamp=bson.Timestamp(50, 60))))"`),
  },
  judge: (tools, file) => ({
    report: tools.python(
      "import bson, sys, bson.json_util as j; print(j.dumps(bson.decode(open(sys.argv[1], 'rb').read()), indent=1))",
      file,
    ),
  }),
  // A copy has the name of its original, and the names in an array mean nothing.
  unshown: '*elements[+] *.value.elements[].name *.options',
};

export const gpt = {
  programs: 'sgdisk, sfdisk',
  samples: {
    disk: made(
      'truncate -s 200K out; sgdisk -a 1 -n 1:40:99 -c 1:boot -n 2:120:199 -c 2:root -n 3:220:249 -n 4:270:299 out > /dev/null',
    ),
  },
  judge(tools, file) {
    const verdict = tools.sh(`sgdisk -a 1 -v ${file} 2>&1`);
    if (!verdict.includes('No problems found') || /Warning|invalid/.test(verdict)) throw new Error(verdict);
    return { report: tools.sh(quietly(`sfdisk -d ${file}; sfdisk -Y dos -d ${file}`)) };
  },
  free: { 'They make a hybrid disk, or leave a gap': 'mbr.partitions[].* header.firstUsableSector' },
  unshown: '*.reserved mbr.code',
  isUnshown: (path, sample) =>
    path.startsWith('partitions') && !/[^0-]/.test(sample.get(path.replace(/\..*/, '.type'))),
};

export const mbr = {
  programs: 'sfdisk',
  samples: {
    disk: made(
      "truncate -s 300K out; printf '10,50,83,*\\n70,50,7\\n130,50,82\\n200,300,5\\n210,50,83\\n300,50,b\\n' | sfdisk -q out",
    ),
  },
  judge(tools, file) {
    const verdict = tools.sh(`sfdisk -V ${file} 2>&1`);
    if (!verdict.includes('No errors detected')) throw new Error(verdict);
    return { report: tools.sh(quietly(`sfdisk -d ${file}; fdisk -x ${file}`)) };
  },
  free: { 'It says whether the entry is in use': '*.logical.*type' },
  unshown: 'code reserved *.unused* *.link.status *.link.*Chs.* *.link.sectorCount *.next.link.firstSector',
  reworded: '*.cylinderHigh',
};
