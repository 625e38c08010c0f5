// Typing over bytes. A run of them is one edit, since a number that is half typed may well be refused.
import type { Context } from '../context.js';
import { hex } from '../dom.js';
import type { HexView } from '../hex.js';
import type { Actions } from './actions.js';

const HINT = 'Enter applies the typed bytes, and Escape drops them.';

export function allowTyping(context: Context, view: HexView, actions: Actions): void {
  const { selection } = context;
  const { typed, list } = view;
  let run: { stream: string; offset: number; digits: string; version: number } | undefined;

  const draw = (): void => {
    typed.clear();
    run?.digits
      .match(/..?/g)
      ?.forEach((pair, index) => typed.set((run?.offset ?? 0) + index, pair.padEnd(2, '_')));
    list.draw();
    if (typed.size > 0) context.say(HINT);
    else context.unsay(HINT);
  };
  const finish = async (): Promise<void> => {
    if (!run) return;
    const { stream, offset, digits, version } = run;
    // A lone first digit leaves the other half of its byte as it is.
    const half =
      digits.length % 2 === 0 ? '' : hex((await view.read(offset + (digits.length >> 1), 1))[0] & 15);
    const bytes = ((digits + half).match(/../g) ?? []).map((pair) => parseInt(pair, 16));
    run = undefined;
    if (bytes.length > 0)
      await actions.attempt({ action: 'overwrite', stream, offset, bytes }, undefined, version);
    draw();
  };
  const type = async (digits: string): Promise<void> => {
    const { stream, offset } = selection.place;
    run ??= { stream, offset: selection.marked?.start ?? offset, digits: '', version: context.version };
    const { end } = await context.reader.stream(stream);
    run.digits = (run.digits + digits).slice(0, 2 * (end - run.offset));
    draw();
  };
  const erase = (count: number): void => {
    if (run) run.digits = run.digits.slice(0, -count);
    if (run?.digits === '') run = undefined;
    draw();
  };

  // Whether a run has begun is known here at once, though its digits wait their turn.
  let isTyping = false;
  const stop = (): unknown => isTyping && ((isTyping = false), context.act(finish));
  const digitsOf = (text: string): string =>
    view.isOnLetters
      ? Array.from(new TextEncoder().encode(text), (byte) => hex(byte, 2)).join('')
      : text.toLowerCase();
  const take = (text: string): unknown => ((isTyping = true), context.act(() => type(digitsOf(text))));
  const onKey = (event: KeyboardEvent): void => {
    const { key, ctrlKey, metaKey } = event;
    if (['Shift', 'Control', 'Meta', 'Alt', 'AltGraph'].includes(key)) return;
    const isCharacter = !ctrlKey && !metaKey && [...key].length === 1;
    if (isCharacter && (view.isOnLetters || /[\da-f]/i.test(key))) take(key);
    else if (key === 'F4') {
      view.isOnLetters = !view.isOnLetters;
      context.say(`Typing goes to the ${view.isOnLetters ? 'letters' : 'hex digits'}.`);
    } else if (!isTyping) return;
    else if (key === 'Escape') void ((isTyping = false), context.act(() => erase(Infinity)));
    else if (key === 'Backspace') void context.act(() => erase(view.isOnLetters ? 2 : 1));
    else if (key === 'Enter') stop();
    else if (!isCharacter) return void stop();
    event.preventDefault();
    event.stopImmediatePropagation();
  };
  view.element.addEventListener('keydown', (event) => event.target === list.element && onKey(event), true);
  view.element.addEventListener('mousedown', stop, true);
  list.element.addEventListener('blur', stop);
  addEventListener('paste', (event) => {
    const text = event.clipboardData?.getData('text') ?? '';
    const digits = text.replace(/0x|[\s,]/gi, '');
    if (document.activeElement !== list.element) return;
    if (view.isOnLetters || /^[\da-f]+$/i.test(digits)) take(view.isOnLetters ? text : digits);
    else context.say('Only hex digits can be pasted here; click the letters to paste text.', true);
  });
}
