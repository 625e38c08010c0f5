// Sizes and offsets here are those that clang gives, unless a test names GCC; the system tests ask both.
import { array, cType, decode, describe as describeType, encode, open } from 'bintool';
import { describe, expect, it } from 'vitest';
import { errorOf, expectLossless, hex, toHex, workspace } from '../helpers.js';

const space = workspace();
const typeOf = (text, options) => cType(space.write('a.h', text), { abi: 'arm', ...options });
const lengthOf = (macros, expression, options) =>
  typeOf(`${macros}\ntypedef unsigned char t[${expression}];`, { type: 't', ...options }).size;

describe('the preprocessor', () => {
  it.each([
    ['#define A 2\n#define B A * A', 'B', 4],
    ['#define MAX(a, b) ((a) > (b) ? (a) : (b))', 'MAX(MAX(1, 7), 3)', 7],
    ['#define CAT(a, b) a##b\n#define N12 5\n#define ONE 1', 'CAT(N, 12) + CAT(, 3) + CAT(O, NE)', 9],
    ['#define S(x) #x\n#define X(x) S(x)\n#define V 1234', 'sizeof S(V) * 10 + sizeof X(V)', 25],
    ['#define N(a, b, c, n, ...) n\n#define COUNT(...) N(__VA_ARGS__, 3, 2, 1)', 'COUNT(x, (y, z))', 2],
    ['#define F(a, ...) a __VA_OPT__(+ (__VA_ARGS__))', 'F(1) * F(2, 3)', 5],
    ['#define N(a, b, n, ...) n\n#define G(rest...) N(0, ##rest, 2, 1)', 'G() * 10 + G(x)', 12],
    ['enum { A = 3 };\n#define A (A + 1)', 'A', 4],
    ['enum { g = 2 };\n#define f(a) a * g\n#define g(a) f(a)', 'f(2)(9)', 36],
    ['#define LONG \\\n  (1 + \\\n  2) /* a\n b */ * 2', 'LONG', 6],
    [
      "#if 0\ndon't\n#if 1\n#error no\n#endif\n#elif defined A || -1 < 0u\n#define N 1\n#else\n#define N 2\n#endif",
      'N',
      2,
    ],
    ['#define A\n#undef A\n#ifndef A\n#define N 3\n#endif', 'N', 3],
    ['#if __has_include("none.h") || !__has_include(<stdint.h>) || (0 && 1 / 0)\n#error no\n#endif', 1, 1],
    ['#define ALL(X) X(a) X(b) X(c)\n#define E(n) id_##n,\nenum { ALL(E) COUNT };', 'COUNT', 3],
    ['struct s { char c; int n[4]; };', 'offsetof(struct s, n[2]) + sizeof(((struct s *) 0)->n)', 28],
    ['struct s { char c; int n; };', '(size_t) &((struct s *) 0)->n', 4],
    ['#define M 3\n#pragma push_macro("M")\n#undef M\n#define M 7\n#pragma pop_macro("M")', 'M', 3],
    ['#pragma push_macro("M")\n#define M 7\n#pragma pop_macro("M")\nenum { M = 2 };', 'M', 2],
    [
      '#if __FLOAT_WORD_ORDER__ == __ORDER_LITTLE_ENDIAN__ && __DBL_MANT_DIG__ == 53 && WCHAR_MAX > 0xffff\n#define N 5\n#endif',
      'N',
      5,
    ],
    ['static const int N = 010;', "N + 0b11 + ('b' - 'a') + (uint8_t) 0x101 + (~0u >> 30)", 16],
  ])('%j gives %s', (macros, expression, length) => expect(lengthOf(macros, expression)).toBe(length));

  it('takes macros and folders from outside, and reads a header once', () => {
    space.write(
      'include/deep/b.h',
      '#pragma once\n#ifdef SEEN\n#error twice\n#endif\n#define SEEN\n#include "c.h"',
    );
    space.write('include/deep/c.h', '#define N (BOARD * FLAG)');
    const options = { include: [space.path('include')], define: ['BOARD=6', 'FLAG'] };
    expect(lengthOf('#include <deep/b.h>\n#define NAME "deep/b.h"\n#include NAME', 'N', options)).toBe(6);
  });

  it.each([
    ['#include "a.h"', 'includes nest more than 200 deep'],
    [
      `${Array.from({ length: 40 }, (_, i) => `#define A${i + 1} A${i} A${i}`).join('\n')}\nA40`,
      'expands to more than',
    ],
    [`typedef char t[${'('.repeat(50_000)}1];`, 'nests too deeply'],
    ['#if 1', '#if has no #endif'],
    ['#error pick a board', '#error pick a board'],
  ])('stops at case %#', (text, reason) =>
    expect(errorOf(() => typeOf(text, { type: 't' })).message).toContain(reason),
  );
});

describe('packing', () => {
  const BODY = '{ uint8_t a; uint32_t b; }';
  it.each([
    [`typedef struct ${BODY} t;`, 8],
    [`typedef struct __attribute__((__packed__)) ${BODY} t;`, 5],
    [`typedef struct ${BODY} __attribute__((packed, aligned(2))) t;`, 6],
    [`typedef struct ${BODY} t __attribute__((packed));`, 8],
    [`typedef __packed struct ${BODY} t;`, 5],
    ['typedef struct { uint8_t a; void *__align; } t;', 8],
    [`typedef __PACKED_STRUCT ${BODY} t;`, 5],
    ['typedef struct { uint8_t a; __packed uint32_t b; } t;', 5],
    ['typedef struct { uint8_t a; _Alignas(16) uint32_t b; } t;', 32],
    [`typedef struct [[gnu::packed]] ${BODY} t;`, 5],
    [`typedef __declspec(align(16)) struct ${BODY} t;`, 16],
    [`#pragma pack(2)\ntypedef struct ${BODY} t;\n#pragma pack()`, 6],
    [`#pragma pack(push, x, 1)\n#pragma pack(push, 2)\n#pragma pack(pop, x)\ntypedef struct ${BODY} t;`, 8],
    [`#pragma push\n#pragma pack(1)\n#pragma pop\ntypedef struct ${BODY} t;`, 8],
    [`#define BEGIN _Pragma("pack(push, 1)")\nBEGIN typedef struct ${BODY} t;`, 5],
  ])('%j', (text, size) => expect(typeOf(text).size).toBe(size));
});

it.each([
  ['arm', 'sizeof(max_align_t)', 16],
  ['avr', 'sizeof(max_align_t)', 12],
  ['i386', 'sizeof(max_align_t)', 48],
  ['x86_64', 'sizeof(max_align_t)', 32],
  ['i386', '__alignof__(long long) * 10 + _Alignof(long long)', 84],
  ['i386', '__alignof__(double[2]) * 10 + __alignof__(struct { double d; })', 84],
  ['avr', 'sizeof(struct { int a __attribute__((mode(word))); })', 1],
  ['avr', 'sizeof(struct { __uint24 a; const __flash char *b; })', 5],
  ['i386', 'sizeof(struct { atomic_bool a; atomic_ullong b; atomic_uint c; })', 24],
])('with GCC for %s, %s is %i', (abi, expression, value) =>
  expect(lengthOf('', expression, { abi })).toBe(value),
);

describe('values', () => {
  it('shows each type as C means it', () => {
    const type =
      typeOf(`typedef struct { enum { OFF, ON } state; bool on; char name[2][3]; __be16 port; int8_t sign : 3, : 1, up : 4;
      union { uint8_t byte; struct { uint8_t low : 4, high : 4; }; }; void (*call)(int); float gain; uint16_t more[]; } t;`);
    const bytes = hex('01 01 686900 610000 1f90 27 a5 00010008 0000c03f 0100 0200');
    const value = {
      state: 'ON',
      on: true,
      name: ['hi', 'a'],
      port: 8080,
      sign: -1,
      up: 2,
      byte: 0xa5,
      low: 5,
      high: 10,
      call: 0x08000100,
      gain: 1.5,
      more: [1, 2],
    };
    expect(decode(type, bytes)).toEqual(value);
    expect(toHex(encode(type, value))).toBe(toHex(bytes));
    expectLossless(open(bytes, type));
  });

  it('keeps what lies between members', () => {
    const type = typeOf('struct s { uint8_t a : 3; uint32_t b; };');
    const bytes = hex('f9 aabbcc 02000000');
    expect(toHex(encode(type, decode(type, bytes)))).toBe(toHex(bytes));
  });

  it('fills bits from the top on a big-endian target', () =>
    expect(
      decode(array(typeOf('struct s { uint16_t a : 4, b : 12; };', { abi: 'powerpc' })), hex('1234')),
    ).toEqual([{ a: 1, b: 0x234 }]));

  it('lets a count follow the array that it counts', () => {
    const document = open(hex('01 07'), typeOf('struct s { uint8_t n; uint8_t items[] __counted_by(n); };'));
    document.append('items', 8);
    expect(toHex(document.bytes())).toBe('020708');
  });

  it('takes trailing comments as doc text', () => {
    const { fields } = describeType(
      typeOf('struct s {\n // above\n int a; ///< In volts\n int b, /* Two */ c; /*!< Three */ };'),
    );
    expect(fields.map(({ doc }) => doc)).toEqual(['In volts', 'Two', 'Three']);
  });
});

describe('the commands', () => {
  const run = (text, ...flags) =>
    workspace({ 'a.h': text, data: new Uint8Array(16) }).run(['dump', 'data', '-l', 'a.h', ...flags]);

  it('skip what the type does not need', () => {
    const text = `#include "hal.h"
      DECLARE(x) typedef struct { HAL_Handle handle; } other_t;
      static inline int f(int n) { struct t { int z; } y; return n ? '}' : 0; }
      extern UNKNOWN_API int g(void); int (*table[2])(void) = { 0, 0 };
      typedef struct { HAL_Handle *handle; uint16_t n; } t; // caf\xe9 \x83\x65\x83\x58`;
    expect(run(Buffer.from(text, 'latin1'), '--abi', 'arm', '--type', 't', '--source')).toMatchObject({
      status: 0,
      err: '',
      out: expect.stringContaining('a.h:5:44'),
    });
  });

  it.each([
    ['#include "hal.h"\nstruct s { hal_t h; };', 'a.h:2: there is no type "hal_t"; it may be in "hal.h"'],
    ['#include "hal.h"\nstruct s { char c[LENGTH]; };', '"LENGTH" is not defined'],
    ['#include "hal.h"\nstruct s { char c; int n; } PACKED;', 'cannot tell what "PACKED" stands for'],
    ['struct s { long n; };\n_Static_assert(sizeof(struct s) == 8, "size");', 'a.h:2: the assertion fails'],
    ['struct s { long n; };\ntypedef char check[sizeof(struct s) == 8 ? 1 : -1];', 'cannot have -1 elements'],
    ['struct s { struct s again; };', 'contains itself'],
    ['struct s { int n; }; typedef struct { int n; } t;', 'name one of its types with --type: struct s, t'],
  ])('refuse %j', (text, reason) =>
    expect(run(text, '--abi', 'arm')).toMatchObject({ status: 2, err: expect.stringContaining(reason) }),
  );

  it.each([
    '#include "options.h"\nstruct s {\n#if HAS_A\nint a;\n#endif\nint b; };',
    '#include "options.h"\n#ifndef N\n#define N 2\n#endif\nstruct s { char c[N]; };',
    'PACK_BEGIN\nstruct s { char c; int n; };',
    '#pragma pack(1)\nstruct s { char a : 5; char b : 3 __attribute__((aligned(2))); };',
    '#include <endian.h>\nstruct s {\n#if __BYTE_ORDER == __BIG_ENDIAN\nint a;\n#endif\nint b; };',
    '#include <asm/byteorder.h>\nstruct s {\n#ifdef __LITTLE_ENDIAN_BITFIELD\nint a;\n#endif\nint b; };',
    'struct s {\n#if __INT_FAST8_WIDTH__ > 8\nint a;\n#endif\nint b; };',
    '#include "pack_on.h"\nstruct s { char c; int n; };',
    '#define P 1\n#pragma pack(push, P)\nstruct s { char c; int n; };',
    '#pragma pack 1\nstruct s { char c; int n; };',
    '#pragma pack(push, 1)\n#pragma pack(pop, 2)\nstruct s { char c; int n; };',
    'typedef short wide __attribute__((aligned(4)));\nstruct s { char a : 3; wide b : 11; };',
    'typedef int loose __attribute__((aligned(1)));\nstruct s { loose a : 32; char c; };',
    'struct s { char c; enum __attribute__((aligned(8))) { A } e; };',
    'struct s { char c; int *__attribute__((packed)) p; };',
    'struct s { char c; int *__attribute__((aligned(1))) p; };',
    'struct s { char c; __attribute__((packed)) struct { int n; }; };',
    'typedef struct { int n; } t;\nstruct s { char c; t; };',
  ])('warn that %j may lie otherwise', (text) =>
    expect(run(text, '--abi', 'arm', '--type', 'struct s')).toMatchObject({
      status: 0,
      err: expect.stringContaining('may be laid out wrongly'),
    }),
  );

  it.each([
    '#define P 1\n#pragma pack(push, P)\n#pragma pack(pop)\nstruct s { char c; int n; };',
    '#include "battery_pack.h"\n#ifdef __cplusplus\n#elif __clang_major__\n#endif\nstruct s { char c; int n; };',
    'struct s { char c; int *__attribute__((aligned(8))) p; };',
    'struct s { char c; struct { int n; } __attribute__((packed)); };',
  ])('have no doubt of %j', (text) =>
    expect(run(text, '--abi', 'arm')).toMatchObject({ status: 0, err: '' }),
  );

  it('speak of the ABI only where it matters', () => {
    expect(run('struct s { long n; };').err).toContain('name the target with --abi');
    expect(run('struct s { uint32_t n; uint16_t a, b; };').err).toBe('');
  });

  it('let a layout embed a type from beside it', () => {
    const files = {
      'l/a.h': 'struct s { uint16_t n; };',
      'l/l.ts':
        "import { cType, struct, u8 } from 'bintool';\nexport default struct({ v: u8, s: cType('a.h', { abi: 'powerpc' }) });",
      data: hex('09 0102'),
    };
    expect(workspace(files).run(['get', 'data', 's.n', '-l', 'l/l.ts']).out).toBe('258\n');
  });
});

describe('a value', () => {
  const Setup = () =>
    typeOf(`#include <string.h>
#define GAIN (-1.5f)
#define BIT(n) (1u << (n))
enum class Pace { Slow, Quick };
enum { F_A = 1, F_C = 4 };
struct setup { uint_fast16_t flags; float gain; Pace pace; bool armed; uint8_t mac[3]; char name[4]; };`);
  const erased = () => open(new Uint8Array(20).fill(0xff), Setup());

  it.each([
    ['flags', 'F_A|F_C|BIT(8)', '05010000'],
    ['flags', '77UL', '4d000000'],
    ['flags', '~F_A', 'feffffff'],
    ['mac[0]', '~BIT(2)', 'fb'],
    ['gain', '-0x1.8p0f', '0000c0bf'],
    ['gain', 'GAIN', '0000c0bf'],
    ['pace', 'Quick', '01000000'],
    ['armed', true, '01'],
    ['mac', '02:00:0a', '02000a'],
    ['mac', hex('010203'), '010203'],
    ['flags', '1<<31|F_A', '01000080'],
  ])('of %s may be %s', (path, value, stored) => {
    const file = erased();
    expect(file.set(path, value).warnings).toEqual([]);
    expect(toHex(file.field(path).bytes)).toBe(stored);
  });

  it.each([
    ['flags', '-1', 'out of range'],
    ['mac[0]', '~BIT(8)', 'out of range'],
    ['flags', 'F_B', 'expected a whole number'],
    ['flags', '-1<<31', 'out of range'],
    ['mac', '0102', 'expected 3 bytes'],
  ])('of %s cannot be %s', (path, value, reason) => expect(() => erased().set(path, value)).toThrow(reason));

  it.each([
    ['flags |= F_C', '0000000f', '0400000f'],
    ['flags &= ~(F_A|BIT(24))', '0500000f', '0400000e'],
    ['flags += 2UL', '01000000', '03000000'],
    ['pace |= Quick', '00000000', '01000000'],
    ['gain *= GAIN', '00000040', '000040c0'],
    ['mac[0] &= ~BIT(2)', 'ff', 'fb'],
    ['mac = {10, 0x20, F_C,}', '000000', '0a2004'],
    ['mac = 01,02,03', '000000', '010203'],
  ])('in %s turns %s into %s', (line, before, after) => {
    const [path] = line.split(' ');
    const bytes = new Uint8Array(20);
    bytes.set(hex(before), erased().field(path).offset);
    const file = open(bytes, Setup());
    expect(file.load('ini', line).warnings).toEqual([]);
    expect(toHex(file.field(path).bytes)).toBe(after);
  });

  it('of an array may be an initialiser with inner braces, or an IPv4 address', () => {
    const file = open(new Uint8Array(12), typeOf('struct s { uint8_t ip[4]; int16_t table[2][2]; };'));
    file.load('ini', 'ip = 192.168.1.10\ntable = { {1, -2}, {0x300, 4} }');
    expect(toHex(file.bytes())).toBe('c0a8010a0100feff00030400');
  });

  it('of bytes warns where its hex digits look like a list of decimal numbers', () =>
    expect(erased().set('mac', '10,20,30').warnings).toEqual([expect.stringContaining('[10,20,30]')]));

  it('of a float is not a division of integers by mistake', () => {
    expect(erased().load('ini', 'gain = 1/2').warnings).toEqual([expect.stringContaining('as integers')]);
    expect(() => erased().load('ini', 'gain *= 1/2')).toThrow('expected a number');
  });

  it('is worked out in the types of C', () => {
    const file = open(new Uint8Array(16), typeOf('struct s { double d; unsigned long long q; };'));
    file.set('', { d: '0.1f', q: '1ULL<<40' });
    expect(toHex(file.bytes())).toBe('000000a09999b93f0000000000010000');
    for (const value of ['1<<40', '65536*65536'])
      expect(() => file.set('q', value)).toThrow('overflows the 32 bits');
  });

  it('of text warns when it takes the place of the NUL', () => {
    expect(erased().set('name', 'abc').warnings).toEqual([]);
    expect(erased().set('name', 'abcd').warnings.join()).toContain('NUL');
  });
});
