import yargs from 'yargs';
import { COMMON_FLAGS } from './arguments.js';
import type { Command, Flag } from './command.js';

const PLACEHOLDERS = { text: 'VALUE', list: 'VALUE', size: 'N' } as const;

const base = (width: number | undefined): ReturnType<typeof yargs> =>
  yargs([])
    .scriptName('bintool')
    .detectLocale(false)
    .help(false)
    .version(false)
    .wrap(Math.min(width ?? 100, 110));

export function overview(commands: readonly Command[], width: number | undefined): Promise<string> {
  const help = base(width).usage(
    'Dump, export and patch binary files through declarative layouts.\n\nUsage: bintool COMMAND [flags]',
  );
  for (const { name, summary } of commands) help.command(name, summary);
  return help
    .option('version', { describe: 'Show the version' })
    .option('help', { alias: 'h', describe: 'Show this help; after a command, its flags and examples' })
    .epilog(
      'With no FILE, or -, standard input is read.\nExit status: 0 done; 1 wrong data or values, or differences found; 2 bad usage, file or layout.',
    )
    .getHelp();
}

export async function commandHelp(command: Command, width: number | undefined): Promise<string> {
  const help = base(width).usage(
    `Usage: bintool ${[command.name, command.operands].join(' ').trim()} [flags]\n\n${command.summary}.`,
  );
  for (const [name, { type, describe, alias }] of Object.entries<Flag>({
    ...command.flags,
    ...COMMON_FLAGS,
  })) {
    const key = type === 'switch' ? name : `${name} ${PLACEHOLDERS[type]}`;
    help.option(key, { alias, describe, group: name.startsWith('max-') ? 'Limits:' : 'Flags:' });
  }
  // Wrapping a command would break it for pasting.
  const examples = command.examples.map(([line, what]) => `  # ${what}\n  bintool ${line}`);
  return `${await help.getHelp()}\n\nExamples:\n${examples.join('\n')}`;
}
