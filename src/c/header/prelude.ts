import type { Abi } from './abi.js';

// What a compiler and the standard headers would define. Every header starts with all of it.

/** Including one of these adds nothing. */
const STANDARD = 'assert inttypes stdalign stdarg stdatomic stdbool stddef stdint uchar'.split(' ');

export const BUILT_IN_HEADERS: ReadonlyMap<string, string> = new Map([
  ...STANDARD.map((name) => [`${name}.h`, ''] as const),
  ['limits.h', '#if __has_include(<linux/limits.h>)\n#include <linux/limits.h>\n#endif'],
  ...[1, 2, 4, 8].map((size) => [`pshpack${size}.h`, `#pragma pack(push, ${size})`] as const),
  ['poppack.h', '#pragma pack(pop)'],
]);

/** Structs seldom need more of these than `size_t`, so they count as empty where the target's own are not at hand. */
export const STAND_INS = 'ctype stdlib stdnoreturn string strings'.split(' ').map((name) => `${name}.h`);

const limitsOf = (prefix: string, bits: number): string[] => [
  `${prefix}_MAX=${(1n << BigInt(bits - 1)) - 1n}`,
  `${prefix}_MIN=(-${prefix}_MAX-1)`,
  `U${prefix}_MAX=${(1n << BigInt(bits)) - 1n}U`,
];

const fastSize = ({ fast }: Abi, bits: number): number => fast[Math.log2(bits / 8)] ?? 8;

function macrosOf(abi: Abi): string[] {
  const { int, long, pointer, little } = abi;
  const wchar = abi.wchar === 'int' ? 'INT' : abi.wchar === 'unsigned' ? 'UINT' : 'USHRT';
  const compiler = abi.isMicrosoft
    ? '_MSC_VER=1930 __int8=char __int16=short __int32=int'
    : '__ELF__ __GNUC__=12 __GNUC_MINOR__=2 __GNUC_PATCHLEVEL__=0';
  return [
    ...`${abi.macros} ${compiler} __STDC__ __STDC_HOSTED__ __STDC_VERSION__=201710L __CHAR_BIT__=8 CHAR_BIT=8
      __ORDER_LITTLE_ENDIAN__=1234 __ORDER_BIG_ENDIAN__=4321 __BYTE_ORDER__=${little ? 1234 : 4321}
      __SIZEOF_SHORT__=2 __SIZEOF_INT__=${int} __SIZEOF_LONG__=${long} __SIZEOF_LONG_LONG__=8
      __SIZEOF_POINTER__=${pointer} __SIZEOF_SIZE_T__=${pointer} __SIZEOF_DOUBLE__=${abi.double} __SIZEOF_FLOAT__=4
      __SIZEOF_LONG_DOUBLE__=${abi.longDouble} __SIZEOF_PTRDIFF_T__=${pointer} __SIZEOF_WCHAR_T__=${abi.wchar.includes('short') ? 2 : int}
      __SCHAR_MAX__=127 __SHRT_MAX__=SHRT_MAX __LONG_LONG_MAX__=LLONG_MAX __SIZE_MAX__=SIZE_MAX __INTPTR_MAX__=INTPTR_MAX
      PTRDIFF_MAX=INTPTR_MAX PTRDIFF_MIN=INTPTR_MIN INTMAX_C(n)=n##LL UINTMAX_C(n)=n##ULL
      __SIZE_TYPE__=size_t __PTRDIFF_TYPE__=ptrdiff_t __WCHAR_TYPE__=wchar_t __INT_MAX__=INT_MAX __LONG_MAX__=LONG_MAX
      SIZE_MAX=UINTPTR_MAX SCHAR_MAX=127 SCHAR_MIN=(-128) UCHAR_MAX=255
      CHAR_MAX=${abi.isCharSigned ? '127 CHAR_MIN=(-128)' : '255 CHAR_MIN=0 __CHAR_UNSIGNED__'}
      __ORDER_PDP_ENDIAN__=3412 __FLOAT_WORD_ORDER__=__BYTE_ORDER__ __FLT_MANT_DIG__=24 __DBL_MANT_DIG__=${abi.double === 8 ? 53 : 24}
      WCHAR_MAX=${wchar}_MAX WCHAR_MIN=${wchar === 'INT' ? 'INT_MIN' : 0} __WCHAR_MAX__=WCHAR_MAX __WCHAR_MIN__=WCHAR_MIN
      NULL=((void*)0) offsetof=__builtin_offsetof`.split(/\s+/),
    '__int64=long long',
    ...(long === 8 ? ['__LP64__', '_LP64', '__SIZEOF_INT128__=16'] : []),
    ...[8, 16, 32, 64].flatMap((bits) => [
      ...limitsOf(`INT${bits}`, bits),
      ...limitsOf(`INT_LEAST${bits}`, bits),
      ...limitsOf(`INT_FAST${bits}`, fastSize(abi, bits) * 8),
      `__INT${bits}_TYPE__=int${bits}_t`,
      `__UINT${bits}_TYPE__=uint${bits}_t`,
      `INT${bits}_C(n)=n${bits === 64 ? '##LL' : bits > int * 8 ? '##L' : ''}`,
      `UINT${bits}_C(n)=n${bits === 64 ? '##ULL' : bits > int * 8 ? '##UL' : bits === int * 8 ? '##U' : ''}`,
    ]),
    ...Object.entries({ SHRT: 2, INT: int, LONG: long, LLONG: 8, INTMAX: 8, INTPTR: pointer }).flatMap(
      ([prefix, size]) => limitsOf(prefix, size * 8),
    ),
  ];
}

/** The usual types of stdatomic.h, by what follows `atomic_`. */
const ATOMICS = {
  ...Object.fromEntries(['bool', 'char', 'size_t', 'intptr_t', 'uintptr_t'].map((type) => [type, type])),
  ...Object.fromEntries(
    ['short', 'int', 'long'].flatMap((type) => [
      [type, type],
      [`u${type}`, `unsigned ${type}`],
    ]),
  ),
  schar: 'signed char',
  uchar: 'unsigned char',
  llong: 'long long',
  ullong: 'unsigned long long',
};

/** As GCC has it, which adds a `__float128` on i386. */
function maxAlignType({ isMicrosoft, mostAlignment }: Abi): string {
  const quad = mostAlignment === 4 ? '__float128 quad __attribute__((aligned(16)));' : '';
  return isMicrosoft ? 'double' : `struct { long long whole; long double real; ${quad} }`;
}

function typedefsOf(abi: Abi): string[] {
  const { int, long, pointer, wchar } = abi;
  const integer = (size: number): string =>
    size === 1 ? 'char' : size === 2 ? 'short' : size === int ? 'int' : size === long ? 'long' : 'long long';
  return [
    ...[8, 16, 32, 64].flatMap((bits) => [
      `signed ${integer(bits / 8)} int${bits}_t, int_least${bits}_t, __s${bits}`,
      `unsigned ${integer(bits / 8)} uint${bits}_t, uint_least${bits}_t, __u${bits}`,
      `signed ${integer(fastSize(abi, bits))} int_fast${bits}_t`,
      `unsigned ${integer(fastSize(abi, bits))} uint_fast${bits}_t`,
      ...(bits > 8 ? [`uint${bits}_t __be${bits}, __le${bits}`] : []),
    ]),
    `${integer(pointer)} intptr_t, ptrdiff_t, ssize_t`,
    `unsigned ${integer(pointer)} uintptr_t, size_t`,
    'int64_t intmax_t',
    'uint64_t uintmax_t, __aligned_u64 __attribute__((aligned(8)))',
    'uint16_t char16_t, __sum16',
    'uint32_t char32_t, __wsum',
    `${wchar} wchar_t`,
    `${maxAlignType(abi)} max_align_t`,
    '_Bool bool',
    '__int128 __int128_t',
    'unsigned __int128 __uint128_t',
    ...Object.entries(ATOMICS).map(([name, type]) => `_Atomic ${type} atomic_${name}`),
    ...(abi.typedefs ?? []),
  ];
}

/** `NAME` or `NAME=VALUE`, as a compiler's -D takes it. */
export const defineLine = (text: string): string =>
  `#define ${(text.includes('=') ? text.replace('=', ' ') : `${text} 1`).replaceAll('\n', ' ')}`;

export const preludeOf = (abi: Abi): string =>
  [...macrosOf(abi).map(defineLine), ...typedefsOf(abi).map((text) => `typedef ${text};`)].join('\n');
