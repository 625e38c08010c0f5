import { cType, open } from 'bintool';
import { describe, expect, it, vi } from 'vitest';
import { workspace } from '../../helpers.js';
import { succeed } from '../main-job.js';
import { TARGETS } from './clang.js';
import { randomHeader } from './random-structs.js';

const warned = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
const sh = (space, line) => succeed(space, 'sh', ['-c', line]);
const textOf = (document, path) =>
  document
    .rows(path)
    .find((row) => row.path === path)
    .text.replace(/^0x0*/, '0x');
const BARE = '-nostdlib -static -fuse-ld=lld -Wl,-e,0';

function initialised(seed, options) {
  const { text, records } = randomHeader(seed, 25, options);
  // A section for each keeps one that is all zeros in the file too.
  const variables = records.map(
    ({ type, init }, i) => `${type} v${i} __attribute__((section(".v${i}"))) = ${init};`,
  );
  const source = `#include "random.h"\n${variables.join('\n')}`;
  return { space: workspace({ 'random.h': text, 'a.c': source }), records };
}

/** The bytes of each section of an ELF or a COFF file. */
function sectionsOf(space, file) {
  const dumps = sh(space, `llvm-objdump -s ${file}`).split('Contents of section ').slice(1);
  const digitsOf = (dump) =>
    dump
      .match(/(?<=^ \w+ ).{35}/gm)
      .join('')
      .replaceAll(' ', '');
  return new Map(dumps.map((dump) => [dump.split(':')[0], Buffer.from(digitsOf(dump), 'hex')]));
}

/** Each ABI, its compiler and a seed. Clang has no Xtensa, which so gets its many structs here. */
const COMPILERS = [
  ...Object.entries(TARGETS).map(([abi, flags]) => [abi, `clang ${flags}`, abi.length]),
  ...Array.from({ length: 8 }, (_, seed) => ['xtensa', 'xtensa-lx106-elf-gcc', seed + 1]),
];

describe('values that the compiler initialised', () => {
  it.each(COMPILERS)('are read through the header for %s, by %s with seed %i', (abi, compiler, seed) => {
    const { space, records } = initialised(seed);
    sh(space, `${compiler} -w -c a.c -o a.o`);
    const sections = sectionsOf(space, 'a.o');
    records.forEach(({ type, values }, i) => {
      warned.mockClear();
      const layout = cType(space.path('random.h'), { abi, type });
      if (compiler.endsWith('gcc') && warned.mock.calls.join().includes("GCC's layout")) return;
      expect(layout.size, type).toBe(sections.get(`.v${i}`).length);
      const document = open(sections.get(`.v${i}`), layout);
      expect(
        values.filter(([path, value]) => textOf(document, path.slice(1)) !== value),
        type,
      ).toEqual([]);
    });
  });

  it.each([
    ...[2, 3, 4, 5].flatMap((version) => [
      `gcc -gdwarf-${version} -shared`,
      `clang -gdwarf-${version} -O2 -shared`,
      `clang -gdwarf-${version} ${TARGETS.powerpc} ${BARE}`,
    ]),
    'gcc -gdwarf-2 -gstrict-dwarf -m32 -c',
    'gcc -g -gdwarf64 -shared',
    'gcc -g -gz=zlib -shared',
    'gcc -g -gz=zlib-gnu -shared',
    'gcc -g -shared -Wl,--compress-debug-sections=zstd',
    'gcc -g -flto -O2 -shared',
    'gcc -gdwarf-4 -fdebug-types-section -shared',
    'gcc -gdwarf-5 -fdebug-types-section -shared',
    `clang -g --target=aarch64_be-linux-gnu -gz ${BARE}`,
    `clang -g ${TARGETS.arm} ${BARE}`,
    ...Object.entries(TARGETS).flatMap(([abi, flags]) =>
      abi.startsWith('msvc') ? [] : `clang -g ${flags} -c`,
    ),
  ])('are read through the debug information of %s', (compiler) => {
    // After unnamed bits, clang 14 does not say where such a field starts.
    const { space, records } = initialised(compiler.length, {
      hasWholeBitFields: compiler.startsWith('gcc'),
    });
    sh(space, `${compiler} -w a.c -o a.elf`);
    const document = open(space.read('a.elf'), space.path('a.elf'));
    const values = records.flatMap((record, i) =>
      record.values.map(([path, value]) => [`v${i}${path}`, value]),
    );
    expect(values.length).toBeGreaterThan(30);
    expect(values.filter(([path, value]) => textOf(document, path) !== value)).toEqual([]);
  });
});

const APP = {
  'main.c': `#include <stdio.h>
    struct link { unsigned rate; unsigned char on : 1, mode : 3; };
    struct config { unsigned short serial; char name[8]; struct link links[3]; union { float gain; unsigned raw; }; enum { OFF, ON } state; };
    struct config config = { 1, "old", { [2] = { 9600, 1, 2 } }, { 1.5 }, OFF };
    struct { int count; short items[]; } open_ended = { 2, { 4, 5 } };
    static int level = 3; int zeroed; const char *greeting = "hi"; int other(void);
    int main(void) {
      static int calls = 8;
      printf("%d %s %u %d %g %d %d %d %d", config.serial, config.name, config.links[2].rate, config.links[2].mode, config.gain, config.state, level, other(), calls);
    }`,
  'other.c': 'static int level = 4; int other(void) { static int calls = 6; return level * calls; }',
};

describe.each(['gcc', 'clang'])('a program from %s', (compiler) => {
  const built = (flags = '-g') => {
    const space = workspace(APP);
    sh(space, `${compiler} ${flags} -fPIE -pie main.c other.c -o app`);
    return { space, run: (command, ...args) => space.run([command, 'app', '-l', 'app', ...args]) };
  };

  it('prints the values that were patched in', () => {
    const { space, run } = built();
    const edits = [
      'config.serial=7',
      'config.name=fresh',
      'config.links[2].rate*=2',
      'config.links[2].mode=5',
      'config.raw=0x40200000',
      'config.state=ON',
      '["main.c::level"]=30',
      '["other.c::level"]=10',
      '["main::calls"]=9',
    ];
    expect(run('patch', ...edits.flatMap((edit) => ['--set', edit]))).toMatchObject({ status: 0 });
    expect(sh(space, './app')).toBe('7 fresh 19200 5 2.5 1 30 60 9');
    expect(run('get', 'open_ended.items').out).toBe('[4,5]\n');
    expect(run('check').status).toBe(0);
  });

  it('is patched from its own export, and in a stripped copy', () => {
    const { space, run } = built();
    space.write('values.ini', run('export', '--ini').out.replace('config.gain = 1.5', 'config.gain = 4'));
    sh(space, 'strip app -o small');
    expect(space.run(['patch', 'small', '-l', 'app', '--ini', 'values.ini']).status).toBe(0);
    expect(sh(space, './small')).toBe('1 old 9600 2 4 0 3 24 8');
  });

  it.each([
    [['patch', '--set', 'config.serial=70000'], '0 to 65535'],
    [['patch', '--set', 'zeroed=1'], 'it lies in .bss'],
    [['get', 'zeroed'], 'has no bytes in the file'],
    [['get', 'level'], '["main.c::level"], ["other.c::level"]'],
    [['patch', '--set', 'greeting=0'], 'the loader sets'],
  ])('refuses %j', (args, reason) => {
    const { space, run } = built();
    const before = space.read('app');
    expect(run(...args)).toMatchObject({ status: 1, err: expect.stringContaining(reason) });
    expect(space.read('app').equals(before)).toBe(true);
  });

  it('has bytes for variables without debug information', () => {
    const { space, run } = built('');
    expect(run('patch', '--set', '["main.c::level"]=2a000000').status).toBe(0);
    expect(sh(space, './app')).toBe('1 old 9600 2 1.5 0 42 24 8');
  });

  it('does not describe another program', () => {
    const { space } = built();
    expect(space.run(['get', '/bin/sh', '-l', 'app', 'config']).err).toContain(
      'is not the program that app describes',
    );
  });
});

it.each(['g++ -gdwarf-4', 'g++ -gdwarf-5', 'clang++ -g'])('reads the aggregates of %s', (compiler) => {
  const space = workspace({
    'a.cpp': `enum class Mode : unsigned char { slow, fast };
      struct Base { int id; static int count; };
      template <int N> struct Row : Base { Mode mode; bool on; short cells[N]; int sum() const { return id; } };
      namespace left { Row<2> row = { { 7 }, Mode::fast, true, { 1, -2 } }; }
      namespace right { int row = 5; }
      int Base::count = 3;`,
  });
  sh(space, `${compiler} -std=c++17 -shared -nostdlib a.cpp -o a.so`);
  const document = open(space.read('a.so'), space.path('a.so'));
  expect(document.get('["left::row"]')).toEqual({ id: 7, mode: 'fast', on: true, cells: [1, -2] });
  expect([document.get('["right::row"]'), document.get('count'), document.get('["Base::count"]')]).toEqual([
    5, 3, 3,
  ]);
});

it('does not take a variable that the linker dropped for the one at address 0', () => {
  const space = workspace({
    'a.c': 'const int first = 1; int dropped = 2;',
    'a.ld': 'SECTIONS { .rodata 0 : { KEEP(*(.rodata*)) } }',
  });
  sh(
    space,
    `clang -g ${TARGETS.arm} -fdata-sections -c a.c && ld.lld -e 0 --gc-sections -T a.ld a.o -o a.elf`,
  );
  const document = open(space.read('a.elf'), space.path('a.elf'));
  expect(document.get()).toEqual({ first: 1 });
  expect(() => document.set('dropped', 3)).toThrow('has no bytes in the file');
});

it('finds a bit field that clang describes as a plain member', () => {
  const space = workspace({
    'a.c': 'struct __attribute__((packed)) { char a : 3; unsigned char b : 8; } v = { 1, 200 };',
  });
  sh(space, 'clang -g -c a.c');
  expect(open(space.read('a.o'), space.path('a.o')).get('v')).toEqual({ a: 1, b: 200 });
});

it('aligns nothing for avr, as avr-gcc does, and warns where its bit fields differ', () => {
  const space = workspace({
    'a.h':
      'struct plain { char c; short s; long l; double d; }; struct bits { unsigned char a : 5, b : 5; };',
    'a.c': '#include "a.h"\nstruct plain v = { 1, 2, 3, 4.5 };',
  });
  sh(space, 'avr-gcc -c a.c && avr-objcopy -O binary -j .data a.o a.bin');
  const get = (type) => space.run(['get', 'a.bin', '.', '-l', 'a.h', '--abi', 'avr', '--type', type]);
  expect(get('struct plain')).toMatchObject({ out: '{"c":1,"s":2,"l":3,"d":4.5}\n', err: '' });
  expect(get('struct bits').err).toContain('avr-gcc leaves no gap');
});

it('refuses a name that two units give to different types, wherever they differ', () => {
  const space = workspace({
    'a.c': 'struct pair { short x, y; }; struct s { struct pair first, second; } a;',
    'same.c': 'struct pair { short x, y; }; struct s { struct pair first, second; } b;',
    'other.c':
      'struct pair { short x, y; }; struct one { int n; }; struct s { struct pair first; struct one second; } b;',
    data: new Uint8Array(8).fill(1),
  });
  const getWith = (unit) => {
    sh(space, `clang -g ${BARE} a.c ${unit}.c -o ${unit}.elf`);
    return space.run(['get', 'data', 'second', '-l', `${unit}.elf`, '--type', 'struct s']);
  };
  expect(getWith('same').out).toBe('{"x":257,"y":257}\n');
  expect(getWith('other')).toMatchObject({ status: 2, err: expect.stringContaining('several types named') });
});
