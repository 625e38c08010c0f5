// Firmware on a production line, judged by the compiler, objcopy, srec_cat, gdb and the containers' specifications.
import { spawnSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { bench, PYTHON } from '../formats/tools.js';

const SCRIPT = (
  origin,
) => `MEMORY { ROM : ORIGIN = ${origin}, LENGTH = 32K  RAM : ORIGIN = 0x3ffb0000, LENGTH = 4K }
ENTRY(start)
SECTIONS {
  .text : { _image_start = .; KEEP(*(.vectors)) *(.text*) *(.rodata*) . = ALIGN(4); } > ROM
  .data : { _data_start = .; *(.data*) . = ALIGN(4); _data_end = .; } > RAM AT> ROM
  .bss : { *(.bss*) } > RAM
  .page ${origin} + 0x400 : { KEEP(*(.page)) _image_end = .; KEEP(*(.seal)) } > ROM
}`;

const SOURCE = `#include <stdint.h>
enum { F_A = 1, F_B = 2, F_C = 4 } volatile mode = F_B;
struct config { uint8_t mac[6], key[4]; uint32_t serial, flags; float gain; const char *label; uint16_t words[3]; uint8_t tail[2]; };
__attribute__((section(".vectors"), used)) const uint32_t vector_table[2] = {0x3ffb1000, 9};
__attribute__((section(".page"), used)) const volatile struct config config = {VALUES, "bench"};
__attribute__((section(".seal"), used)) const volatile uint32_t image_crc = 0;
const volatile uint32_t table[2] = {5, 6};
volatile uint32_t retries = RETRIES, beats;
void start(void) { for (;;) beats += retries + mode; }`;

const BLANK = "'-DVALUES={0},{0},1,0,1' -DRETRIES=3";
const UNIT = "'-DVALUES={2,0,0,0,0,10},{0x4b,0x45,0x59,0x21},77,5,1.5' -DRETRIES=9";
const EDITS = [
  'config.mac=02:00:00:00:00:0a',
  'config.serial=77UL',
  'config.flags=F_A|F_C',
  'config.gain=1.5f',
  'retries=9',
]
  .flatMap((edit) => ['--set', edit])
  .concat('--set-file', 'config.key=key.bin');

function start(flags = '-Os', origin = '0x08000000') {
  const tools = bench({ 'fw.c': SOURCE, 'fw.ld': SCRIPT(origin), 'key.bin': 'KEY!' });
  for (const [name, values] of [
    ['fw', BLANK],
    ['unit', UNIT],
  ])
    tools.sh(`arm-none-eabi-gcc -g ${flags} ${values} -mcpu=cortex-m3 -mthumb -nostdlib -T fw.ld fw.c -o ${name}.elf
      arm-none-eabi-objcopy -O ihex ${name}.elf ${name}.hex; arm-none-eabi-objcopy -O binary --gap-fill 0xff ${name}.elf ${name}.bin`);
  const get = (...args) => {
    const { out, err } = tools.run(['get', '-l', 'fw.elf', ...args]);
    return (err + out).trim();
  };
  return { ...tools, get };
}

describe.each(['-Os', '-O2 -flto', '-Os -fdata-sections -Wl,--gc-sections'])('built with %s', (flags) => {
  it.each(['fw.hex', 'fw.elf'])("one command makes a unit's image from %s", (input) => {
    const tools = start(flags);
    const checksum = ['--checksum', 'image_crc=crc32:_image_start.._image_end'];
    expect(tools.refusal(input, '-l', 'fw.elf', ...checksum)).toContain('--fill');
    tools.patch(
      input,
      '-l',
      'fw.elf',
      ...EDITS,
      ...checksum,
      '--fill',
      '0xff',
      '--image',
      'bin',
      '-o',
      'made.bin',
      '--strict',
    );
    tools.sh(
      'head -c -4 unit.bin > body; srec_cat body -binary -crc32-l-e $(stat -c %s body) -o want.bin -binary; cmp want.bin made.bin',
    );
  });
});

it('a variable that the linker dropped is not placed at the address 0', () => {
  const tools = start('-Os -fdata-sections -Wl,--gc-sections', '0');
  expect(tools.refusal('fw.hex', '-l', 'fw.elf', '--set', 'table[0]=99')).toContain('optimised away');
  expect(tools.get('fw.hex', 'vector_table[1]')).toBe('9');
});

it('each form holds what srec_cat finds in the HEX file, and diff sees through forms', () => {
  const tools = start();
  for (const form of ['hex', 'srec', 'uf2'])
    tools.patch(
      'fw.elf',
      '-l',
      'fw.elf',
      ...EDITS,
      '--image',
      form,
      '--family',
      '0xe48bff56',
      '-o',
      `made.${form}`,
      '--strict',
    );
  tools.sh('srec_cmp made.hex -intel unit.hex -intel; srec_cmp made.srec unit.hex -intel');
  const blocks = tools.read('made.uf2');
  const flash = Buffer.concat([tools.read('unit.bin'), Buffer.alloc(256, 0xff)]);
  expect(blocks.length).toBe(1024);
  for (const at of [0, 512]) {
    const from = blocks.readUInt32LE(at + 12) - 0x08000000;
    expect(blocks.subarray(at + 32, at + 288)).toEqual(flash.subarray(from, from + 256));
    expect([20, 24, 28].map((field) => blocks.readUInt32LE(at + field))).toEqual([at / 512, 2, 0xe48bff56]);
  }
  for (const other of ['made.srec', 'made.uf2', 'unit.bin', 'unit.elf']) {
    expect(tools.run(['diff', 'unit.hex', other])).toMatchObject({ status: 0, out: '' });
    expect(tools.run(['diff', 'fw.hex', other, '-l', 'fw.elf']).out).toMatch(/config.serial.*77/);
  }
  expect(tools.run(['patch', 'fw.hex', '-l', 'fw.elf', '--set', 'retries=1', '-o', 'a.bin']).err).toContain(
    '--image bin',
  );
});

it('a checksum may be bytes or an element, with a polynomial of its own, over symbols in RAM', () => {
  const tools = start();
  tools.patch(
    'fw.hex',
    '-l',
    'fw.elf',
    '--checksum',
    'config.words[2]=crc(width=16 poly=0x1021 init=0)',
    '--checksum',
    'config.tail=xmodem:_data_start.._data_end',
  );
  tools.sh(
    'srec_cat fw.hex -intel -offset -0x08000000 -o made.bin -binary; arm-none-eabi-objcopy -O binary -j .data fw.elf data',
  );
  const expected = tools.python(`import binascii
page = open('made.bin', 'rb').read()[0x400:]
print(page[32:36].hex(), b''.join(binascii.crc_hqx(part, 0).to_bytes(2, 'little') for part in (page[:32], open('data', 'rb').read())).hex())`);
  expect(new Set(expected.trim().split(' ')).size).toBe(1);
  expect(tools.run(['check', 'fw.hex', '-l', 'fw.elf', '--checksum', 'config.mac=sum']).err).toContain(
    'nothing comes before it',
  );
});

it('a symbol in a range takes a distance, and a field does not', () => {
  const tools = start();
  const over = (range) => [
    'fw.hex',
    '-l',
    'fw.elf',
    '--fill',
    '0xff',
    '--checksum',
    `image_crc=crc32:${range}`,
  ];
  expect(tools.refusal(...over('_image_start..config+4'))).toContain('only a symbol takes a distance');
  tools.patch(...over('_image_start+8.._image_end-0x10'), '--strict');
  expect(Number(tools.get('fw.hex', 'image_crc'))).toBe(
    Number(tools.python("import zlib; print(zlib.crc32(open('fw.bin', 'rb').read()[8:-20]))")),
  );
});

it('a range from the code into the data ends where the data is loaded from', () => {
  const tools = start();
  tools.patch('fw.hex', '-l', 'fw.elf', '--checksum', 'image_crc=crc32:_image_start.._data_end', '--strict');
  tools.sh('arm-none-eabi-objcopy -O binary -j .text -j .data fw.elf body');
  expect(Number(tools.get('fw.hex', 'image_crc'))).toBe(
    Number(tools.python("import zlib; print(zlib.crc32(open('body', 'rb').read()))")),
  );
});

it('each row of a sheet takes its own file and form', () => {
  const tools = start();
  tools.write(
    'units.csv',
    'config.mac,config.serial,config.flags,config.gain,retries,name\n02000000000a,77,F_A|F_C,1.5f,9,key\n',
  );
  tools.patch(
    'fw.hex',
    '-l',
    'fw.elf',
    '--each',
    'units.csv',
    '--set-file',
    'config.key={name}.bin',
    '--image',
    'bin',
    '--fill',
    '255',
    '-o',
    'u{retries}.bin',
    '--strict',
  );
  tools.sh('cmp u9.bin unit.bin');
});

const MCUBOOT = (name, tail = "b''") => String.raw`${PYTHON} -c "
import hashlib, struct
program = open('${name}.bin', 'rb').read()
protected = struct.pack('<4HI', 0x6908, 12, 0x50, 4, 7)
signed = struct.pack('<IIHHIIBBHII', 0x96f3b83d, 0, 512, 12, len(program), 0, 1, 0, 0, 0, 0).ljust(512, b'\0') + program + protected
records = struct.pack('<HH', 0x10, 32) + hashlib.sha256(signed).digest() + ${tail}
open('${name}.img', 'wb').write(signed + struct.pack('<HH', 0x6907, 4 + len(records)) + records)"`;

it('an MCUboot image needs no base, and keeps its hash in any form', () => {
  const tools = start('-Os', '0x08000200');
  tools.sh(
    `${MCUBOOT('fw')}; ${MCUBOOT('unit')}; srec_cat fw.img -binary -offset 0x08000000 -o img.hex -intel`,
  );
  tools.patch('img.hex', '-l', 'fw.elf', ...EDITS, '--image', 'bin', '-o', 'made.bin', '--strict');
  tools.patch('fw.img', '-l', 'fw.elf', ...EDITS, '--strict');
  tools.sh(`cmp made.bin unit.img; cmp fw.img unit.img; ${MCUBOOT('fw', "struct.pack('<HH64x', 0x24, 64)")}`);
  expect(tools.run(['patch', 'fw.img', '-l', 'fw.elf', ...EDITS]).err).toContain('imgtool');
});

it.each([
  ['ESP32', "bytes(15) + b'\\1'"],
  ['ESP8266', "b''"],
])('an %s image needs no base, and keeps its checksum and hash', (_, more) => {
  const tools = start('-Os', '0x400d0020');
  for (const name of ['fw', 'unit'])
    tools.sh(String.raw`for part in text data page; do arm-none-eabi-objcopy -O binary -j .$part ${name}.elf $part; done; ${PYTHON} -c "
import functools, hashlib, struct
parts = [(at, open(name, 'rb').read()) for name, at in [('page', 0x400d0420), ('data', 0x3ffb0000), ('text', 0x400d0020)]]
image = struct.pack('<4BI', 0xe9, 3, 2, 0x20, 0x400d0028) + ${more} + b''.join(struct.pack('<II', at, len(data)) + data for at, data in parts)
image += bytes(15 - len(image) % 16) + bytes([functools.reduce(int.__xor__, b''.join(data for _, data in parts), 0xef)])
open('${name}.img', 'wb').write(image + (hashlib.sha256(image).digest() if ${more} else b''))"`);
  tools.patch('fw.img', '-l', 'fw.elf', ...EDITS, '--strict');
  tools.sh('cmp fw.img unit.img');
});

const hasEsptool = spawnSync('esptool', ['version']).status === 0;

it.skipIf(!hasEsptool).each([
  ['esp32', '0x400d0020', '0x3ffb0000', ''],
  ['esp32s3', '0x42000020', '0x3fc90000', ''],
  ['esp8266', '0x40100000', '0x3ffe8000', '0x00000.bin'],
])('a patched %s image is the one that esptool makes of the changed source', (chip, code, ram, suffix) => {
  const tools = bench({
    'fw.c': 'volatile unsigned serial = SERIAL, beats; void start(void) { for (;;) beats += serial; }',
    'fw.ld': `ENTRY(start) SECTIONS { .text ${code} : { *(.literal*) *(.text*) } .data ${ram} : { *(.data*) } }`,
  });
  for (const serial of [1, 77])
    tools.sh(`xtensa-lx106-elf-gcc -g -Os -nostdlib -DSERIAL=${serial} -T fw.ld fw.c -o ${serial}.elf
      esptool --chip ${chip} elf2image ${serial}.elf -o ${serial}.img`);
  tools.patch(`1.img${suffix}`, '-l', '1.elf', '--set', 'serial=77', '--strict');
  tools.sh(`cmp 1.img${suffix} 77.img${suffix}`);
});

it('a dump of RAM has the variables where they run, and a pointer leads into the ELF file', () => {
  const tools = start();
  const address = (name) => parseInt(tools.sh(`arm-none-eabi-nm fw.elf | grep -w ${name}`), 16) - 0x3ffb0000;
  const ram = Buffer.alloc(4096);
  ram.writeUInt32LE(11, address('retries'));
  ram.writeUInt32LE(42, address('beats'));
  tools.write('ram.bin', ram);
  expect(tools.get('ram.bin', '--base', '0x3ffb0000', 'retries', 'beats')).toBe('11\n42');
  expect(tools.get('fw.hex', 'config.label@target')).toBe('bench');
});

describe.each(['-pie', '-no-pie'])('a program that is linked with %s', (flag) => {
  const PROGRAM = `#include <stdlib.h>
struct node { int value; struct node *next; const char *name; } last = {2, 0, "last"}, first = {1, &last, "first"}, *made;
const int limit = 5; int count;
int main(void) { count = 42; made = calloc(1, sizeof first); made->value = 7; made->next = &first; last.value = 9; abort(); }`;

  it('has the values in its core file that gdb shows', () => {
    const tools = bench({ 'p.c': PROGRAM });
    tools.sh(`gcc -g ${flag} p.c -o p; gdb -q -batch -ex run -ex 'gcore core' p`);
    const shown = tools.sh(
      `gdb -q -batch -ex 'printf "%d %d %d %d %s", count, limit, made->value, made->next->next->value, first.name' p core 2> /dev/null | tail -1`,
    );
    const { out, err } = tools.run([
      'get',
      'core',
      '-l',
      'p',
      'count',
      'limit',
      'made@target.value',
      'made@target.next@target.next@target.value',
      'first.name@target',
    ]);
    expect([shown, err + out.trim().split('\n').join(' ')]).toEqual(['42 5 7 9 first', '42 5 7 9 first']);
    expect(tools.run(['get', 'p', '-l', 'p', 'first.next@target.name@target']).out).toBe('last\n');
    expect(tools.refusal('core', '-l', 'p', '--set', 'first.name@target=other')).toContain('is read from p');
  });
});

it("an AVR's .eep file has the variables of its EEPROM", () => {
  const tools = bench({
    'a.c':
      '__attribute__((section(".eeprom"))) volatile int serial = N, gain = 3; volatile int level = 1; int main(void) { return level; }',
  });
  for (const n of [1, 77])
    tools.sh(
      `avr-gcc -gdwarf-2 -mmcu=atmega328p -nostdlib -DN=${n} a.c -o ${n}.elf; avr-objcopy -O ihex -j .eeprom --change-section-lma .eeprom=0 ${n}.elf ${n}.eep`,
    );
  tools.patch('1.eep', '-l', '1.elf', '--set', 'serial=77', '--strict');
  tools.sh('cmp 1.eep 77.eep');
  expect(tools.refusal('1.eep', '-l', '1.elf', '--set', 'level=2')).toContain('EEPROM');
  expect(tools.run('patch 1.elf -l 1.elf --image bin --fill 255 -o all.bin'.split(' ')).err).toContain(
    'may be another memory',
  );
});

it('what the optimiser may have copied or merged is named, and so is a lack of debug information', () => {
  const tools = bench({
    'p.c': `static const int left[4] = {1, 2, 3, 4}, right[4] = {1, 2, 3, 4}; const int limit = 5;
static struct { const char *name; int level; } modes[] = {{"a", 1}, {"b", 7}};
int main(int n, char **v) { return left[n] + right[n - 1] + limit + modes[n].name[0] + modes[1].level; }`,
  });
  tools.sh('gcc -g -Os p.c -o p; gcc p.c -o bare');
  const said = (edit) => tools.run(['patch', 'p', '-l', 'p', '--set', edit, '-o', 'q']).err;
  expect(said('left[1]=9')).toMatch(/left has been merged with right.*volatile/);
  expect(said('right[1]=9')).toMatch(/right has been merged with left/);
  expect(said('limit=9')).toMatch(/limit is constant.*volatile/);
  expect(said('modes[1].level=9')).toMatch(/modes is constant.*volatile/);
  expect(tools.run(['get', 'bare', '-l', 'bare', 'limit']).err).toContain('no debug information');
});

it("Rust's enums show their variant", () => {
  const tools = bench({
    'p.rs': `pub enum Shape { Dot, Line(u8, u16), Box { side: u32 } }
#[used] pub static mut ALL: (Option<u32>, Option<bool>, Option<bool>, Shape) = (Some(54321), None, Some(true), Shape::Line(3, 4));
fn main() { unsafe { println!("{:?}", std::ptr::read_volatile(std::ptr::addr_of!(ALL.0))); } }`,
  });
  tools.sh('rustc -g -A warnings p.rs -o p');
  expect(JSON.parse(tools.run(['get', 'p', '-l', 'p', 'ALL']).out)).toMatchObject({
    __0: { variant: 'Some', __0: 54321 },
    __1: { variant: 'None' },
    __2: { variant: 'Some', __0: true },
    __3: { variant: 'Line', __0: 3, __1: 4 },
  });
  tools.patch('p', '-l', 'p', '--set', 'ALL.__0.__0=7', '--strict');
  expect(tools.sh('./p')).toBe('Some(7)\n');
  tools.patch('p', '-l', 'p', '--set', 'ALL.__0.variant=None', '--strict');
  expect(tools.sh('./p')).toBe('None\n');
});

it("Rust's enums lose their data, and warn of a number that is none of theirs", () => {
  const tools = bench({
    'p.rs': `#[derive(Debug)] #[repr(u8)] pub enum Mode { Slow = 1, Fast = 5 }
#[used] pub static mut ALL: (u32, Option<bool>, Option<char>, Mode) = (1, Some(true), Some('x'), Mode::Slow);
fn main() { unsafe { println!("{:?}", std::ptr::read_volatile(std::ptr::addr_of!(ALL))); } }`,
  });
  tools.sh('rustc -g -A warnings p.rs -o p');
  tools.patch(
    'p',
    '-l',
    'p',
    '--set',
    'ALL.__1.variant=None',
    '--set',
    'ALL.__2.variant=None',
    '--set',
    'ALL.__3=5',
    '--strict',
  );
  expect(tools.sh('./p')).toBe('(1, None, None, Fast)\n');
  expect(tools.refusal('p', '-l', 'p', '--set', 'ALL.__3=9', '--strict')).toContain('one of its variants');
});

it.each([2, 3, 4, 5])('bit fields of a type with no alignment are found in DWARF %i', (version) => {
  const tools = bench({
    'a.c': `typedef unsigned loose __attribute__((aligned(1)));
struct { struct { loose a : 9 __attribute__((packed)); char z; } s; union { loose b : 4; long long whole; } u; } v = {{A}, {A}};`,
  });
  tools.sh(
    `for a in 1 6; do arm-none-eabi-gcc -gdwarf-${version} -DA=$a -c a.c -o $a.o; arm-none-eabi-objcopy -O binary -j .data $a.o $a.bin; done`,
  );
  tools.patch('1.o', '-l', '1.o', '--set', 'v.s.a=6', '--set', 'v.u.b=6', '--strict');
  tools.sh('arm-none-eabi-objcopy -O binary -j .data 1.o new.bin');
  expect(tools.read('new.bin')).toEqual(tools.read('6.bin'));
});

it.each([
  [
    'arm-none-eabi-gcc -mabi=apcs-gnu',
    's.h',
    'struct setup { char a; struct { char b; } inner; long long level; };',
  ],
  [
    'arm-none-eabi-g++',
    's.hpp',
    'template <class T> struct Pair { T a, b; }; struct setup { Pair<short> pair; long long level; int get() { return 1; } };',
  ],
])('--cc %s lays a header out as that compiler does', (compiler, header, text) => {
  const tools = bench({ [header]: `#define LEVEL (6 * 7)\n${text}\n` });
  const image = (level) =>
    `printf '#include "${header}"\\nstruct setup s __attribute__((section(".s"))) = {.level = ${level}};' > s.c; ${compiler} -c s.c; arm-none-eabi-objcopy -O binary -j .s s.o ${level}.bin`;
  tools.sh(`${image(1)}; ${image(42)}`);
  tools.patch(
    '1.bin',
    '-l',
    header,
    '--cc',
    compiler,
    '--type',
    'struct setup',
    '--set',
    'level=LEVEL',
    '--strict',
  );
  tools.sh('cmp 1.bin 42.bin');
});
