import { SAMPLES } from '../../../fixtures/samples.js';
import { made } from '../media-samples.js';

export const DTS = `/dts-v1/; /memreserve/ 0x1000 0x200;
  / { model = "board"; compatible = "a,b", "c"; #address-cells = <1>;
    chosen { bootargs = "console=ttyS0"; };
    soc { ranges; uart@100 { clock-frequency = <48000>; frequency = <1 2>; mac = [01 02 03]; }; timer { }; };
  };`;
const image = (flags) =>
  made(
    `seq 50 > a; seq 7 > b; SOURCE_DATE_EPOCH=1700000000 mkimage -A arm -O linux -C none -a 8000 -e 8040 -n first ${flags} out`,
  );
const environment = (flags) =>
  made(`printf 'baud=9600\\nbootcmd=run a; run b\\nid=7\\n' > text; mkenvimage -s 128 ${flags} -o out text`);

export const uimage = {
  programs: 'mkimage, dumpimage',
  samples: {
    kernel: image('-T kernel -d a'),
    script: image('-T script -d a'),
    multi: image('-T multi -d a:b'),
  },
  judge(tools, file) {
    const report = tools.sh(`mkimage -l ${file}`);
    if (!report.includes('Image Name')) throw new Error('it is not taken for an image');
    return { report, parts: { data: tools.sh(`tail -c +65 ${file} | xxd -p`) } };
  },
  content: 'data data.* type',
  reworded: 'data',
  unshown: 'system processor type compression',
};

/** fw_printenv reads only this machine's byte order. */
const READER = `import sys, zlib
data = open(sys.argv[1], 'rb').read()
[start] = [at for at in (4, 5) for order in ('little', 'big') if int.from_bytes(data[:4], order) == zlib.crc32(data[at:])]
sys.stdout.buffer.write(str(data[4] if start == 5 else '').encode() + b'\\n' + data[start:data.index(b'\\0\\0', start)].replace(b'\\0', b'\\n'))`;

export const ubootEnv = {
  programs: 'fw_printenv, Python',
  samples: {
    plain: environment(''),
    redundant: environment('-r'),
    'big-endian, with zeros': environment('-b -p 0'),
  },
  judge(tools, file) {
    const report = tools.python(READER, file);
    const copies = report.startsWith('\n') ? 1 : 2;
    tools.write('config', `${tools.path(file)} 0 0x80\n`.repeat(copies));
    const isLittle = tools.read(file).at(-1) === 0xff;
    return { report: isLittle ? report.split('\n')[0] + tools.sh('fw_printenv -c config') : report };
  },
  unshown: 'free',
};

const ALIASES = '/ { aliases { serial0 = "/soc/uart@100"; }; };';

export const dtb = {
  programs: 'dtc',
  samples: Object.fromEntries(
    ['', '-p 64 -b 1', '-V 16'].map((flags) => [
      `dtc ${flags}`,
      made(`echo '${DTS} ${ALIASES}' | dtc -q ${flags} -o out -O dtb`),
    ]),
  ),
  judge: (tools, file) => ({ report: tools.sh(`dtc -q -I dtb -O dts ${file}`) }),
  unshown: 'bootProcessor version',
  reworded: 'nodes[].path',
};

/** A layout that is judged by a reader from its specification, which prints what it finds or fails. */
const specified = (layout, reader, lists) => ({
  programs: 'Python',
  samples: { made: () => SAMPLES[layout]() },
  judge: (tools, file) => ({
    report: tools.python(
      `import functools, hashlib, struct, sys\ndata = open(sys.argv[1], 'rb').read()\n${reader}`,
      file,
    ),
  }),
  ...lists,
});

export const mcuboot = specified(
  'mcuboot',
  `header = struct.unpack_from('<IIHHIIBBHII', data)
end = header[2] + header[3] + header[4]
magic, size = struct.unpack_from('<HH', data, end)
assert (header[0], magic, end + size) == (0x96f3b83d, 0x6907, len(data))
at, records = end + 4, []
while at < len(data):
    kind, size = struct.unpack_from('<HH', data, at)
    records.append((kind, data[at + 4:at + 4 + size]))
    at += 4 + size
assert (0x10, hashlib.sha256(data[:end]).digest()) in records
print(header, data[32:end].hex(), records)`,
  { reworded: 'reserved flags.*', free: { 'They say how the rest was made': 'flags.aes* trailer' } },
);

export const espImage = specified(
  'esp-image',
  `at, content = 24, b''
print(struct.unpack_from('<4BIB3sHBHH4sB', data), data[3] >> 4, data[3] & 15, data[:24].hex())
for _ in range(data[1]):
    address, size = struct.unpack_from('<II', data, at)
    content += data[at + 8:at + 8 + size]
    at += 8 + size
    print(address, content.hex())
at |= 15
assert data[0] == 0xe9 and data[at] == functools.reduce(int.__xor__, content, 0xef)
assert data[at + 1:at + 33] == hashlib.sha256(data[:at + 1]).digest()
print(data[at + 33:].hex())`,
  { unshown: 'padding' },
);

export const espPartitions = specified(
  'esp-partitions',
  `at = 0
while data[at] == 0xaa:
    print(struct.unpack_from('<2xBBII16sI', data, at))
    at += 32
assert data[at:at + 32] == bytes([0xeb] * 2 + [0xff] * 14) + hashlib.md5(data[:at]).digest() and data[at + 32] == 0xff`,
  { unshown: 'unused' },
);
