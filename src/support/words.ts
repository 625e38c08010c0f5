export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

const CONTROLS = /[\u0000-\u001f\u007f-\u009f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]/gu;

export const hasControls = (text: string): boolean => text.search(CONTROLS) >= 0;

const escape = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Escapes what could move the cursor or reorder text on a terminal, and stray bytes. */
export const printable = (text: string): string =>
  hasControls(text) ? text.replace(CONTROLS, escape) : text;

/** A JSON string that is also safe on a terminal. */
export const quote = (text: string): string => printable(JSON.stringify(text));

export const abbreviate = (text: string, width = 60): string =>
  text.length > width ? `${text.slice(0, width - 1)}…` : text;

/** Any value, short enough for a message. */
export function mention(value: unknown): string {
  if (typeof value === 'string') return quote(abbreviate(value));
  if (value instanceof Uint8Array)
    return abbreviate(Buffer.from(value.subarray(0, 40)).toString('hex')) || 'no bytes';
  if (Array.isArray(value)) return 'a list';
  if (typeof value === 'object' && value !== null) return 'an object';
  return value === undefined ? 'nothing' : String(value);
}

function editDistance(a: string, b: string): number {
  let before: number[] = [];
  let above = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(above[j] + 1, row[j - 1] + 1, above[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1])
        row[j] = Math.min(row[j], before[j - 2] + 1);
    }
    [before, above] = [above, row];
  }
  return above[b.length];
}

export function closest(word: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  let bestDistance = Math.max(1, Math.floor(word.length / 3)) + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) >= bestDistance || word.length > 200) continue;
    const distance = editDistance(word.toLowerCase(), candidate.toLowerCase());
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best;
}

/** The tail of a "no such name" message: a near name, or else the choices. */
export function suggestion(word: string, candidates: readonly string[]): string {
  const near = closest(word, candidates);
  if (near !== undefined) return `; did you mean ${quote(near)}?`;
  if (candidates.length === 0) return '';
  return `; the choices are ${candidates.slice(0, 24).join(', ')}${candidates.length > 24 ? ', …' : ''}`;
}
