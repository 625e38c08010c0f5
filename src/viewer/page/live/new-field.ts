// Writes a field into the source of a layout, so that it lies on some bytes.
import type { LayoutAnswers, TopField } from '../../editing.js';
import type { Reading } from '../readings.js';

export interface TextChange {
  from: number;
  to: number;
  insert: string;
}

/** How one language declares members. */
interface Language {
  declare(name: string, reading: Reading, isLittle: boolean): string;
  /** Matches the declaration of plain bytes, which can be split. */
  filler: RegExp;
  /** From the end of a declaration's position to the start of the next. */
  between(indent: string): string;
  /** For a root with no members. */
  addFirst(text: string, members: string[]): TextChange | undefined;
  /** For bytes that another field covers. */
  addElsewhere?(name: string, reading: Reading, offset: number): string;
}

const order = ({ size, isLittle }: Reading): string => (size === 1 ? '' : isLittle ? 'le' : 'be');

function typeScriptType(reading: Reading): string {
  const { type, size } = reading;
  if (type === 'unixTime') return `unixTime(u32${order(reading)})`;
  if (type === 'fileTime') return `endian('${reading.isLittle ? 'little' : 'big'}', fileTime)`;
  if (type === 'cstring') return 'cstring()';
  return type.length === 1 ? `${type}${size * 8}${order(reading)}` : `${type}(${size})`;
}

function after(text: string, opening: RegExp, insert: string): TextChange | undefined {
  const match = opening.exec(text);
  const from = match && match.index + match[0].length;
  return from === null ? undefined : { from, to: from, insert };
}

const TYPESCRIPT: Language = {
  declare: (name, reading) => `${name}: ${typeScriptType(reading)}`,
  filler: /^(\w+): bytes\(\d+\)$/,
  between: (indent) => `,\n${indent}`,
  addFirst: (text, members) =>
    after(text, /export default[^]*?struct\(\s*\{/, members.map((each) => `\n  ${each},`).join('')),
  addElsewhere: (name, reading, offset) =>
    `${name}: at(0x${offset.toString(16)}, ${typeScriptType(reading)})`,
};

function kaitaiKeys(reading: Reading): string {
  const { type, size } = reading;
  if (type === 'bytes') return `size: ${size}`;
  if (type === 'string') return `type: str, size: ${size}, encoding: UTF-8`;
  if (type === 'cstring') return 'type: strz, encoding: UTF-8';
  if (size === 3 || (type === 'f' && size === 2)) throw new Error('A .ksy has no such type.');
  return `type: ${type === 'i' ? 's' : type === 'f' ? 'f' : 'u'}${size}${order(reading)}`;
}

const KAITAI: Language = {
  declare: (name, reading) => `{ id: ${name}, ${kaitaiKeys(reading)} }`,
  filler: /^\{ id: (\w+), size: \d+ \}$/,
  between: (indent) => `\n${indent}- `,
  addFirst(text, members) {
    const [insert, empty] = [`seq:${members.map((each) => `\n  - ${each}`).join('')}`, /^seq:.*/m.exec(text)];
    return empty
      ? { from: empty.index, to: empty.index + empty[0].length, insert }
      : { from: text.length, to: text.length, insert: `\n${insert}\n` };
  },
};

const HEADER: Language = {
  declare(name, { type, size, isLittle }, isTargetLittle) {
    if (type === 'bytes') return `unsigned char ${name}[${size}]`;
    if (type === 'string' || type === 'cstring') return `char ${name}[${size}]`;
    if (size === 3 || (type === 'f' && size === 2)) throw new Error('C has no such type.');
    if (size > 1 && isLittle !== isTargetLittle)
      throw new Error('A header has the byte order of its target; --abi picks another.');
    const integer = { 1: 'char', 2: 'short', 4: 'int', 8: 'long long' }[size];
    return `${type === 'f' ? (size === 4 ? 'float' : 'double') : `${type === 'i' ? (size === 1 ? 'signed ' : '') : 'unsigned '}${integer}`} ${name}`;
  },
  filler: /^unsigned char (\w+)\[\d+\]$/,
  between: (indent) => `;\n${indent}`,
  addFirst: (text, members) =>
    after(text, /struct[^{;]*\{(?=\s*\})/, members.map((each) => `\n  ${each};`).join('')),
};

/** Adds the words that a declaration uses to the import from bintool. */
function importsFor(text: string, inserted: string): TextChange[] {
  const match = /import\s*\{([^}]*)\}\s*from\s*['"]bintool['"]/.exec(text);
  const known =
    match?.[1]
      .split(',')
      .map((word) => word.trim())
      .filter(Boolean) ?? [];
  const used = inserted.replace(/'\w+'|\w+:/g, '').match(/\b[a-z]\w*/g) ?? [];
  const fresh = [...new Set(used)].filter((word) => !known.includes(word));
  if (fresh.length === 0) return [];
  const insert = `import { ${[...known, ...fresh].sort().join(', ')} } from 'bintool'`;
  return [
    match
      ? { from: match.index, to: match.index + match[0].length, insert }
      : { from: 0, to: 0, insert: `${insert};\n` },
  ];
}

/** `file` is where the root's members are declared, or else the layout's main file. */
export function changesForField(
  file: string,
  text: string,
  root: ReturnType<LayoutAnswers['topFields']>,
  reading: Reading,
  offset: number,
): { changes: TextChange[]; name: string } {
  const language = /\.ksy$/i.test(file) ? KAITAI : /\.[cm]?[jt]s$/i.test(file) ? TYPESCRIPT : HEADER;
  const lines = text.split('\n');
  const indexAt = (line: number, column: number): number =>
    lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, column - 1);
  const extentOf = ({ position: at }: TopField): { from: number; to: number; indent: string } => {
    const { line = 1, column = 1, endLine = 1, endColumn = 1 } = at ?? {};
    const [from, to] = [indexAt(line, column), indexAt(endLine, endColumn)];
    return {
      from,
      to: from + text.slice(from, to).replace(/[;\s]+$/, '').length,
      indent: /^\s*/.exec(lines[line - 1])?.[0] ?? '',
    };
  };
  const nameFor = (stem: string, at: number): string => {
    let name = `${stem}_${at.toString(16)}`;
    while (root.members.some((member) => member.name === name && member !== around)) name += '_';
    return name;
  };
  const filler = (start: number, end: number): string[] =>
    end > start
      ? [
          language.declare(
            nameFor('unknown', start),
            { type: 'bytes', size: end - start, isLittle: true },
            true,
          ),
        ]
      : [];

  const declared = root.members.filter(({ position }) => position?.file === file);
  const around = declared.find(({ start, end }) => start <= offset && offset + reading.size <= end);
  const name = nameFor('field', offset);
  const own = language.declare(name, reading, root.isLittle);
  const isPadded =
    language === HEADER &&
    reading.type.length === 1 &&
    (offset - root.start) % reading.size !== 0 &&
    !/packed|pragma pack/.test(text);
  if (isPadded) throw new Error('A compiler would put padding before it; make the struct packed first.');
  const last = declared.findLast(({ start, end }) => end > start) ?? declared.at(-1);
  const append = (members: string[]): TextChange | undefined => {
    if (!last) return language.addFirst(text, members);
    const { to, indent } = extentOf(last);
    return { from: to, to, insert: members.map((each) => language.between(indent) + each).join('') };
  };
  const end = Math.ceil(language === HEADER ? (last?.end ?? root.start) : root.end);
  const extent = around && extentOf(around);
  let change: TextChange | undefined;
  if (around && extent && language.filler.test(text.slice(extent.from, extent.to))) {
    const members = [...filler(around.start, offset), own, ...filler(offset + reading.size, around.end)];
    change = { from: extent.from, to: extent.to, insert: members.join(language.between(extent.indent)) };
  } else if (offset >= end) change = append([...filler(end, offset), own]);
  else if (language.addElsewhere)
    change = append([language.addElsewhere(name, reading, offset - root.start)]);
  else throw new Error('Another field covers these bytes; change that one in the source.');
  if (!change)
    throw new Error('The root of the layout was not found in its source; add a first field by hand.');
  return { changes: [...(language === TYPESCRIPT ? importsFor(text, change.insert) : []), change], name };
}
