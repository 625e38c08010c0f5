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
