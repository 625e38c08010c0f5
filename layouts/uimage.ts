// U-Boot's legacy image, as its include/image.h defines it.
import {
  array,
  bytes,
  checksum,
  choice,
  crc32,
  embedded,
  enumeration,
  layout,
  linked,
  magic,
  optional,
  padded,
  rule,
  type Scope,
  sized,
  sizeOf,
  string,
  struct,
  u32,
  u8,
  undecoded,
  unixTime32,
  when,
} from 'bintool';
import { isPackedAsStated, PACKING_RULE } from './shared/boot-packing.js';

/** Labels that count up from 0, as mkimage spells them. A hyphen stands for a number with none. */
const numbered = (labels: string) =>
  enumeration(
    u8,
    Object.fromEntries(
      labels.split(/\s+/).flatMap((label, index) => (label === '-' ? [] : [[label, index]])),
    ),
  );

const System =
  numbered(`- openbsd netbsd freebsd 4_4bsd linux svr4 esix solaris irix sco dell ncr lynxos vxworks psos qnx
  u-boot rtems artos unity integrity ose plan9 openrtos arm-trusted-firmware tee opensbi efi`);
const Processor =
  numbered(`- alpha arm x86 ia64 mips mips64 powerpc s390 sh sparc sparc64 m68k - microblaze nios2
  blackfin avr32 st200 sandbox nds32 or1k arm64 arc x86_64 xtensa riscv`);
const Purpose = numbered(
  '- standalone kernel ramdisk multi firmware script filesystem flat_dt - - - - - kernel_noload',
);

const Content = rule(
  sized('size', embedded()),
  (_data, s, { bytesOf }) => isPackedAsStated(s.type, s.compression, () => bytesOf('data')),
  PACKING_RULE,
  { severity: 'warning' },
);

const Parts = struct({
  sizes: rule(array(u32, { marker: [0, 0, 0, 0] }), (sizes) => sizes.length > 0, 'there is a part'),
  parts: array(padded(sized('sizes[_index]', embedded()), 4), (s) => s.sizes.length),
});

const isScript = (s: Scope<{ type: string }>) => s.type === 'script';

export default layout({
  description: 'U-Boot legacy image: a kernel, a RAM disk, firmware or a script',
  extensions: ['uimage', 'uimg', 'scr'],
  endian: 'big',
  root: struct({
    magic: magic(u32.hex(), 0x27051956),
    headerCrc: checksum(u32, crc32, { over: 'magic..name' }),
    created: unixTime32,
    size: u32,
    loadAddress: u32.hex(),
    entryPoint: u32.hex(),
    dataCrc: checksum(u32, crc32, { over: '64..data' }),
    system: System,
    processor: Processor,
    type: Purpose,
    compression: numbered('none gzip bzip2 lzma lzo lz4 zstd').doc(
      'Only tells U-Boot how the data is packed',
    ),
    name: string(32),
    script: when(isScript, struct({ size: sizeOf(u32, 'data'), end: magic(u32, 0) })),
    data: choice(
      'type',
      { script: string(linked('size', { plus: -8 })), multi: sized('size', Parts) },
      Content,
    ),
    trailer: optional(undecoded(bytes(), 'it is what follows in flash, such as a file system')),
  }),
});
