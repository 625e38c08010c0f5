// Lines are scanned here because the ini package loses sections such as [bones[0]], cuts values at # and ; and has no line numbers.
import { readMod } from '../merge/mod-text.js';
import { appendPath, parsePath } from '../model/paths/path.js';
import { type Edit, editsFrom } from '../patch/edit.js';
import { BintoolError, valueError } from '../support/errors.js';
import { mention } from '../support/words.js';
import { isAssignment, readQuoted, splitAssignment } from './assignment.js';
import { type Batch, ROOT_HINT, type ValuesOptions, withoutRoot } from './values.js';

/** The format of a mod, whose lines have conditions. An export has format 1. */
const NEWEST_FORMAT = 2;
const BANNER = /^[;#]\s*bintool values, format (\d+)/;
const HEADER = /^[;#]\s*(file|layout|offset|as|source):\s*(.*)$/;
const COMMENT = /^(?:[;#]|\/\/)/;
const REMARK = /^; (\S+) (?:is the same field as (\S+)|= (\w+))$/;
const UNION_BYTES = /^; (.*@exported) = ([\da-f]+)$/;
const SECTION = /^\[(.*)\]\s*(?:[;#].*)?$/;
const VERB = /^(append|insert|remove)\s+(?![-+*/%&|^<>]*[=:])(.*)$/i;

function readValue(text: string): Pick<Edit, 'value' | 'isBare' | 'dropped'> {
  const quoted = readQuoted(text);
  if (!quoted) {
    const comment = /^[[{].*[\]}]$/.test(text) ? null : /(?:^;|^#\s|\s[;#]).*$/.exec(text);
    const cut = comment?.[0].trim();
    // "; why" is how INI files have always had comments, while "Room #5" is likely a name.
    return {
      value: text.slice(0, comment?.index).trimEnd(),
      isBare: true,
      dropped:
        cut && !/^;(\s|$)/.test(cut)
          ? `${mention(cut)} is taken for a comment; if it is part of the text, put all of that in quotes`
          : undefined,
    };
  }
  if (!/^\s*(?:[;#].*)?$/.test(quoted.after))
    throw valueError(`unexpected ${mention(quoted.after.trim())} after the closing quote`);
  return { value: quoted.value };
}

/** `_` is the root when that is an array. */
const fromRoot = (key: string): string => key.replace(/^_(?=\[|$)/, '').replace(/^\.$/, '');

function readLine(
  text: string,
  prefix: string,
  source: Pick<Edit, 'origin' | 'line' | 'hint' | 'isExport' | 'onChange'>,
): Edit {
  const { origin, line, hint, isExport, onChange } = source;
  const verb = VERB.exec(text);
  const statement = verb?.[2] ?? text;
  const action = verb?.[1].toLowerCase() as Edit['action'];
  if (action === 'remove')
    return {
      path: appendPath(prefix, statement.replace(/\s[;#].*$/, '').trim()),
      action,
      origin,
      line,
      hint,
    };
  const assignment = splitAssignment(statement);
  if (assignment.path === '') throw valueError(`expected a path before the value, found ${mention(text)}`);
  const path = appendPath(prefix, fromRoot(assignment.path));
  const { value, isBare, dropped } = readValue(assignment.rest);
  const steps = path === assignment.path ? assignment.steps : undefined;
  return {
    path,
    steps,
    action: action ?? assignment.action,
    value,
    isBare,
    dropped,
    origin,
    line,
    hint,
    isExport,
    onChange,
  };
}

function* readLines(
  lines: readonly string[],
  from: number,
  to: number,
  { origin, rootNames, withComments, isStale, onStale }: ValuesOptions,
  isExport: boolean,
): Generator<Edit | BintoolError> {
  let prefix = '';
  let hint: string | undefined;
  for (let index = from; index < to; index++) {
    const text = lines[index].trim();
    const [, path, sameAs, value] = (withComments && REMARK.exec(text)) || [];
    if (path) yield { path, sameAs, value, isComment: !sameAs, origin, line: index + 1 };
    const union = isExport && !withComments && text[0] === ';' && UNION_BYTES.exec(text);
    if (union)
      yield {
        path: appendPath(prefix, union[1]),
        value: union[2],
        skipsDerived: true,
        isLeftOver: () => true,
      };
    if (text === '' || COMMENT.test(text)) continue;
    try {
      const section = text[0] === '[' && !isAssignment(text) ? SECTION.exec(text)?.[1].trim() : undefined;
      if (section === undefined)
        yield readLine(text, prefix, {
          origin,
          line: index + 1,
          hint,
          isExport,
          onChange: isStale ? onStale : undefined,
        });
      else {
        const inside = withoutRoot(section, rootNames);
        [prefix, hint] = inside === undefined ? [section, ROOT_HINT] : [inside, undefined];
        parsePath(prefix);
      }
    } catch (error) {
      if (!(error instanceof BintoolError)) throw error;
      yield new BintoolError('value', error.reason, { file: origin, line: index + 1 });
    }
  }
}

/** One batch for each export in the text, or just one where it has no header. */
export function readIni(text: string): Batch[] {
  const lines = text.split('\n');
  const starts = lines.flatMap((line, index) =>
    line.includes('bintool values') && BANNER.test(line.trim()) ? [index] : [],
  );
  return (starts.length > 0 ? starts : [0]).map((start, number) => {
    const version = Number(BANNER.exec(lines[start].trim())?.[1] ?? 1);
    if (version > NEWEST_FORMAT)
      throw new BintoolError('value', `has format ${version}, which needs a newer bintool`, {
        line: start + 1,
      });
    const header: Record<string, string> = {};
    const readAs: string[] = [];
    for (
      let index = start + 1;
      starts.length > 0 && index < lines.length && /^\s*($|[;#])/.test(lines[index]);
      index++
    ) {
      const [, key, value] = HEADER.exec(lines[index].trim()) ?? [];
      const text = value?.[0] === '"' ? (readQuoted(value)?.value as string) : value;
      if (key === 'as') readAs.push(text);
      else if (key) header[key] ??= text;
    }
    const offset = header.offset === undefined ? undefined : Number(header.offset);
    const edits: Batch['edits'] = (options) =>
      editsFrom(() =>
        readLines(
          lines,
          number === 0 ? 0 : start,
          starts[number + 1] ?? lines.length,
          options,
          starts.length > 0,
        ),
      );
    const batch = { file: header.file, source: header.source?.trim(), layout: header.layout, offset, readAs };
    if (version < NEWEST_FORMAT) return { ...batch, edits };
    return {
      ...batch,
      mod: (origin) => readMod(lines.slice(start, starts[number + 1]), start + 1, origin),
      edits: ({ origin }) => [
        new BintoolError('value', 'is a mod, which can only be applied to a file, and by itself', {
          file: origin,
        }),
      ],
    };
  });
}
