// A mod as the lines of a values file, format 2. What follows a line's semicolon is its condition.
import { scanPath } from '../model/paths/path.js';
import { BintoolError, valueError } from '../support/errors.js';
import { mention } from '../support/words.js';
import { type Change, type Json, type Mod, type Side, WHOLE_FILE } from './change.js';

const NEXT_STAGE = 'then';
const BARE = /^#?[\w.+:/-]+$/;

/** Text that JSON would leave as it is may still confuse a terminal or an editor. */
const json = (value: Json): string =>
  JSON.stringify(value).replace(
    /[\x7f-\xa0\u2028-\u202e\u2066-\u2069\ufeff]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

export const spelled = (value: Json): string =>
  typeof value === 'string' && BARE.test(value) && value !== 'null' && value[0] !== '#' ? value : json(value);

export function changeLine({ action, path, value, was, becomes, among, of, isIncidental }: Change): string {
  const summary = (word: string, text: string | undefined): string[] =>
    text === undefined ? [] : [`${word} ${BARE.test(text) ? text : json(text)}`];
  const guards = among?.map(([length, digest]) => (digest === undefined ? [length] : [length, digest]));
  const conditions = [
    ...summary('was', was),
    ...summary('becomes', becomes),
    ...(of === undefined ? [] : [`of ${of}`]),
    ...(guards?.length ? [`among ${json(guards)}`] : []),
    ...(isIncidental ? ['incidental'] : []),
  ];
  const edit = `${action === 'set' ? '' : `${action} `}${path || '.'}${value === undefined ? '' : ` = ${spelled(value)}`}`;
  return conditions.length > 0 ? `${edit} ; ${conditions.join(' ')}` : edit;
}

export const modLines = (mod: Mod): string[] =>
  mod.flatMap((changes, index) => [...(index > 0 ? [NEXT_STAGE] : []), ...changes.map(changeLine)]);

/** The value at the start of a text, and what follows it. */
function takeValue(text: string): [Json, string] {
  if (!/^["[{]/.test(text)) {
    const word = text.replace(/\s.*/, '');
    return [word === 'null' ? null : word, text.slice(word.length).trim()];
  }
  let [end, depth, isQuoted] = [0, 0, false];
  do {
    const char = text[end++];
    if (char === '"') isQuoted = !isQuoted;
    else if (isQuoted) end += char === '\\' ? 1 : 0;
    else depth += '[{'.includes(char) ? 1 : ']}'.includes(char) ? -1 : 0;
  } while (end < text.length && (isQuoted || depth > 0));
  try {
    return [JSON.parse(text.slice(0, end)), text.slice(end).trim()];
  } catch {
    throw valueError(`expected JSON, found ${mention(text)}`);
  }
}

function readConditions(text: string): Partial<Change> {
  const conditions: Partial<Change> = {};
  for (let rest = text; rest !== '';) {
    const [word, after] = takeValue(rest);
    let value: Json = null;
    [value, rest] = word === 'incidental' ? [value, after] : takeValue(after);
    if (word === 'incidental') conditions.isIncidental = true;
    else if (word === 'was' || word === 'becomes') conditions[word] = String(value);
    else if (word === 'of' && /^\d+$/.test(String(value))) conditions.of = Number(value);
    else if (word === 'among' && Array.isArray(value) && value.every(Array.isArray))
      conditions.among = value as never;
    else
      throw valueError(
        `expected was, becomes, of, among or incidental after the semicolon, found ${mention(word)}`,
      );
  }
  return conditions;
}

function readChange(text: string): Change {
  const [, verb = 'set', statement] = /^(?:(append|insert|remove)\s+(?!=))?(.*)$/s.exec(
    text,
  ) as RegExpExecArray;
  const path = statement.startsWith(WHOLE_FILE) ? WHOLE_FILE : statement.slice(0, scanPath(statement).end);
  const after = statement.slice(path.length).trim();
  if (verb !== 'remove' && !/^=\s*[^\s;]/.test(after))
    throw valueError(`expected PATH = VALUE, found ${mention(text)}`);
  const [value, rest] = verb === 'remove' ? [undefined, after] : takeValue(after.slice(1).trim());
  if (rest !== '' && rest[0] !== ';')
    throw valueError(`unexpected ${mention(rest)}; text with spaces needs double quotes`);
  return {
    action: verb as Change['action'],
    path: path === '.' ? '' : path,
    value,
    ...readConditions(rest.slice(1).trim()),
  };
}

function eachLine(
  lines: readonly string[],
  first: number,
  origin: string | undefined,
  take: (text: string, line: number) => void,
): void {
  for (const [index, each] of lines.entries()) {
    const [text, line] = [each.trim(), first + index];
    try {
      if (text !== '' && !/^[;#]/.test(text)) take(text, line);
    } catch (error) {
      throw error instanceof BintoolError
        ? new BintoolError('value', error.reason, { file: origin, line })
        : error;
    }
  }
}

/** `first` is the number of the first line. */
export function readMod(lines: readonly string[], first: number, origin?: string): Mod {
  const mod: Change[][] = [[]];
  eachLine(lines, first, origin, (text, line) => {
    const change = text === NEXT_STAGE ? undefined : { ...readChange(text), line };
    if (!change || change.path === WHOLE_FILE) mod.push([]);
    if (change) mod[mod.length - 1].push(change);
    if (change?.path === WHOLE_FILE) mod.push([]);
  });
  return mod.filter((changes) => changes.length > 0);
}

/** How the conflicts of a merge are decided: `PATH = VALUE`, or `prefer SIDE PATH`. */
export function readDecisions(text: string, origin: string): Map<string, Side | { value: Json }> {
  const decisions = new Map<string, Side | { value: Json }>();
  eachLine(text.split('\n'), 1, origin, (line) => {
    const [, side, path] = /^prefer\s+(ours|theirs)\s+(.*)$/.exec(line) ?? [];
    const change = side ? undefined : readChange(line);
    decisions.set(change?.path ?? path, change ? { value: change.value ?? null } : (side as Side));
  });
  return decisions;
}
