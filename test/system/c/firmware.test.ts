// A patched image is held against the one that the compiler makes from the new values.
import zlib from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { bench } from '../formats/tools.js';
import { TARGETS } from './clang.js';

const FILES = {
  'fw.c': `struct config { unsigned serial; char name[8]; float gain; unsigned crc; };
    struct config config = { SERIAL, NAME, 1.5, CRC };
    const volatile unsigned short limits[3] = { 1, 2, LIMIT };
    const unsigned total __attribute__((section(".total"))) = 0;
    int ticks;
    int start(void) { return config.serial + limits[ticks] + STEP; }`,
  'fw.ld': `MEMORY { flash : ORIGIN = 0x08000000, LENGTH = 64K  ram : ORIGIN = 0x20000000, LENGTH = 8K }
    SECTIONS { .text : { *(.text*) *(.rodata*) . = ALIGN(4); } > flash  .data : { *(.data*) } > ram AT > flash
      .total : { KEEP(*(.total)) } > flash  .bss : { *(.bss*) } > ram  /DISCARD/ : { *(.ARM.exidx*) *(.eh_frame) } }`,
};
const EDITS = [
  '--set',
  'config.serial=77',
  '--set',
  'config.name=new',
  '--set',
  'limits[2]=9',
  '--checksum',
  'config.crc=crc32',
];
const crc32 = (bytes) => zlib.gzipSync(bytes).subarray(-8).readUInt32LE();

describe.each(['arm', 'powerpc'])('firmware for %s', (abi) => {
  const tools = bench(FILES);
  const order = abi === 'arm' ? 'LE' : 'BE';
  function compile(name, values) {
    const macros = Object.entries({
      SERIAL: 1,
      NAME: `'"old one"'`,
      CRC: 0,
      LIMIT: 3,
      STEP: 1,
      ...values,
    }).map((pair) => `-D${pair.join('=')}`);
    tools.sh(
      `clang ${TARGETS[abi]} -g -fno-pic ${macros.join(' ')} -c fw.c; ld.lld -e start -T fw.ld fw.o -o ${name}.elf`,
    );
  }
  const body = Buffer.alloc(16);
  body[`writeUInt32${order}`](77);
  body.write('new', 4);
  body[`writeFloat${order}`](1.5, 12);
  compile('old', {});
  compile('new', { SERIAL: 77, NAME: `'"new"'`, CRC: crc32(body), LIMIT: 9 });
  compile('other', { STEP: 2 });
  tools.sh('for name in old new other; do llvm-objcopy -O binary $name.elf $name.bin; done');

  it.each([
    ['llvm-objcopy -O ihex $1.elf $1.out'],
    [`objcopy -I elf32-${abi === 'arm' ? 'little' : 'big'} -O ihex $1.elf $1.out`],
    [`objcopy -I elf32-${abi === 'arm' ? 'little' : 'big'} -O srec $1.elf image; mv image $1.out`],
    ['srec_cat $1.bin -binary -offset 0x08000000 -o $1.out -intel -obs=7 -crlf'],
    ['srec_cat $1.bin -binary -offset 0x08000000 -o $1.out -motorola -execution-start-address=0x08000001'],
    ['cp $1.bin $1.out', '--base', '0x08000000'],
  ])('made by %s', (convert, ...flags) => {
    tools.sh(`convert() { ${convert}; }; convert old; convert new`);
    const { status, err } = tools.run(['patch', 'old.out', '-l', 'old.elf', ...EDITS, ...flags]);
    expect([status, err]).toEqual([0, 'old.out: 4 changes\n']);
    expect(tools.read('old.out').toString('latin1')).toBe(tools.read('new.out').toString('latin1'));
    expect(
      tools.run(['check', 'old.out', '-l', 'old.elf', '--checksum', 'config.crc=crc32', ...flags]),
    ).toMatchObject({ status: 0, err: '' });
  });

  it('gets the CRC that srec_cat gives a range, in its image and in its ELF file', () => {
    const end = 0x08000000 + tools.read('old.bin').length - 4;
    const edits = [
      '-l',
      'old.elf',
      ...EDITS,
      '--checksum',
      `total=${abi === 'arm' ? 'stm32' : 'crc32'}:0x08000000..${end - 1}`,
    ];
    tools.sh(
      `llvm-objcopy -O ihex old.elf a.hex; srec_cat new.bin -binary -offset 0x08000000 -crop 0 ${end} -${abi === 'arm' ? 'stm32' : 'crc32-b-e'} ${end} -offset -0x08000000 -o wanted -binary`,
    );
    tools.patch('a.hex', ...edits);
    tools.patch('old.elf', ...edits, '-o', 'a.elf');
    tools.sh(
      'srec_cat a.hex -intel -offset -0x08000000 -o got -binary; cmp got wanted; llvm-objcopy -O binary a.elf got; cmp got wanted',
    );
  });

  it('warns of an image with other code, and needs the address of a raw one', () => {
    expect(
      tools.run(['get', 'other.bin', 'config.serial', '-l', 'old.elf', '--base', '0x08000000']).err,
    ).toContain('does not have the code of old.elf');
    expect(tools.refusal('old.bin', '-l', 'old.elf', '--set', 'config.serial=2')).toContain('--base');
    expect(tools.refusal('old.bin', '-l', 'old.elf', '--base', '0x08000000', '--set', 'ticks=2')).toContain(
      '.bss',
    );
  });
});
