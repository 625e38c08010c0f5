// A type of a header, as the user's own compiler lays it out. Only a flag leads here, and never a file.
import fs from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { BufferProvider } from '../provider/provider.js';
import { layoutError, messageOf, usageError } from '../support/errors.js';
import { once } from '../support/maps.js';
import { childProcess, os } from '../support/packages.js';
import { abbreviate, quote } from '../support/words.js';
import { Elf, isElf } from './dwarf/elf.js';
import { Program } from './dwarf/program.js';
import { abiLike } from './header/abi.js';
import { constantsAmong, type HeaderOptions, onlyTypeIn } from './header/header.js';
import type { Constants, CType } from './model.js';

const NAME = 'bintool_type';
/** To some compilers, `-g` alone means another format. */
const FOR_DEBUG_INFO = [
  '-g',
  '-gdwarf',
  '-gno-split-dwarf',
  '-fno-lto',
  '-fno-eliminate-unused-debug-types',
  '-w',
];

/** Quotes hold a word with spaces together. No shell sees it. */
const wordsOf = (command: string): string[] =>
  Array.from(command.matchAll(/(?:"[^"]*"|'[^']*'|[^\s"'])+/g), ([word]) =>
    word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2'),
  );

function run([program, ...words]: readonly string[], input: string): string {
  const { error, status, stdout, stderr } = childProcess().spawnSync(program, words, {
    input,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  if (status === null || (error && !stderr))
    throw layoutError(`cannot run the compiler ${quote(program)}: ${messageOf(error ?? 'it was stopped')}`);
  const complaint = /^.*\berror\b.*$/m.exec(stderr)?.[0] ?? stderr.trim();
  if (status !== 0)
    throw layoutError(`${basename(program)} does not compile it: ${abbreviate(complaint, 600)}`);
  return stdout;
}

function objectFrom(command: readonly string[], source: string): Elf {
  const folder = fs.mkdtempSync(join(os().tmpdir(), 'bintool-'));
  try {
    const output = join(folder, 'type.o');
    run([...command, ...FOR_DEBUG_INFO, '-c', '-', '-o', output], source);
    const object = new BufferProvider(fs.existsSync(output) ? fs.readFileSync(output) : new Uint8Array(0));
    if (!isElf(object))
      throw layoutError(
        `${basename(command[0])} does not make ELF files, which are the only kind that can be read`,
      );
    return new Elf(object);
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}

export function compiledType(
  file: string,
  compiler: string,
  options: HeaderOptions,
): { type: CType; constants: Constants } {
  const words = wordsOf(compiler);
  if (words.length === 0)
    throw usageError("--cc takes a compiler and its flags, as in --cc 'arm-none-eabi-gcc -mthumb'");
  if (options.abi) throw usageError('--cc and --abi both name the target; give one of them');
  const isCpp =
    /\.(hh|hpp|hxx)$/i.test(file) ||
    words.some((word) => /\+\+(-[\d.]+)?(\.exe)?$|^-std=\w+\+\+|^-xc\+\+/.test(word));
  const command = [
    ...words,
    ...(options.include ?? []).map((folder) => `-I${folder}`),
    ...(options.define ?? []).map((macro) => `-D${macro}`),
    ...['-x', isCpp ? 'c++' : 'c'],
  ];
  const [, name, isList] = /^(.*?)\s*(\[\s*\])?\s*$/s.exec(
    options.type ?? onlyTypeIn(file, options),
  ) as RegExpExecArray;
  const include = `#include "${resolve(file).replaceAll('\\', '/')}"\n`;
  // A compiler may leave out the members of a class whose size nothing needs.
  const source = `${include}typedef __typeof__(${name}) ${NAME};\nchar bintool_size[sizeof(${NAME}) + 1];\n${NAME} *bintool_pointer;\n`;
  const program = new Program(objectFrom(command, source));
  const found = program.typeNamed(NAME);
  const type = found.is === 'record' && found.label === NAME ? { ...found, label: name } : found;
  const known = once(() =>
    constantsAmong(run([...command, '-E', '-dM', '-'], include), abiLike(program.elf), (each) =>
      program.enumerator(each),
    ),
  );
  return {
    type: isList ? { is: 'array', element: type, count: undefined, size: 0 } : type,
    constants: (text, unsignedBits) => known()(text, unsignedBits),
  };
}
