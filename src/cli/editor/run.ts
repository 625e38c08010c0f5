// The editor's life in the terminal, from its address to Ctrl+C.
import { spawn } from 'node:child_process';
import type { ReadingFlags } from '../flags.js';
import type { Terminal } from '../terminal.js';
import { serve } from './server.js';
import { Session } from './session.js';

function openBrowser(address: string, terminal: Terminal): void {
  const system = { darwin: ['open'], win32: ['rundll32', 'url.dll,FileProtocolHandler'] }[
    process.platform as string
  ];
  const [program, ...args] = process.env.BROWSER ? [process.env.BROWSER] : (system ?? ['xdg-open']);
  const fail = (): void => terminal.say('bintool: no browser could be started; open the address yourself');
  spawn(program, [...args, address], { stdio: 'ignore', detached: true })
    .on('error', fail)
    .on('exit', (status) => status && fail())
    .unref();
}

/** A first Ctrl+C only asks, while there is something to lose. */
function untilStopped(session: Session, terminal: Terminal): Promise<void> {
  return new Promise((resolve) => {
    let asked: string | undefined;
    process.on('SIGINT', () => {
      const { unsaved } = session;
      if (!unsaved || asked === `${session.state.version} ${unsaved}`) return resolve();
      asked = `${session.state.version} ${unsaved}`;
      terminal.say(
        `\nNot saved: ${unsaved}. Save in the browser, or press Ctrl+C again to quit without saving.`,
      );
    });
    for (const signal of ['SIGTERM', 'SIGHUP']) process.on(signal, () => resolve());
  });
}

export async function runEditor(
  path: string,
  flags: ReadingFlags,
  { port, opensBrowser }: { port: number; opensBrowser: boolean },
  terminal: Terminal,
): Promise<number> {
  terminal.progress.switchOff();
  const session = new Session(path, flags);
  try {
    await session.start();
    const server = await serve(session, port);
    const stopped = untilStopped(session, terminal);
    terminal.print(server.address);
    terminal.say(`${path}: the editor is running; Ctrl+C stops it`);
    if (session.state.mistake) terminal.warn(`the layout does not load: ${session.state.mistake.message}`);
    if (opensBrowser) openBrowser(server.address, terminal);
    await stopped;
    server.close();
    return 0;
  } finally {
    await session.close();
  }
}
