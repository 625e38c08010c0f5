import { printable } from '../support/words.js';

const FIRST_AFTER_MS = 1000;
const EVERY_MS = 200;
const ERASE = '\r\x1b[K';

export interface ProgressScreen {
  /** Undefined where there is no terminal to draw on. Asked only once a line is due. */
  columns(): number | undefined;
  write(text: string): void;
}

/** One line that says what a long run is at. */
export class Progress {
  /** The file in hand. */
  subject = 'bintool';
  /** Its place among several, as the start of the line. */
  batch = '';
  private readonly started = Date.now();
  private due = this.started + FIRST_AFTER_MS;
  private share: number | undefined = undefined;
  private isShown = false;

  constructor(private readonly screen: ProgressScreen) {}

  /** Notes how far into the file a read is. */
  reached(share: number): void {
    this.share = share;
    this.update();
  }

  update(isUrgent = false): void {
    const now = Date.now();
    if ((now < this.due && !isUrgent) || this.due === Infinity) return;
    const columns = this.screen.columns();
    this.due = columns === undefined ? Infinity : now + EVERY_MS;
    if (columns === undefined) return;
    const share = this.share === undefined ? '' : `${Math.floor(this.share * 100)}%, `;
    const line = `${this.batch}${printable(this.subject)}: ${share}${Math.floor((now - this.started) / 1000)} s`;
    this.screen.write(ERASE + line.slice(1 - columns));
    this.isShown = true;
    // Work in memory, such as on unpacked data, has no place in the file.
    this.share = undefined;
  }

  /** For a run that mostly waits for its input. */
  switchOff(): void {
    this.due = Infinity;
  }

  clear(): void {
    if (this.isShown) this.screen.write(ERASE);
    this.isShown = false;
  }
}
