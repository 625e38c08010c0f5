// A .ksy file's types, enums and attributes, with its names checked and nothing compiled yet.
import { BintoolError, layoutError } from '../support/errors.js';
import { quote, suggestion } from '../support/words.js';
import type { TypeName } from './syntax.js';
import type { Item } from './yaml.js';

const NOTES = ['doc', 'doc-ref'] as const;
const TYPE_KEYS = ['meta', ...NOTES, 'to-string', 'params', 'seq', 'types', 'instances', 'enums'] as const;
const META_KEYS = [
  'id',
  'title',
  'application',
  'file-extension',
  'xref',
  'tags',
  'license',
  'ks-version',
  'ks-debug',
  'ks-opaque-types',
  'ks-zero-copy-substream',
  'imports',
  'encoding',
  'endian',
  'bit-endian',
] as const;
const STORED_KEYS = [
  ...NOTES,
  'contents',
  'type',
  'repeat',
  'repeat-expr',
  'repeat-until',
  'if',
  'size',
  'size-eos',
  'process',
  'enum',
  'encoding',
  'pad-right',
  'terminator',
  'consume',
  'include',
  'eos-error',
  'valid',
  'parent',
] as const;
const VALUE_KEYS = [...NOTES, 'value', 'enum', 'if'] as const;

export type AttributeKeys = Partial<
  Record<(typeof STORED_KEYS)[number] | 'id' | 'pos' | 'io' | 'value', Item>
>;

export interface Attribute {
  name: string;
  role: 'param' | 'seq' | 'instance' | 'value';
  keys: AttributeKeys;
  item: Item;
  owner: TypeSpec;
}

export interface EnumSpec {
  name: string;
  values: Map<string, bigint>;
}

function readEnum(name: string, item: Item): EnumSpec {
  const values = new Map<string, bigint>();
  const seen = new Set<bigint>();
  for (const [key, member] of item.entries()) {
    const id = member.isMap ? member.keys(['id', ...NOTES]).id : member;
    if (!id) throw member.error('an enum member needs an id');
    const [label, value] = [id.identifier(), key.integer()];
    if (values.has(label) || seen.has(value))
      throw id.error(`${values.has(label) ? quote(label) : value} is in this enum twice`);
    values.set(label, value);
    seen.add(value);
  }
  return { name, values };
}

export class TypeSpec {
  readonly keys: Partial<Record<(typeof TYPE_KEYS)[number], Item>>;
  readonly meta: Partial<Record<(typeof META_KEYS)[number], Item>>;
  readonly name: string;
  readonly top: TypeSpec;
  readonly attributes = new Map<string, Attribute>();
  readonly types = new Map<string, TypeSpec>();
  readonly enums = new Map<string, EnumSpec>();
  /** For a top type: the top types of the files that it imports. */
  readonly imports: TypeSpec[] = [];

  constructor(
    readonly item: Item,
    name: string,
    readonly outer?: TypeSpec,
  ) {
    this.keys = item.keys(TYPE_KEYS);
    const { meta, params, seq, instances, types, enums } = this.keys;
    this.meta = meta?.keys(META_KEYS) ?? {};
    this.name = (!outer && this.meta.id?.identifier()) || name;
    this.top = outer?.top ?? this;
    this.checkMeta();
    for (const each of params?.list() ?? [])
      this.addListed(each, 'param', each.keys(['id', 'type', 'enum', ...NOTES]));
    for (const each of seq?.list() ?? []) this.addListed(each, 'seq', each.keys(['id', ...STORED_KEYS]));
    for (const [key, each] of instances?.entries() ?? []) {
      const isValue = each.entries().some(([inner]) => inner.text() === 'value');
      this.add(
        key.identifier(),
        each,
        isValue ? 'value' : 'instance',
        isValue ? each.keys(VALUE_KEYS) : each.keys(['id', 'pos', 'io', ...STORED_KEYS]),
      );
    }
    for (const [key, each] of types?.entries() ?? [])
      this.types.set(key.identifier(), new TypeSpec(each, key.text(), this));
    for (const [key, each] of enums?.entries() ?? [])
      this.enums.set(key.identifier(), readEnum(key.text(), each));
  }

  private checkMeta(): void {
    const { 'ks-version': version, 'bit-endian': bitOrder, endian } = this.meta;
    if (version && !/^\d+\.\d+(\.\d+)?$/.test(version.text()))
      throw version.error(`expected a version such as 0.10, found ${quote(version.text())}`);
    for (const order of [bitOrder, endian?.isMap ? undefined : endian])
      if (order && !/^(le|be)$/.test(order.text()))
        throw order.error(`expected le or be, found ${quote(order.text())}`);
  }

  /** A field with no id gets the name that the reference compiler gives it. */
  private addListed(item: Item, role: 'param' | 'seq', keys: AttributeKeys): void {
    this.add(
      keys.id?.identifier() ?? `_unnamed${this.withRole(role).length}${role === 'param' ? '_param' : ''}`,
      item,
      role,
      keys,
    );
  }

  private add(name: string, item: Item, role: Attribute['role'], keys: AttributeKeys): void {
    const earlier = this.attributes.get(name);
    if (earlier) throw (keys.id ?? item).error(`the id ${quote(name)} is taken by ${earlier.item.path}`);
    this.attributes.set(name, { name, role, keys, item, owner: this });
  }

  withRole(...roles: Attribute['role'][]): Attribute[] {
    return [...this.attributes.values()].filter(({ role }) => roles.includes(role));
  }

  /** A setting of its own `meta`, or else of the types that it is declared in. */
  inherited(key: 'endian' | 'bit-endian' | 'encoding' | 'ks-opaque-types'): Item | undefined {
    return this.meta[key] ?? this.outer?.inherited(key);
  }

  /** Itself and every type declared inside it. */
  get family(): TypeSpec[] {
    return [this, ...[...this.types.values()].flatMap((type) => type.family)];
  }

  /** Files that it imports, directly or not, the nearest first. */
  get visibleFiles(): TypeSpec[] {
    const files = new Set([this.top]);
    for (const file of files) for (const imported of file.imports) files.add(imported);
    return [...files];
  }

  private get scopes(): TypeSpec[] {
    return [this, ...(this.outer?.scopes ?? [])];
  }

  findType({ names: [head, ...inner], isAbsolute }: TypeName): TypeSpec | undefined {
    const near = (isAbsolute ? [this.top] : this.scopes).flatMap((scope) => [
      scope.types.get(head),
      scope.name === head ? scope : undefined,
    ]);
    const starts = [...near, ...this.visibleFiles.filter(({ name }) => name === head)];
    return starts.map((start) => inner.reduce((type, name) => type?.types.get(name), start)).find(Boolean);
  }

  requireType(name: TypeName): TypeSpec {
    const type = this.findType(name);
    if (type) return type;
    const text = quote(name.names.join('::'));
    if (this.inherited('ks-opaque-types')?.flag())
      throw layoutError(
        `${text} is an opaque type, whose code bintool cannot run; describe it in a .ksy and import that`,
      );
    throw layoutError(
      `there is no type ${text}${suggestion(
        name.names[0],
        this.scopes.flatMap(({ types }) => [...types.keys()]),
      )}`,
    );
  }

  requireEnum({ names, isAbsolute }: TypeName): EnumSpec {
    const name = names[names.length - 1];
    const owners =
      names.length > 1
        ? [this.findType({ names: names.slice(0, -1), isAbsolute, isArray: false })]
        : isAbsolute
          ? [this.top]
          : this.scopes;
    const found = owners.map((owner) => owner?.enums.get(name)).find(Boolean);
    if (!found)
      throw layoutError(
        `there is no enum ${quote(names.join('::'))}${suggestion(
          name,
          this.scopes.flatMap(({ enums }) => [...enums.keys()]),
        )}`,
      );
    return found;
  }
}

/** Runs a check of one key, so that its errors name the file, the line and the key. */
export function at<T>(item: Item, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof BintoolError && error.file === undefined ? item.error(error.reason) : error;
  }
}
