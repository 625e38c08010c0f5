import { usageError } from '../support/errors.js';
import { quote } from '../support/words.js';
import { type Command, command } from './command.js';
import { SCRIPTS } from './completion.js';

/** A command's code is set up only when it runs. */
export const COMMANDS: Readonly<Record<string, () => Promise<{ default: Command }>>> = {
  dump: () => import('./commands/dump.js'),
  export: () => import('./commands/export.js'),
  get: () => import('./commands/get.js'),
  patch: () => import('./commands/patch.js'),
  build: () => import('./commands/build.js'),
  check: () => import('./commands/check.js'),
  diff: () => import('./commands/diff.js'),
  hex: () => import('./commands/hex.js'),
  view: () => import('./commands/view.js'),
  layouts: () => import('./commands/layouts.js'),
  completion: async () => ({ default: completion }),
};

export const allCommands = (): Promise<Command[]> =>
  Promise.all(Object.values(COMMANDS).map(async (load) => (await load()).default));

const completion = command({
  name: 'completion',
  operands: 'bash|zsh|powershell',
  arity: [1, 1],
  summary: 'Print a script that completes commands, flags and layout names',
  flags: {},
  examples: [['completion bash >> ~/.bashrc', 'for every new shell']],
  async run([shell], _flags, terminal) {
    const script = SCRIPTS.get(shell);
    if (!script) throw usageError(`completion is for bash, zsh or powershell, found ${quote(shell)}`);
    terminal.print(script(await allCommands()));
    return 0;
  },
});
