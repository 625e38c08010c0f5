// What the panes share.
import type { Details, Field, Problems, Reader, Span } from '../reader.js';
import { button, type Child, element, isWithin, onKeys } from './dom.js';
import { Lazy } from './lazy.js';
import { Selection } from './selection.js';

export const BLOCK = 2048;
const OUTDATED = 'The fields have changed meanwhile; look again, and repeat the edit.';

/** Why a value was not taken. */
export interface Objection {
  message: string;
  /** Offers to take it all the same. */
  insist?(): Promise<Objection | undefined>;
}

/** How a page makes edits: the snapshot notes them, and the editor applies them. */
export interface Editing {
  canEdit(field: Details): boolean;
  submit(field: Details, text: string): Promise<Objection | undefined>;
  /** A value that has been typed and not applied. */
  typedValue?(path: string): string | undefined;
  isChanged(field: Field): boolean;
  buttonsFor(field: Details): Child[];
}

export class Context {
  readonly selection: Selection;
  readonly message = element('div', { id: 'message', role: 'status', hidden: '' });
  /** Unset until the check has ended. */
  problems: Problems | undefined;
  /** Rises with each change of the file or the layout. */
  version = 0;
  editing!: Editing;
  private readonly painters: (() => void)[] = [];
  private readonly refreshers: (() => unknown)[] = [];
  private readonly spans = new Lazy<Span[]>(() => this.repaint());
  private queue: Promise<unknown> = Promise.resolve();
  private fading: ReturnType<typeof setTimeout> | undefined;

  constructor(readonly reader: Reader) {
    this.selection = new Selection(reader, async (stream, offset) => {
      const block = Math.floor(offset / BLOCK);
      const spans = await this.spans.load(`${block} ${stream}`, () => this.fetchSpans(stream, block));
      return smallestOn(spans, offset);
    });
    this.message.addEventListener('click', () => (this.message.hidden = true));
  }

  private fetchSpans(stream: string, block: number): Promise<Span[]> {
    return this.reader.spans(stream, block * BLOCK, (block + 1) * BLOCK);
  }

  /** With `asks`, those that are missing are fetched. */
  spansOf(stream: string, block: number, asks: boolean): Span[] | undefined {
    return this.spans.peek(`${block} ${stream}`, asks ? () => this.fetchSpans(stream, block) : undefined);
  }

  say(text: string, isWrong = false): void {
    Object.assign(this.message, { textContent: text, hidden: false, className: isWrong ? 'bad' : '' });
    clearTimeout(this.fading);
    this.fading = setTimeout(() => (this.message.hidden = true), isWrong ? 15_000 : 6000);
  }

  /** Takes back a message that no longer holds. */
  unsay(text: string): void {
    if (this.message.textContent === text) this.message.hidden = true;
  }

  /** The user's actions run in order, since each starts from where the last one has left the selection. */
  act(work: () => unknown): Promise<unknown> {
    return (this.queue = this.queue.then(work).catch((error: Error) => this.say(error.message, true)));
  }

  /** For an edit that was begun at `version`: its path or offset may mean something else by now. */
  objectionSince(version: number): Objection | undefined {
    return version === this.version ? undefined : { message: OUTDATED };
  }

  /** Binds keys to actions. */
  onKeys(target: HTMLElement, actions: Record<string, (event: KeyboardEvent) => unknown>): void {
    const queued = Object.entries(actions).map(([key, action]) => [
      key,
      (event: KeyboardEvent) => this.act(() => action(event)),
    ]);
    onKeys(target, Object.fromEntries(queued));
  }

  button(label: string, action: () => unknown, attributes?: Record<string, string>): HTMLButtonElement {
    return button(label, () => this.act(action), attributes);
  }

  onPaint(paint: () => void): void {
    this.painters.push(paint);
  }

  repaint(): void {
    for (const paint of this.painters) paint();
  }

  onRefresh(refresh: () => unknown): void {
    this.refreshers.push(refresh);
  }

  /** Reads everything again. With a path, that becomes the selection. */
  async refresh(path?: string): Promise<void> {
    const { selection } = this;
    this.version++;
    this.spans.expire();
    this.problems = undefined;
    await Promise.all(this.refreshers.map((refresh) => refresh()));
    await (path === undefined ? selection.goTo(selection.place, false) : selection.select(path));
  }

  /** The worst problem in a field or on it. One that is reached by another path is known by its offset. */
  severityAt({ path, stream, offset, role }: Field): 'error' | 'warning' | undefined {
    const isValue = role !== 'record' && role !== 'list';
    const found = this.problems?.listed.filter(
      (each) =>
        each.path !== undefined &&
        (isWithin(each.path, path) ||
          (isValue &&
            each.offset === offset &&
            (each.stream ?? '') === stream &&
            each.path.endsWith(/[^.]*$/.exec(path)?.[0] ?? ''))),
    );
    return found?.length ? (found.every(({ severity }) => severity) ? 'warning' : 'error') : undefined;
  }
}

/** Of several fields on a byte, the first of the smallest. */
export function smallestOn(spans: readonly Span[], offset: number): Span | undefined {
  let best: Span | undefined;
  for (const span of spans)
    if (span.start <= offset && offset < span.end && (!best || span.end - span.start < best.end - best.start))
      best = span;
  return best;
}
