import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { afterFile } from './clean-up.js';
import { BIN, cleanEnv } from './helpers.js';

/** Starts `bintool edit` in a workspace. `ask` runs a command as the page does, and throws its failure. */
export async function startEditor(space, args, program = [process.execPath, BIN]) {
  const child = spawn(program[0], [...program.slice(1), 'edit', ...args, '--no-open'], {
    cwd: space.folder,
    env: cleanEnv,
  });
  afterFile(() => child.kill('SIGKILL'));
  const editor = { child, said: '', address: '', ask, state, edit };
  child.stderr.on('data', (text) => (editor.said += text));
  const ended = once(child, 'close').then(() => Promise.reject(new Error(editor.said)));
  ended.catch(() => {});
  editor.address = String(await Promise.race([once(child.stdout, 'data'), ended])).trim();

  async function ask(name, ...given) {
    const reply = await (
      await fetch(editor.address + name, { method: 'POST', body: JSON.stringify(given) })
    ).json();
    if (reply.failure) throw Object.assign(new Error(), reply.failure);
    return reply.result;
  }
  async function state() {
    let text = '';
    for await (const chunk of (await fetch(`${editor.address}events`)).body)
      if ((text += Buffer.from(chunk)).includes('\n\n'))
        return JSON.parse(text.slice('data: '.length, text.indexOf('\n\n')));
  }
  async function edit(request) {
    return ask('edit', (await state()).version, request);
  }
  return editor;
}
