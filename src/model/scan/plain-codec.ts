import type { Page } from '../../provider/source.js';
import { getOrAdd, getOwn, setOwn } from '../../support/maps.js';
import { CodeWriter, isFiller, type Plain, type PlainMember } from './plain.js';

const isReal = ({ plain }: PlainMember): boolean =>
  plain.shape === 'value' &&
  !plain.kind.isInteger &&
  ['number', 'f16', 'f32'].includes(plain.kind.notation.style);

/**
 * V8 gives literals with the same keys one hidden class, and the layout's own `struct({ ... })` has taught that
 * class to hold objects, so each float would be allocated and collected on its own. A repeated key gets a new class.
 */
function recordLiteral(code: CodeWriter, members: readonly PlainMember[], at: string): string {
  const repeated = members.find(isReal);
  const properties = members.map((member) => {
    const key = JSON.stringify(member.name);
    const property = `${key}: ${readCode(code, member.plain, `${at} + ${member.offset}`)}`;
    return member === repeated ? `${key}: 0.5, ${property}` : property;
  });
  return `{ ${properties.join(', ')} }`;
}

function readRecord(code: CodeWriter, members: readonly PlainMember[], at: string): string {
  if (!members.some(({ name, plain }) => name === '__proto__' || isFiller(plain)))
    return recordLiteral(code, members, at);
  const steps = members.map(({ name, offset, plain }) => {
    const store = `${code.constant(setOwn)}(record, ${JSON.stringify(name)}, value);`;
    return `value = ${readCode(code, plain, `${at} + ${offset}`)}; ${isFiller(plain) ? `if (!${code.constant(plain.kind.isBlank)}(value))` : ''} ${store}`;
  });
  return `(() => { const record = {}; let value; ${steps.join('\n')} return record; })()`;
}

function readCode(code: CodeWriter, plain: Plain, at: string): string {
  if (plain.shape === 'value') return `${code.constant(plain.access.read)}(page, ${at})`;
  if (plain.shape === 'list')
    return `${code.constant(runReader(plain.element))}(page, ${at}, new Array(${plain.count}), 0, ${plain.count})`;
  if (plain.shape === 'record') return readRecord(code, plain.members, at);
  return `[${plain.members.map((member) => readCode(code, member.plain, `${at} + ${member.offset}`)).join(', ')}]`;
}

type RunReader = (page: Page, at: number, into: unknown[], from: number, to: number) => unknown[];
const readers = new WeakMap<Plain, RunReader>();

/** A function that decodes consecutive elements into `into[from]` up to `into[to]`. */
export const runReader = (plain: Plain): RunReader =>
  getOrAdd(readers, plain, () => {
    const code = new CodeWriter();
    const loop = `for (let i = from; i < to; i++, at += ${plain.size}) into[i] = ${readCode(code, plain, 'at')};`;
    return code.finish('page, at, into, from, to', `${loop} return into;`);
  });

/** Statements that write `value`, or run `bail` if anything about it needs the general writer. */
function writeCode(code: CodeWriter, plain: Plain, at: string, value: string, bail: string): string {
  if (plain.shape === 'value') {
    const given = isFiller(plain) ? `${value} ?? ${code.constant(plain.kind.zero)}` : value;
    return `if (!${code.constant(plain.access.write)}(page, ${at}, ${given})) ${bail}`;
  }
  const item = code.variable();
  const count = plain.shape === 'list' ? plain.count : plain.members.length;
  let guard = `const ${item} = ${value}; if (!Array.isArray(${item}) || ${item}.length !== ${count}) ${bail}`;
  if (plain.shape === 'list')
    return `${guard} if (${code.constant(runWriter(plain.element))}(page, ${at}, ${item}, 0) < ${count}) ${bail}`;
  const inherited = (name: string): boolean => name in Object.prototype;
  const member = (name: string): string =>
    inherited(name)
      ? `${code.constant(getOwn)}(${item}, ${JSON.stringify(name)})`
      : `${item}[${JSON.stringify(name)}]`;
  if (plain.shape === 'record') {
    const keys = code.variable();
    const absent = plain.members
      .filter((each) => isFiller(each.plain))
      .map(({ name }) => ` - (${member(name)} === undefined ? 1 : 0)`);
    guard = `const ${item} = ${value}; if (typeof ${item} !== 'object' || ${item} === null) ${bail}
      let ${keys} = 0; for (const key in ${item}) ${keys}++; if (${keys} !== ${count}${absent.join('')}) ${bail}`;
  }
  return [
    guard,
    ...plain.members.map((each) =>
      writeCode(code, each.plain, `${at} + ${each.offset}`, member(each.name), bail),
    ),
  ].join('\n');
}

type RunWriter = (page: Page, at: number, values: readonly unknown[], from: number) => number;
const writers = new WeakMap<Plain, RunWriter>();

/** A function that encodes `values` from index `from` on, and returns the index of the first that it could not. */
export const runWriter = (plain: Plain): RunWriter =>
  getOrAdd(writers, plain, () => {
    const code = new CodeWriter();
    const body = writeCode(code, plain, 'at', 'values[i]', 'return i;');
    return code.finish(
      'page, at, values, from',
      `for (let i = from; i < values.length; i++, at += ${plain.size}) { ${body} } return values.length;`,
    );
  });
