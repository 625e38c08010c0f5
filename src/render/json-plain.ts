// JSON for single values, and generated writers for plain layouts.
import { BlobKind } from '../types/blob.js';
import { booleanForm, type Form } from '../model/form.js';
import { Generator, isFiller, type Plain, type PlainValue } from '../model/plain.js';
import type { Page } from '../provider/source.js';
import { writeF32 } from '../support/f32.js';
import { getOrAdd } from '../support/maps.js';
import { quote } from '../support/words.js';
import { type Output, writeInteger } from './output.js';

const NUMBER_ROOM = 32;
const MOST_WORDS = 8;

export function writeJsonValue(out: Output, value: unknown, form: Form): void {
  if (typeof value === 'string') out.jsonString(value);
  else if (typeof value === 'number') {
    if (!Number.isFinite(value)) out.jsonString(String(value));
    else if (form.style === 'f32') out.length = writeF32(out.bytes, out.reserve(NUMBER_ROOM), value);
    else if (form.style === 'f16') out.text(form.format(value));
    else if (value === 0) out.text(Object.is(value, 0) ? '0' : '-0');
    else if ((value | 0) === value) out.length = writeInteger(out.bytes, out.reserve(NUMBER_ROOM), value);
    else out.text(String(value));
  } else if (typeof value === 'bigint')
    out.text(Number.isSafeInteger(Number(value)) ? String(value) : `"${value}"`);
  else if (value instanceof Uint8Array) {
    out.byte(34);
    out.hex(value);
    out.byte(34);
  } else if (typeof value === 'boolean' || value === null) out.text(String(value));
  else out.jsonString(form.format(value));
}

/** Writes the statements of one function. `n` is the output position, kept in a local between calls. */
export class JsonCode {
  readonly code = new Generator();
  private readonly statements: string[] = [];
  private literal = '';

  /** `whenFull` runs when the output buffer is nearly full. */
  constructor(private readonly whenFull = 'out.length = n; out.flush(); n = 0;') {}

  text(text: string): void {
    this.literal += text;
  }

  /** Constant text goes out eight bytes at a time, as doubles. None is a NaN, which takes the byte 7F or FF. */
  private flushLiteral(needsRoom: boolean): void {
    const bytes = Buffer.from(this.literal);
    this.literal = '';
    if (bytes.length > 256)
      return void this.statements.push(
        `out.length = n; out.raw(${this.code.constant(bytes)}); n = out.reserve(${NUMBER_ROOM});`,
      );
    if (bytes.length === 0 && !needsRoom) return;
    const padded = Buffer.concat([bytes, Buffer.alloc(7)]);
    this.statements.push(`if (n > 65000) { ${this.whenFull} }`);
    for (let i = 0; i < bytes.length; i += 8)
      this.statements.push(`view.setFloat64(n + ${i}, ${padded.readDoubleLE(i)}, true);`);
    this.statements.push(`n += ${bytes.length};`);
  }

  /** A statement that comes after the text so far. */
  add(statement: string, needsRoom = false): void {
    this.flushLiteral(needsRoom);
    this.statements.push(statement);
  }

  /** A statement that writes nothing, so the text so far can wait for more. */
  declare(statement: string): void {
    this.statements.push(statement);
  }

  mark(): number {
    return this.statements.length;
  }

  rewind(mark: number): void {
    this.statements.length = mark;
    this.literal = '';
  }

  private generalCode(value: string, form: Form): string {
    return `out.length = n; ${this.code.constant(writeJsonValue)}(out, ${value}, ${this.code.constant(form)}); n = out.length;`;
  }

  general(value: string, form: Form): void {
    this.add(this.generalCode(value, form));
  }

  hex(start: string, end: string): void {
    this.text('"');
    this.add(`out.length = n; out.hex(page.bytes, ${start}, ${end}); n = out.length;`);
    this.text('"');
  }

  /** A truth value or a label is written as constant text, where there are few to choose from. */
  private word(read: string, form: Form): void {
    const { choices = [] } = form;
    this.add(`value = ${read};`);
    for (const word of form.choices === booleanForm.choices ? [false, true] : choices.slice(0, MOST_WORDS)) {
      this.add(`if (value === ${JSON.stringify(word)}) {`);
      this.text(typeof word === 'string' ? quote(word) : String(word));
      this.add('} else');
    }
    this.add(`{ ${this.generalCode('value', form)} }`);
  }

  private value({ kind, access, size }: PlainValue, at: string): void {
    const { code } = this;
    const read = `${code.constant(access.read)}(page, ${at})`;
    if (kind.isInteger && (kind.storage?.bits ?? 64) <= 32)
      this.add(`n = ${code.constant(writeInteger)}(bytes, n, ${read});`, true);
    else if (kind.isVerbatim && kind instanceof BlobKind && kind.frame.isBare)
      this.hex(at, `${at} + ${size}`);
    else if (access.print) {
      this.text('"');
      this.add(`n = ${code.constant(access.print)}(bytes, n, page.bytes, ${at});`);
      this.text('"');
    } else if (kind.form.choices) this.word(read, kind.form);
    else if (kind.form.style !== 'f32') this.general(read, kind.form);
    else
      this.add(
        `value = ${read}; if (value - value === 0) n = ${code.constant(writeF32)}(bytes, n, value); else { ${this.generalCode('value', kind.form)} }`,
        true,
      );
  }

  write(plain: Plain, at: string): void {
    if (plain.shape === 'value') return this.value(plain, at);
    this.literal += plain.shape === 'record' ? '{' : '[';
    if (plain.shape === 'list') {
      const index = this.code.variable();
      this.add(
        `for (let ${index} = 0; ${index} < ${plain.count}; ${index}++) { if (${index} > 0) bytes[n++] = 44;`,
      );
      this.write(plain.element, `${at} + ${index} * ${plain.element.size}`);
      this.add('}');
    } else this.members(plain, at);
    this.literal += plain.shape === 'record' ? '}' : ']';
  }

  members(plain: Plain & { shape: 'record' | 'tuple' }, at: string): void {
    // Until a member that is always there has been written, whether a comma is due depends on the data.
    let hasCertain = false;
    const hasAny = this.code.variable();
    this.statements.push(`let ${hasAny} = false;`);
    plain.members.forEach(({ name, offset, plain: member }, index) => {
      const where = `${at} + ${offset}`;
      const isOptional = plain.shape === 'record' && isFiller(member);
      if (isOptional)
        this.add(
          `if (!${this.code.constant(member.kind.isBlank)}(${this.code.constant(member.access.read)}(page, ${where}))) {`,
        );
      if (hasCertain) this.literal += ',';
      else if (index > 0) this.add(`if (${hasAny}) bytes[n++] = 44;`);
      if (plain.shape === 'record') this.literal += `${quote(name)}:`;
      this.write(member, where);
      if (isOptional) this.add(`${hasAny} = true; }`);
      else hasCertain = true;
    });
  }

  finish<F = PlainWriter>(parameters = 'at'): F {
    this.flushLiteral(false);
    return this.code.finish(
      `out, page, ${parameters}`,
      `const { bytes, view } = out; let n = out.length, value; ${this.statements.join('\n')} out.length = n;`,
    );
  }
}

export type PlainWriter = (out: Output, page: Page, at: number) => void;
const writers = new WeakMap<Plain, PlainWriter>();

/** With `membersOnly`, a record is written without its braces. */
export function compileJson(plain: Plain, membersOnly = false): PlainWriter {
  const code = new JsonCode();
  if (membersOnly && plain.shape === 'record') code.members(plain, 'at');
  else code.write(plain, 'at');
  return code.finish();
}

export const plainJson = (plain: Plain): PlainWriter => getOrAdd(writers, plain, () => compileJson(plain));
