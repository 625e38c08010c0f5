import { usageError } from '../support/errors.js';
import { onLayoutWarning } from '../support/options.js';
import { onPulse } from '../support/pulse.js';
import { quote, suggestion } from '../support/words.js';
import { parseArguments } from './arguments.js';
import { allCommands, COMMANDS } from './commands.js';
import { expandOperands } from './operands.js';
import { report } from './report.js';
import { ClosedPipe, Terminal } from './terminal.js';

declare const VERSION: string;

async function dispatch(args: string[], terminal: Terminal): Promise<number> {
  // Flags may come before the command.
  const at = args[0]?.startsWith('-')
    ? Math.max(
        0,
        args.findIndex((arg) => Object.hasOwn(COMMANDS, arg)),
      )
    : 0;
  const [name, rest] =
    args[0] === 'help' && args[1] ? [args[1], ['--help']] : [args[at], args.toSpliced(at, 1)];
  if (name === '--version' || name === '-V') return (terminal.print(VERSION), 0);
  if (name === undefined || ['--help', '-h', 'help'].includes(name)) {
    const text = await (await import('./help.js')).overview(await allCommands(), terminal.width);
    return name === undefined ? (terminal.say(text), 2) : (terminal.print(text), 0);
  }
  if (!Object.hasOwn(COMMANDS, name))
    throw usageError(
      `there is no command ${quote(name)}${suggestion(name, [...Object.keys(COMMANDS), '--help', '--version'])}`,
    );
  const { default: command } = await COMMANDS[name]();
  const { operands, values, listed } = parseArguments(command, rest);
  if (values.help)
    return (terminal.print(await (await import('./help.js')).commandHelp(command, terminal.width)), 0);
  terminal.isStrict = !!values.strict;
  terminal.outlastsReader = !!command.outlastsReader;
  return command.run(
    process.platform === 'win32' ? expandOperands(command, operands) : operands,
    values,
    terminal,
    listed,
  );
}

/** Runs a command line, and returns the exit status. */
export async function main(args: string[]): Promise<number> {
  const terminal = new Terminal();
  terminal.debug = args.includes('--debug');
  onLayoutWarning((text) => terminal.warn(text, 'ofRun'));
  onPulse((isStalling) => terminal.progress.update(isStalling));
  try {
    const status = await dispatch(args, terminal).catch((error) => report(error, terminal));
    terminal.noteStatus(status);
    terminal.out.flush();
    return terminal.status;
  } catch (error) {
    return error instanceof ClosedPipe ? terminal.status : report(error, terminal);
  } finally {
    await terminal.close();
  }
}
