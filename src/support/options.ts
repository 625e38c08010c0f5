// Layouts run without a type check, so a misspelt option would be dropped in silence.
import proc from 'node:process';
import { layoutError } from './errors.js';
import { isRecord } from './maps.js';
import { closest, mention, quote } from './words.js';

const told = new Set<string>();
let listener = (text: string): void => proc.emitWarning(text, 'BintoolWarning');

export function onLayoutWarning(listen: (text: string) => void): void {
  listener = listen;
}

export function warnOfLayout(text: string): void {
  if (!told.has(text)) listener(text);
  told.add(text);
}

/** Refuses a near miss of a known option, and warns of any other unknown one. `word` is the function's name. */
export function checkOptions(word: string, options: unknown, known: readonly string[]): void {
  if (typeof options === 'string')
    warnOfLayout(`${word}() takes its options as an object, so ${mention(options)} is ignored`);
  if (!isRecord(options)) return;
  for (const name of Object.keys(options)) {
    if (known.includes(name)) continue;
    const near = closest(name, known);
    if (near !== undefined)
      throw layoutError(`${word}() has no option ${quote(name)}; did you mean ${quote(near)}?`);
    warnOfLayout(`${word}() has no option ${quote(name)}, so it is ignored; it has ${known.join(', ')}`);
  }
}
