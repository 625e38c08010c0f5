import { scanPath, type Step } from '../model/paths/path.js';
import type { Edit } from '../patch/edit.js';
import { valueError } from '../support/errors.js';
import { mention } from '../support/words.js';

const OPERATOR = /^\s*(<<|>>|[-+*/%&|^])?=\s*|^\s*:(?!=)\s*/;
const QUOTES: Record<string, string> = { '"': '"', "'": "'", '“': '”', '‘': '’', '„': '“' };

export const isAssignment = (text: string): boolean => OPERATOR.test(text.slice(scanPath(text).end));

/** Splits `path = value`, `path: value` or `path += value`. The value is left as written. */
export function splitAssignment(text: string): {
  path: string;
  steps: Step[];
  action?: Edit['action'];
  rest: string;
} {
  let { steps, end } = scanPath(text);
  // A name may contain a hyphen, but `x-=1` subtracts.
  if (text[end - 1] === '-' && text[end] === '=') ({ steps, end } = scanPath(text.slice(0, end - 1)));
  const operator = OPERATOR.exec(text.slice(end));
  if (!operator) throw valueError(`expected PATH = VALUE, found ${mention(text)}`);
  return {
    path: text.slice(0, end),
    steps,
    action: operator[1] as Edit['action'],
    rest: text.slice(end + operator[0].length),
  };
}

function unescape(quoted: string): string {
  try {
    return JSON.parse(quoted.replaceAll('\t', '\\t'));
  } catch {
    throw valueError(
      `${mention(quoted.slice(1, -1))} has a backslash that starts no escape; double it, or use single quotes`,
    );
  }
}

/** A value in quotes, and what follows it; undefined for a bare one. */
export function readQuoted(text: string): { value: string; after: string } | undefined {
  const closer = Object.hasOwn(QUOTES, text[0]) ? QUOTES[text[0]] : undefined;
  if (!closer) return undefined;
  let end = 1;
  while (end < text.length && text[end] !== closer) end += closer === '"' && text[end] === '\\' ? 2 : 1;
  if (end >= text.length) throw valueError(`the quote at the start of ${mention(text)} is never closed`);
  return {
    value: closer === '"' ? unescape(text.slice(0, end + 1)) : text.slice(1, end),
    after: text.slice(end + 1),
  };
}

/** A value as it was typed. A shell may have had its say, so only double quotes round the whole of it count. */
export function typedValue(text: string): { value: string; isBare: boolean } {
  const isQuoted = /^"(?:[^"\\]|\\.)*"$/s.test(text);
  return { value: isQuoted ? unescape(text) : text, isBare: !isQuoted };
}

/** The argument of `--set`, `--append` or `--insert`. */
export function flagEdit(text: string, flag: 'set' | 'append' | 'insert'): Edit {
  const { path, steps, action, rest } = splitAssignment(text.trimStart());
  if (action && flag !== 'set') throw valueError(`--${flag} takes PATH=VALUE, found ${mention(text)}`);
  const typed = typedValue(rest);
  // In `a = b` they are only layout.
  const isIndented = /\S=\s+$/.test(text.slice(0, text.length - rest.length));
  return {
    path,
    steps,
    action: flag === 'set' ? action : flag,
    ...typed,
    dropped:
      typed.isBare && isIndented
        ? 'the spaces before the text are dropped; to keep them, put it in double quotes'
        : undefined,
  };
}
