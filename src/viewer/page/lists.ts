// The panels that list places in the file: its problems, and what a search has found.
import type { Findings, Found, Problem } from '../reader.js';
import type { Context } from './context.js';
import { counted, element, fill, hex, span, visible } from './dom.js';
import type { Tabs } from './tabs.js';

export function entry(
  context: Context,
  where: string,
  what: string,
  go: () => Promise<unknown>,
  className = '',
): HTMLElement {
  const made = context.button('', () => context.selection.jump(go), { class: `entry ${className}` });
  made.append(span('where', visible(where)), span('what', visible(what)));
  return made;
}

export const remark = (text: string): HTMLElement => element('p', { class: 'detail' }, text);

export class ProblemList {
  readonly element = element('div', { id: 'problems', class: 'panel entries' });
  private checked = -1;
  private at = -1;
  private checking: Promise<void> = Promise.resolve();

  constructor(
    private readonly context: Context,
    private readonly tabs: Tabs,
  ) {
    context.selection.onSettled(() => {
      if (this.checked !== context.version) this.checking = this.check((this.checked = context.version));
    });
  }

  private async check(version: number): Promise<void> {
    const { context, tabs } = this;
    tabs.label('Problems', '…');
    const problems = await context.reader.problems().catch((error: Error) => error);
    if (version !== context.version) return;
    if (problems instanceof Error) {
      tabs.label('Problems', '?', 'warning');
      const again = context.button('Check again', () => void this.check(version));
      return fill(this.element, remark(`The check did not end: ${problems.message}`), again);
    }
    const { count, errorCount, listed } = (context.problems = problems);
    tabs.label('Problems', count.toLocaleString('en'), errorCount > 0 ? 'error' : count > 0 ? 'warning' : '');
    const entryFor = (problem: Problem): HTMLElement =>
      entry(
        context,
        problem.path || `0x${hex(problem.offset ?? 0)}`,
        problem.message,
        () => this.goTo(problem),
        problem.severity ?? 'error',
      );
    const summary = `${counted(errorCount, 'error')} and ${counted(count - errorCount, 'warning')}`;
    fill(
      this.element,
      remark(
        count === 0
          ? 'The check finds no problem.'
          : count > listed.length
            ? `${summary}; these are the first.`
            : `${summary}.`,
      ),
      ...listed.map(entryFor),
    );
    context.repaint();
  }

  private async goTo({ path, offset, stream }: Problem): Promise<void> {
    const { selection } = this.context;
    if (path || offset === undefined || !(await selection.selectByte(offset, stream ?? '')))
      await selection.select(path ?? '');
  }

  async next(): Promise<void> {
    await this.checking;
    const listed = this.context.problems?.listed ?? [];
    this.tabs.show('Problems');
    if (listed.length > 0)
      await this.context.selection.jump(() => this.goTo(listed[(this.at = (this.at + 1) % listed.length)]));
  }
}

export class FoundList {
  readonly element = element(
    'div',
    { id: 'found', class: 'panel entries' },
    remark('Search for a path, a name, a value, text or hex.'),
  );
  private last: { text: string; stream: string; findings: Findings; at: number } | undefined;

  constructor(
    private readonly context: Context,
    private readonly tabs: Tabs,
  ) {
    context.onRefresh(() => this.expire());
  }

  /** The paths and offsets may mean other fields by now. A search can take long, so it is not repeated unasked. */
  private expire(): void {
    if (!this.last) return;
    const { text } = this.last;
    this.last = undefined;
    this.tabs.label('Found', undefined);
    const again = this.context.button('Search again', () => this.find(text, 1));
    fill(this.element, remark('The fields have changed since the search.'), again);
  }

  private goTo(found: Found): Promise<unknown> {
    const { selection } = this.context;
    return 'path' in found
      ? selection.select(found.path)
      : selection.selectByte(found.start, found.stream, found.end - 1);
  }

  /** Goes to the next match, either way round. False if there is none. */
  async find(text: string, direction: 1 | -1): Promise<boolean> {
    const { context, tabs } = this;
    const { stream } = context.selection.place;
    // Bytes are searched in the stream in view, which a match may itself have changed.
    if (this.last?.text !== text || this.last.stream !== stream) {
      const findings = await context.reader.search(text, stream);
      const { found, hasMore, hint } = findings;
      this.last = { text, stream, findings, at: direction === 1 ? -1 : 0 };
      tabs.label('Found', `${found.length}${hasMore ? '+' : ''}`);
      fill(
        this.element,
        found.length === 0 &&
          remark(hint ?? 'Nothing matches. Packed bytes are searched only while they are in view.'),
        ...found.map((each) =>
          entry(context, 'path' in each ? each.path : `0x${hex(each.start)}`, each.text, () =>
            this.goTo(each),
          ),
        ),
        hasMore && remark('The search stops here; narrow it for more.'),
      );
    }
    const { found } = this.last.findings;
    if (found.length !== 1) tabs.show('Found');
    if (found.length === 0) return false;
    const at = (this.last.at = (this.last.at + direction + found.length) % found.length);
    [...this.element.children].forEach((child, index) =>
      child.setAttribute('aria-current', String(index === at)),
    );
    this.element.children[at].scrollIntoView({ block: 'nearest' });
    await context.selection.jump(() => this.goTo(found[at]));
    this.last.stream = context.selection.place.stream;
    return true;
  }
}
