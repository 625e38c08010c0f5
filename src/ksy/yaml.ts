// A .ksy's YAML, with the place of every key for messages. All scalars stay text until they are asked for as something.
import type * as Yaml from 'yaml';
import type { SourcePosition } from '../model/fields/position.js';
import { BintoolError } from '../support/errors.js';
import { yaml } from '../support/packages.js';
import { quote, suggestion } from '../support/words.js';

/** Aliases can make a small file stand for a huge one. */
const MAX_ITEMS = 500_000;

interface Origin {
  file: string;
  document: Yaml.Document;
  lines: Yaml.LineCounter;
  items: number;
}

/** An integer as YAML 1.1 writes it, which is what the reference compiler reads. */
export function yamlInteger(text: string): bigint | undefined {
  const [, sign, digits] =
    /^([+-]?)(0x[\da-f]+|0b[01]+|0o[0-7]+|\d+)$/i.exec(text.replace(/(?<=\w)_/g, '')) ?? [];
  if (!digits) return undefined;
  return BigInt(/^0[0-7]+$/.test(digits) ? `0o${digits}` : digits) * (sign === '-' ? -1n : 1n);
}

export class Item {
  private readonly node: unknown;

  constructor(
    node: unknown,
    private readonly origin: Origin,
    /** Such as `/seq/0/size`. */
    readonly path = '',
    private readonly start = (node as Yaml.Node | null)?.range?.[0] ?? 0,
  ) {
    this.node = yaml().isAlias(node) ? node.resolve(origin.document) : node;
    if (++origin.items > MAX_ITEMS || path.length > 2000)
      throw this.error('the file is too large, or its aliases lead back to themselves');
  }

  static parse(text: string, file: string): Item {
    const lines = new (yaml().LineCounter)();
    const document = yaml().parseDocument(text, {
      schema: 'failsafe',
      lineCounter: lines,
      prettyErrors: false,
    });
    const [fault] = document.errors;
    if (fault)
      throw new BintoolError('layout', `not valid YAML: ${fault.message}`, {
        file,
        line: lines.linePos(fault.pos[0]).line,
      });
    return new Item(document.contents, { file, document, lines, items: 0 });
  }

  get file(): string {
    return this.origin.file;
  }

  get position(): SourcePosition {
    const { lines, file } = this.origin;
    const from = lines.linePos(this.start);
    const to = lines.linePos(Math.max(this.start, ((this.node as Yaml.Node | null)?.range?.[1] ?? 0) - 1));
    return { file, line: from.line, column: from.col, endLine: to.line, endColumn: to.col + 1 };
  }

  error(reason: string): BintoolError {
    return new BintoolError('layout', `${this.path.slice(0, 200) || '/'}: ${reason}`, {
      file: this.file,
      line: this.position.line,
    });
  }

  get isMap(): boolean {
    return yaml().isMap(this.node);
  }

  get isList(): boolean {
    return yaml().isSeq(this.node);
  }

  private get isPlain(): boolean {
    return (this.node as Yaml.Scalar | null)?.type === 'PLAIN';
  }

  private get isEmpty(): boolean {
    return (
      !this.node ||
      (yaml().isScalar(this.node) && (this.node.value ?? '') === '' && (this.isPlain || !this.node.type))
    );
  }

  private unexpected(what: string): BintoolError {
    const found = this.isMap
      ? 'a map'
      : this.isList
        ? 'a list'
        : this.isEmpty
          ? 'nothing'
          : quote(this.text());
    return this.error(`expected ${what}, found ${found}`);
  }

  text(): string {
    if (!yaml().isScalar(this.node) || this.isEmpty) throw this.unexpected('text');
    return String(this.node.value);
  }

  /** The text of an expression. YAML itself would have read some bare words and numbers otherwise. */
  code(): string {
    const text = this.text();
    if (!this.isPlain) return text;
    if (/^(null|~)$/.test(text)) throw this.error('expected an expression, found null');
    return /^(True|TRUE|False|FALSE)$/.test(text) ? text.toLowerCase() : String(yamlInteger(text) ?? text);
  }

  integer(): bigint {
    const value = this.isMap || this.isList || this.isEmpty ? undefined : yamlInteger(this.text());
    if (value === undefined) throw this.unexpected('an integer');
    return value;
  }

  byte(): number {
    const value = this.integer();
    if (value < 0 || value > 255) throw this.unexpected('an integer from 0 to 255');
    return Number(value);
  }

  flag(): boolean {
    const text = this.text().toLowerCase();
    if (!/^(true|yes|on|false|no|off)$/.test(text)) throw this.unexpected('true or false');
    return /^(true|yes|on)$/.test(text);
  }

  list(): Item[] {
    if (!yaml().isSeq(this.node)) throw this.unexpected('a list');
    return this.node.items.map((item, index) => new Item(item, this.origin, `${this.path}/${index}`));
  }

  /** A list, or a single item in place of one. */
  oneOrMore(): Item[] {
    return this.isList ? this.list() : [this];
  }

  /** Pairs of key and value, with merge keys applied. */
  entries(): [Item, Item][] {
    if (!yaml().isMap(this.node)) throw this.unexpected('a map');
    const pairs = this.node.items.map(({ key, value }): [Item, Item] => {
      const name = new Item(key, this.origin, this.path);
      const path = `${this.path}/${name.text()}`;
      return [new Item(key, this.origin, path), new Item(value, this.origin, path, name.start)];
    });
    const merged = pairs
      .filter(([key]) => key.text() === '<<')
      .flatMap(([, value]) => value.oneOrMore().flatMap((each) => each.entries()));
    const own = pairs.filter(([key]) => key.text() !== '<<');
    return [...merged.filter(([key]) => !own.some(([other]) => other.text() === key.text())), ...own];
  }

  /** A map with only these keys, apart from the author's own, which start with a hyphen. */
  keys<Key extends string>(allowed: readonly Key[]): Partial<Record<Key, Item>> {
    const found: Partial<Record<Key, Item>> = {};
    for (const [key, value] of this.entries()) {
      const name = key.text() as Key;
      if (allowed.includes(name)) found[name] = value;
      else if (name[0] !== '-') throw key.error(`unknown key${suggestion(name, allowed)}`);
    }
    return found;
  }

  /** A name for a field, a type or an enum. */
  identifier(): string {
    const text = this.text();
    if (!/^[a-z][a-z0-9_]*$/.test(text))
      throw this.error(
        `${quote(text)} is not a valid id: use lower-case letters, digits and _, starting with a letter`,
      );
    return text;
  }
}
