import { parseArgs } from 'node:util';
import { descriptorNamed } from '../provider/output.js';
import { usageError } from '../support/errors.js';
import { closest, quote } from '../support/words.js';
import { type Command, type Flags, type ListedValue, parseSize, type Values } from './command.js';

type Tokens = NonNullable<ReturnType<typeof parseArgs>['tokens']>;

export const COMMON_FLAGS = {
  debug: { type: 'switch', describe: 'Show the stack trace of an error' },
  help: { type: 'switch', alias: 'h', describe: 'Show this help' },
} as const;

/** Node's own parser, because loading yargs takes longer than a small dump. yargs lays out the help. */
function tokenize(args: string[], flags: Flags): { tokens: Tokens; positionals: string[] } {
  if (!args.some((arg) => arg.startsWith('-'))) return { tokens: [], positionals: args };
  const options = Object.fromEntries(
    Object.entries(flags).map(([name, { type, alias }]) => [
      name,
      { type: type === 'switch' ? 'boolean' : 'string', ...(alias && { short: alias }) } as const,
    ]),
  );
  return parseArgs({ args, options, strict: false, allowPositionals: true, tokens: true });
}

export function parseArguments(
  command: Command,
  args: string[],
): { operands: string[]; values: Values<Flags>; listed: ListedValue[] } {
  const flags: Flags = { ...command.flags, ...COMMON_FLAGS };
  const { tokens, positionals } = tokenize(args, flags);
  const values: Record<string, unknown> = {};
  for (const [name, { type }] of Object.entries(flags))
    values[name] = type === 'list' ? [] : type === 'switch' ? false : undefined;

  const listed: ListedValue[] = [];
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const { name, rawName, value, inlineValue } = token;
    if (!Object.hasOwn(flags, name)) {
      const near = closest(name, Object.keys(flags));
      throw usageError(
        `${command.name} has no flag ${rawName}; ${near ? `did you mean --${near}?` : `"bintool ${command.name} --help" lists them`}`,
      );
    }
    const { type } = flags[name];
    if (type === 'switch') {
      if (value !== undefined) throw usageError(`${rawName} takes no value, found ${quote(value)}`);
      values[name] = true;
    } else if (value === undefined || (!inlineValue && /^--\w/.test(value)))
      throw usageError(`${rawName} needs a value`);
    else if (type === 'list') {
      (values[name] as string[]).push(value);
      listed.push({ flag: name, text: value });
    } else if (values[name] !== undefined) throw usageError(`--${name} can be given only once`);
    else values[name] = type === 'size' ? parseSize(value, name) : value;
  }
  if (typeof values.output === 'string' && descriptorNamed(values.output) === 1) values.output = '-';
  const [fewest, most] = command.arity;
  if (!values.help && (positionals.length < fewest || positionals.length > most))
    throw usageError(
      `${positionals.length < fewest ? 'an operand is missing' : `unexpected ${quote(positionals[most])}`}; usage: bintool ${command.name} ${command.operands}`.trimEnd(),
    );
  return { operands: positionals, values: values as Values<Flags>, listed };
}
