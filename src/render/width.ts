import { eastAsianWidth } from 'get-east-asian-width';

const charWidth = (char: string): number =>
  /[\p{M}\p{Cf}]/u.test(char) ? 0 : eastAsianWidth(char.codePointAt(0) as number);

export const isNarrow = (text: string): boolean => !/[^ -~…→]/.test(text);

/** The columns that text takes on a terminal. */
export const widthOf = (text: string): number =>
  isNarrow(text) ? text.length : [...text].reduce((sum, char) => sum + charWidth(char), 0);

/** Cuts text into lines of at most `width` columns. */
export function fold(text: string, width: number): string[] {
  const lines = [''];
  let used = 0;
  for (const char of text) {
    if (used + charWidth(char) > width && used > 0) [used] = [0, lines.push('')];
    lines[lines.length - 1] += char;
    used += charWidth(char);
  }
  return lines;
}

export const clip = (text: string, width: number): string =>
  widthOf(text) > width ? `${fold(text, width - 1)[0]}…` : text;
