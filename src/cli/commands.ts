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
  merge: () => import('./commands/merge.js'),
  find: () => import('./commands/find.js'),
  hex: () => import('./commands/hex.js'),
  view: () => import('./commands/view.js'),
  edit: () => import('./commands/edit.js'),
  layouts: () => import('./commands/layouts.js'),
  completion: async () => ({ default: completion }),
};

export const allCommands = (): Promise<Command[]> =>
  Promise.all(Object.values(COMMANDS).map(async (load) => (await load()).default));

const completion = command({
  name: 'completion',
  operands: 'bash|zsh|powershell',
  arity: [1, Infinity],
  summary: 'Print a script that completes commands, flags, layout names and paths',
  flags: {},
  examples: [['completion bash >> ~/.bashrc', 'for every new shell']],
  async run([shell, name, ...words], _flags, terminal) {
    // The scripts call this, with the words of the line. Those of earlier releases ask for `paths`, and quote nothing.
    if (shell === 'paths' || shell === 'any-paths') {
      const { completePath } = await import('./path-completion.js');
      for (const path of Object.hasOwn(COMMANDS, name)
        ? completePath((await COMMANDS[name]()).default, words, terminal)
        : [])
        if (shell === 'any-paths' || !/["$]/.test(path)) terminal.print(path);
      return 0;
    }
    if (name !== undefined)
      throw usageError(`unexpected ${quote(name)}; usage: bintool completion bash|zsh|powershell`);
    const script = SCRIPTS.get(shell);
    if (!script) throw usageError(`completion is for bash, zsh or powershell, found ${quote(shell)}`);
    terminal.print(script(await allCommands()));
    return 0;
  },
});
