import { BintoolError, usageError } from '../../support/errors.js';
import { warnOfLayout } from '../../support/options.js';
import { abbreviate } from '../../support/words.js';
import { liesAlike, type Constants, type CType } from '../model.js';
import { ABI_NAMES, abiNamed, hostAbi, type Abi, type AbiName } from './abi.js';
import { evaluate, enumeratorsIn } from './constants.js';
import { conditionHolds } from './expressions.js';
import { Includes, systemFolders, type Included } from './includes.js';
import type { Measured } from './measured.js';
import { HeaderParser } from './parser.js';
import { defineLine, preludeOf } from './prelude.js';
import { Preprocessor } from './preprocessor.js';
import { Declarations, ifKnown } from './scope.js';
import { spell, tokenize } from './tokens.js';

// A type of a C header.

export interface HeaderOptions {
  /** A typedef, or such as `struct config`. It may be left out where the file declares one struct only. */
  type?: string;
  /** The machine's own unless stated. */
  abi?: AbiName;
  /** Folders to look for includes in. */
  include?: readonly string[];
  /** Macros, each as `NAME` or `NAME=VALUE`. */
  define?: readonly string[];
}

const lines = (text: string, file: string): Included => ({ file, lines: tokenize(text, file), rank: -1 });

function onlyCandidate({ records }: Declarations, file: string): string {
  const all = [...records].flatMap(([tag, record]) => (tag.definition ? record : []));
  const own = all.filter((record) => record.file === file);
  const names = (own.length > 0 ? own : all).map(({ name }) => name);
  if (names.length === 1) return names[0];
  const reason =
    names.length === 0
      ? 'declares no struct; name a type with --type'
      : `name one of its types with --type: ${abbreviate(names.join(', '), 2000)}`;
  throw new BintoolError('usage', reason, { file });
}

function parse(
  file: string,
  abi: Abi,
  includes: Includes,
  { define = [] }: HeaderOptions,
): { scope: Declarations; main: string; constants: Constants } {
  const given = define.map((text) => text.replace(/=.*/s, ''));
  const preprocessor = new Preprocessor(abi, includes, (tokens) => conditionHolds(abi, tokens), given);
  const main = includes.open(file);
  const tokens = preprocessor.run([
    lines(preludeOf(abi), '<built in>'),
    lines(define.map(defineLine).join('\n'), '-D'),
    main,
  ]);
  const scope = new Declarations(abi, preprocessor.missing);
  new HeaderParser(tokens, scope).declarations();
  const constants: Constants = (text, unsignedBits) =>
    ifKnown(() => evaluate(preprocessor.expand(tokenize(text, file).flat()), scope, unsignedBits));
  return { scope, main: main.file, constants };
}

/** The name of the one struct that a header declares. */
export const onlyTypeIn = (file: string, options: HeaderOptions): string => {
  const { scope, main } = parse(file, abiNamed('x86_64'), new Includes(options.include ?? []), options);
  return onlyCandidate(scope, main);
};

/** The values of the macros that a compiler lists, and of the enumerators that a function gives. */
export function constantsAmong(
  macros: string,
  like: Abi,
  enumerator: (name: string) => bigint | undefined,
): Constants {
  const preprocessor = new Preprocessor(like, new Includes([]), () => false);
  preprocessor.run([lines(macros, '<compiler>')]);
  // The compiler's flags can change these.
  const sizeOf = (name: string): number =>
    Number(new RegExp(`^#define __SIZEOF_${name}__ (\\d+)`, 'm').exec(macros)?.[1]);
  const abi: Abi = {
    ...like,
    int: sizeOf('INT') || like.int,
    long: sizeOf('LONG') || like.long,
    isCharSigned: !/^#define __CHAR_UNSIGNED__ /m.test(macros),
  };
  return (text, unsignedBits) =>
    ifKnown(() => {
      const tokens = preprocessor.expand(tokenize(text, '').flat());
      return evaluate(tokens, enumeratorsIn(spell(tokens), abi, enumerator), unsignedBits);
    });
}

function compile(
  file: string,
  abi: Abi,
  includes: Includes,
  options: HeaderOptions,
): { type: Measured; name: string; doubts: Set<string>; constants: Constants } {
  const { scope, main, constants } = parse(file, abi, includes, options);
  const name = options.type ?? onlyCandidate(scope, main);
  const words = tokenize(name, file)
    .flat()
    .map((token) => ({ ...token, spot: { file, line: 0, column: 0 } }));
  if (words.length === 0) throw usageError('--type needs the name of a type');
  scope.doubts = new Set();
  const type = new HeaderParser(words, scope).typeName()();
  const doubts = new Set(scope.doubts);
  for (const assertion of scope.assertions) assertion();
  return { type, name, doubts, constants };
}

/** `read` collects the files that it takes. */
export function headerType(
  file: string,
  options: HeaderOptions,
  read: Set<string>,
): { type: CType; constants: Constants } {
  const abi = options.abi ?? hostAbi();
  if (!abi) throw usageError(`name the header's target with --abi: ${ABI_NAMES.join(', ')}`);
  const includes = new Includes([...(options.include ?? []), ...systemFolders(abi)]);
  try {
    const { type, name, doubts, constants } = compile(file, abiNamed(abi), includes, options);
    for (const doubt of doubts) warnOfLayout(`${name} may be laid out wrongly: ${doubt}`);
    const isOtherwise = (other: AbiName): boolean =>
      other !== abi &&
      ifKnown(() =>
        liesAlike(type, compile(file, abiNamed(other), includes, { ...options, type: name }).type),
      ) === false;
    const other = options.abi ? undefined : ABI_NAMES.find(isOtherwise);
    if (other)
      warnOfLayout(
        `${name} is laid out for this machine (${abi}), and would be otherwise for ${other}; name the target with --abi`,
      );
    return { type, constants };
  } finally {
    for (const each of includes.files) read.add(each);
  }
}
