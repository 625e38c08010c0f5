// Output that outgrows the screen goes on in a pager.
import type { ChildProcess } from 'node:child_process';
import { delimiter, join } from 'node:path';
import { isFile } from '../loader/assets.js';
import { childProcess } from '../support/packages.js';

/** As a shell's command line; undefined for none. Windows gives a child no pipe that can be written to and waited on. */
function pagerCommand(): string | undefined {
  const { BINTOOL_PAGER, PAGER, PATH = '', TERM } = process.env;
  const command = BINTOOL_PAGER ?? PAGER ?? 'less';
  const [program] = command.trim().split(/\s+/);
  const isThere =
    program.includes('=') || ['', ...PATH.split(delimiter)].some((folder) => isFile(join(folder, program)));
  return process.platform !== 'win32' && TERM !== 'dumb' && program !== 'cat' && isThere
    ? command
    : undefined;
}

export class Pager {
  /** What would have gone to standard error, which the pager's screen would hide. */
  readonly remarks: Uint8Array[] = [];
  private held: Uint8Array[] | undefined = [];
  private lines = 0;
  private child: ChildProcess | undefined = undefined;
  private fd = 1;

  constructor(
    private readonly rows: number,
    private readonly writeTo: (fd: number, chunk: Uint8Array) => void,
    private readonly onStart: () => void,
  ) {}

  write(chunk: Uint8Array): void {
    if (!this.held) return this.writeTo(this.fd, chunk);
    this.held.push(chunk.slice());
    for (let at = -1; (at = chunk.indexOf(10, at + 1)) >= 0;) this.lines++;
    if (this.lines < this.rows) return;
    this.start();
    this.release();
  }

  private start(): void {
    const command = pagerCommand();
    if (!command) return;
    this.onStart();
    this.child = childProcess().spawn(command, {
      shell: true,
      stdio: ['pipe', 'inherit', 'inherit'],
      env: { LESS: 'FRX', ...process.env },
    });
    this.child.stdin?.on('error', () => {});
    // The work is synchronous, so it writes to the descriptor, which Node does not offer in any other way.
    this.fd = (this.child.stdin as { _handle?: { fd: number } } | null)?._handle?.fd ?? 1;
    // Ctrl+C is for the pager, which would be left with the terminal.
    process.on('SIGINT', () => {});
  }

  private release(): void {
    const { held = [] } = this;
    this.held = undefined;
    for (const chunk of held) this.writeTo(this.fd, chunk);
  }

  /** Waits until the user has left the pager. */
  async close(): Promise<void> {
    const { child } = this;
    this.release();
    if (child)
      await new Promise((resolve) => child.on('exit', resolve).on('error', resolve).stdin?.destroy());
    for (const remark of this.remarks) this.writeTo(2, remark);
  }
}
