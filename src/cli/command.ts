import { usageError } from '../support/errors.js';
import { quote } from '../support/words.js';
import type { Terminal } from './terminal.js';

export interface Flag {
  /** `text` takes one value, `list` may be repeated, `size` is a whole number such as 64, 0x40 or 4M. */
  type: 'switch' | 'text' | 'list' | 'size';
  describe: string;
  alias?: string;
}

export type Flags = Readonly<Record<string, Flag>>;

type ValueOf<F extends Flag> = {
  switch: boolean;
  text: string | undefined;
  list: string[];
  size: number | undefined;
}[F['type']];
export type Values<F extends Flags> = { [Name in keyof F]: ValueOf<F[Name]> };

/** One use of a flag that may be repeated. */
export interface ListedValue {
  flag: string;
  text: string;
}

export interface Command<F extends Flags = Flags> {
  name: string;
  /** The operands, as the usage line shows them. */
  operands: string;
  /** The fewest and the most. */
  arity: readonly [number, number];
  summary: string;
  /** Set where it changes files or gives a verdict, and so must finish even if its output is not read. */
  outlastsReader?: boolean;
  flags: F;
  examples: readonly (readonly [command: string, what: string])[];
  /** Returns the exit status. `listed` is in the order of the command line. */
  run(
    operands: string[],
    flags: Values<F>,
    terminal: Terminal,
    listed: readonly ListedValue[],
  ): number | Promise<number>;
}

export const command = <const F extends Flags>(definition: Command<F>): Command =>
  definition as unknown as Command;

export function parseSize(text: string, flag: string): number {
  const [, digits, unit = ''] =
    /^(0x[\da-f]+|\d+)\s*(?:([kmg])(?:i?b)?)?$/i.exec(text.trim().replaceAll('_', '')) ?? [];
  const size = Number(digits) * 1024 ** ['', 'k', 'm', 'g'].indexOf(unit.toLowerCase());
  if (!Number.isSafeInteger(size))
    throw usageError(`--${flag} takes a whole number such as 64, 0x40 or 4M, found ${quote(text)}`);
  return size;
}

/** The one flag that is set among several that exclude each other. */
export function oneOf<Name extends string>(
  flags: Record<NoInfer<Name>, unknown>,
  names: readonly Name[],
): Name | undefined {
  const given = names.filter((name) => flags[name] !== undefined && flags[name] !== false);
  if (given.length > 1)
    throw usageError(`${given.map((name) => `--${name}`).join(' and ')} cannot be used together`);
  return given[0];
}
