// What each target says about the sizes and the alignment of C's types.
import proc from 'node:process';
import { usageError } from '../../support/errors.js';
import { quote } from '../../support/words.js';

export interface Abi {
  little: boolean;
  int: number;
  long: number;
  pointer: number;
  /** The size of a register, where that of a pointer is another. */
  word?: number;
  double: number;
  longDouble: number;
  /** The most alignment that a built-in type asks for. */
  mostAlignment: number;
  /** What `aligned` gives with no number. */
  fullAlignment: number;
  isCharSigned: boolean;
  wchar: string;
  /** The sizes of `int_fast8_t`, `int_fast16_t` and `int_fast32_t`. */
  fast: readonly number[];
  hasShortEnums?: boolean;
  /** Whether a bit field with no name aligns its struct, as one with a name does. */
  unnamedBitsAlign?: boolean;
  isMicrosoft?: boolean;
  /** What its compilers define, by which headers know it. */
  macros: string;
  /** The types that only its compilers have. */
  typedefs?: readonly string[];
}

const ILP32 = {
  little: true,
  int: 4,
  long: 4,
  pointer: 4,
  double: 8,
  longDouble: 16,
  mostAlignment: 16,
  fullAlignment: 16,
  isCharSigned: true,
  wchar: 'int',
  fast: [1, 4, 4],
};
const LP64 = { ...ILP32, long: 8, pointer: 8, fast: [1, 8, 8] };
const BARE_METAL = { fast: [4, 4, 4] };
const LINUX = '__linux__ __linux __gnu_linux__ __unix__ __unix';
const SMALL = { ...ILP32, int: 2, pointer: 2, fast: [1, 2, 4] };
const MICROSOFT = { ...ILP32, longDouble: 8, wchar: 'unsigned short', isMicrosoft: true };
const ARM = { isCharSigned: false, wchar: 'unsigned', unnamedBitsAlign: true };

const ABIS = {
  x86_64: { ...LP64, macros: `__x86_64__ __x86_64 __amd64__ __amd64 ${LINUX}` },
  i386: { ...ILP32, longDouble: 12, mostAlignment: 4, macros: `__i386__ __i386 ${LINUX}` },
  arm: {
    ...ILP32,
    ...ARM,
    ...BARE_METAL,
    longDouble: 8,
    fullAlignment: 8,
    hasShortEnums: true,
    macros:
      '__arm__ __ARMEL__ __ARM_EABI__ __ARM_ARCH=7 __ARM_32BIT_STATE __APCS_32__ __VFP_FP__ __ARM_SIZEOF_MINIMAL_ENUM=1 __ARM_SIZEOF_WCHAR_T=4',
  },
  aarch64: {
    ...LP64,
    ...ARM,
    macros: `__aarch64__ __AARCH64EL__ __ARM_ARCH=8 __ARM_64BIT_STATE __ARM_ARCH_ISA_A64 ${LINUX}`,
  },
  riscv32: { ...ILP32, ...BARE_METAL, isCharSigned: false, macros: '__riscv __riscv_xlen=32' },
  riscv64: { ...LP64, ...BARE_METAL, isCharSigned: false, macros: '__riscv __riscv_xlen=64' },
  xtensa: {
    ...ILP32,
    ...BARE_METAL,
    longDouble: 8,
    isCharSigned: false,
    wchar: 'unsigned short',
    macros: '__xtensa__ __XTENSA__ __XTENSA_EL__',
  },
  mips: {
    ...ILP32,
    little: false,
    longDouble: 8,
    macros:
      '__mips__ __mips=32 _mips __MIPSEB__ __MIPSEB _MIPSEB _MIPS_SZINT=32 _MIPS_SZLONG=32 _MIPS_SZPTR=32 _ABIO32=1 _MIPS_SIM=_ABIO32',
  },
  powerpc: {
    ...ILP32,
    little: false,
    isCharSigned: false,
    macros: '__powerpc__ __PPC__ __PPC _ARCH_PPC __BIG_ENDIAN__ _BIG_ENDIAN',
  },
  avr: {
    ...SMALL,
    double: 4,
    longDouble: 4,
    mostAlignment: 1,
    fullAlignment: 1,
    word: 1,
    macros: '__AVR__ __AVR __flash=',
    typedefs: ['int __int24 __attribute__((mode(PSI)))', 'unsigned __uint24 __attribute__((mode(PSI)))'],
  },
  msp430: { ...SMALL, longDouble: 8, mostAlignment: 2, fast: [2, 2, 4], macros: '__MSP430__ MSP430' },
  'msvc-x64': { ...MICROSOFT, pointer: 8, macros: '_WIN32 _WIN64 _M_X64=100 _M_AMD64=100' },
  'msvc-x86': { ...MICROSOFT, macros: '_WIN32 _M_IX86=600' },
} satisfies Record<string, Abi>;

export type AbiName = keyof typeof ABIS;
export const ABI_NAMES = Object.keys(ABIS) as AbiName[];

export function abiNamed(name: string): Abi {
  if (Object.hasOwn(ABIS, name)) return ABIS[name as AbiName];
  throw usageError(`there is no ABI ${quote(name)}; the choices are ${ABI_NAMES.join(', ')}`);
}

export function hostAbi(): AbiName | undefined {
  const byProcessor: Record<string, AbiName> =
    proc.platform === 'win32'
      ? { x64: 'msvc-x64', ia32: 'msvc-x86', arm64: 'msvc-x64' }
      : { x64: 'x86_64', ia32: 'i386', arm64: 'aarch64' };
  return byProcessor[proc.arch];
}

/** By the machine of an ELF file: its ABIs for 32 bits or fewer, and for 64. */
const BY_MACHINE: Record<number, readonly AbiName[]> = {
  20: ['powerpc'],
  40: ['arm'],
  83: ['avr'],
  94: ['xtensa'],
  105: ['msp430'],
  183: ['arm', 'aarch64'],
  243: ['riscv32', 'riscv64'],
};

/** One that works constants out as the target of an ELF file does. */
export const abiLike = ({ machine, word }: { machine: number; word: number }): Abi =>
  word === 8 ? ABIS[BY_MACHINE[machine]?.[1] ?? 'x86_64'] : ABIS[BY_MACHINE[machine]?.[0] ?? 'i386'];
