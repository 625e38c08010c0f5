// Text that a spreadsheet gives back as it was. docs/values.md has the rules.
import { hasControls, quote } from './words.js';

const MONTH = '(?:jan|feb|m[aäá]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])\\p{L}*';
/** What a spreadsheet could take for a formula, a number, a date, a time or a truth value. */
const CONVERTIBLE = `^[=+\\-@'#]|^(?=.*\\d)(?:[\\d\\s.,:/%()+\\-'\\p{Sc}]|(?<=[\\d.])[et](?=[\\d+-])|[ap]m?$|z$|${MONTH})+$|^(?:true|false|wahr|falsch|vrai|faux|null)$`;
/** Made on first use, since even parsing its Unicode classes takes a millisecond. */
let convertible: RegExp | undefined;

export function guardText(text: string): string {
  if (hasControls(text) || text !== text.trim() || text[0] === '"') return `'${quote(text)}`;
  return text.length < 200
    ? (convertible ??= new RegExp(CONVERTIBLE, 'iu')).test(text)
      ? `'${text}`
      : text
    : /^[\p{L}_]/u.test(text) || /^\d+[a-df]/.test(text)
      ? text
      : `'${text}`;
}
