// A .proto file's messages, as far as reading and writing need them. protobufjs parses the text.
import { dirname, join, resolve } from 'node:path';
import type * as Protobuf from 'protobufjs';
import type { Item, ItemRule, ItemType } from '../model/items/grammar.js';
import { disk, foldersOf } from '../support/disk.js';
import { BintoolError, messageOf } from '../support/errors.js';
import { getOrAdd, once } from '../support/maps.js';
import { PROTOBUF_FILES, protobufjs } from '../support/packages.js';
import { readLayoutFile } from '../support/text.js';
import { abbreviate, quote, suggestion } from '../support/words.js';
import { enumScalar, type Scalar, SCALARS, STRINGS } from './scalars.js';
import { Wire } from './wire.js';

export interface MessageType extends ItemType {
  /** In the order of their numbers. A message may hold itself, so they are found on first use. */
  fields(): {
    all: readonly Field[];
    byNumber: ReadonlyMap<number, Field>;
    byName: ReadonlyMap<string, Field>;
  };
}

export interface Field {
  readonly name: string;
  readonly number: number;
  /** Of one element, or of one value of a map. */
  readonly type: Scalar | MessageType;
  readonly wire: number;
  /** Set for a repeated field and a map. */
  readonly holder?: ItemType;
  /** Set for a map. */
  readonly key?: Scalar;
  readonly isPacked: boolean;
  readonly isRequired: boolean;
  /** Whether an absent one is the same as zero. */
  readonly isImplicit: boolean;
  /** The others of its oneof. */
  readonly rivals: readonly string[];
}

export const isScalar = (type: Scalar | MessageType): type is Scalar => type.shape === 'value';

const types = new WeakMap<object, Scalar | MessageType>();

/** protobufjs works out the features of every syntax and edition, but does not declare them. */
const featuresOf = (declared: Protobuf.ReflectionObject): Record<string, string | undefined> =>
  (declared as unknown as { _features: Record<string, string> })._features;

const scalarIn = (field: Protobuf.Field, name: string): Scalar =>
  name === 'string'
    ? STRINGS[featuresOf(field).utf8_validation === 'VERIFY' ? 'verified' : 'unverified']
    : (SCALARS.get(name) as Scalar);

function hasChild(item: Item, test: (child: Item) => boolean): boolean {
  // The children of a message or a map are found by their index alone.
  for (let index = 0, child; (child = item.child?.(index, item.bodyStart)); index++)
    if (test(child)) return true;
  return false;
}

const requirement = (name: string): ItemRule => ({
  message: `the field ${name} is required`,
  severity: 'error',
  holds: (item) => hasChild(item, (child) => child.name === name),
});

const keyRules = ({ rules = [] }: Scalar): ItemRule[] =>
  rules.map(({ message, severity, holds }) => ({
    message: `in a key, ${message}`,
    severity,
    holds: (item, data) => !hasChild(item, ({ name }) => !holds({ value: name } as Item, data)),
  }));

function fieldOf(field: Protobuf.Field): Field {
  const { resolvedType, partOf, repeated, map } = field.resolve() as Protobuf.Field;
  const type = resolvedType ? typeOf(resolvedType) : scalarIn(field, field.type);
  const key = map ? scalarIn(field, (field as unknown as Protobuf.MapField).keyType) : undefined;
  const wire = isScalar(type) ? type.wire : field.delimited ? Wire.group : Wire.delimited;
  const holder: ItemType = key
    ? { label: `map<${key.label}, ${type.label}>`, shape: 'map', rules: keyRules(key) }
    : { label: `repeated ${type.label}`, shape: 'list', rules: type.rules && [] };
  return {
    // An extension has its full name, which starts with a dot.
    name: field.name.replace(/^\./, ''),
    ...{ number: field.id, type, wire, key },
    holder: repeated || map ? holder : undefined,
    isPacked: repeated && isScalar(type) && wire !== Wire.delimited && field.packed,
    isRequired: field.required,
    isImplicit: isScalar(type) && !partOf && !field.hasPresence,
    rivals: partOf?.oneof.filter((name) => name !== field.name) ?? [],
  };
}

function typeOf(type: Protobuf.Type | Protobuf.Enum): Scalar | MessageType {
  return getOrAdd(types, type, () => {
    if ('values' in type) return enumScalar(type.name, type.values, featuresOf(type).enum_type === 'CLOSED');
    const fields = once(() => {
      const all = type.fieldsArray.map(fieldOf).sort((a, b) => a.number - b.number);
      return {
        all,
        byNumber: new Map(all.map((each) => [each.number, each])),
        byName: new Map(all.map((each) => [each.name, each])),
      };
    });
    const rules = type.fieldsArray.filter(({ required }) => required).map(({ name }) => requirement(name));
    return { label: type.name, shape: 'map', fields, rules };
  });
}

/** An import counts from a root of the sources, which is often a folder above the file. */
function findImport(name: string, from: string, importPath: readonly string[]): string | undefined {
  const above = (folder: string): string[] =>
    dirname(folder) === folder ? [folder] : [folder, ...above(dirname(folder))];
  const folders = [...importPath, ...foldersOf(from).flatMap(above)];
  const isProto = /\.proto$/i.test(name);
  return folders
    .map((folder) => resolve(join(folder, name)))
    .find((path) => isProto && disk.existsSync(path));
}

type Declaration = Protobuf.INamespace & Partial<Protobuf.IType>;

/** protobufjs has the well-known types with their fields in camel case. */
function withProtoNames(declaration: Declaration): Declaration {
  const { nested, fields, oneofs } = declaration;
  const nameOf = (name: string): string =>
    (fields?.[name] as { protoName?: string } | undefined)?.protoName ?? name;
  const each = <T>(
    record: Record<string, T>,
    change: (entry: [string, T]) => [string, T],
  ): Record<string, T> => Object.fromEntries(Object.entries(record).map(change));
  return {
    ...declaration,
    ...(nested && { nested: each(nested, ([name, inner]) => [name, withProtoNames(inner as Declaration)]) }),
    ...(fields && { fields: each(fields, ([name, field]) => [nameOf(name), field]) }),
    ...(oneofs && {
      oneofs: each(oneofs, ([name, group]) => [name, { ...group, oneof: group.oneof.map(nameOf) }]),
    }),
  };
}

function parseAll(main: string, importPath: readonly string[], read: Set<string>): Protobuf.Root {
  const { Root, parse, common } = protobufjs();
  const root = new Root();
  const seen = new Set<string>();
  const builtIns = new Set<Protobuf.INamespace>();
  const load = (file: string): void => {
    if (seen.has(file)) return;
    seen.add(file);
    read.add(file);
    let imports: string[];
    try {
      const parsed = parse(readLayoutFile(file), root, { keepCase: true });
      imports = [...(parsed.imports ?? []), ...(parsed.weakImports ?? [])];
    } catch (error) {
      if (error instanceof BintoolError) throw error;
      const [, reason, line] = /^(.*?)(?: \((?:.*, )?line (\d+)\))?$/s.exec(messageOf(error)) ?? [];
      throw new BintoolError('layout', reason, { file, line: Number(line) || undefined });
    }
    for (const name of imports) {
      const found = findImport(name, file, importPath);
      const builtIn = found ? undefined : (PROTOBUF_FILES.get(name)?.() ?? common.get(name));
      if (found) load(found);
      else if (!builtIn)
        throw new BintoolError(
          'layout',
          `cannot find ${quote(name)}; name the folder that it is under with -I`,
          { file },
        );
      else builtIns.add(builtIn);
    }
  };
  load(main);
  // Each comes with the types that it imports, which another may have brought already.
  for (const builtIn of builtIns) {
    const space = root.define('google.protobuf');
    const { nested } = (builtIn.nested?.google as Declaration).nested?.protobuf as Declaration;
    for (const [name, type] of Object.entries(nested ?? {}))
      if (!space.get(name)) space.addJSON({ [name]: withProtoNames(type as Declaration) });
  }
  return root;
}

function messagesIn(space: Protobuf.NamespaceBase): Protobuf.Type[] {
  return space.nestedArray.flatMap((each) => [
    ...('fieldsArray' in each && 'oneofsArray' in each ? [each as Protobuf.Type] : []),
    ...('nestedArray' in each ? messagesIn(each as Protobuf.Namespace) : []),
  ]);
}

/** With no `name`, it is the one message that no other holds. `read` collects the files that it takes. */
export function loadMessage(
  file: string,
  name: string | undefined,
  importPath: readonly string[],
  read: Set<string>,
): MessageType {
  const root = parseAll(file, importPath, read);
  try {
    root.resolveAll();
  } catch (error) {
    throw new BintoolError('layout', messageOf(error), { file });
  }
  const messages = messagesIn(root);
  const nameOf = (message: Protobuf.Type): string => message.fullName.slice(1);
  const held = new Set(
    messages.flatMap((each) =>
      each.fieldsArray.flatMap(({ resolvedType }) => (resolvedType === each ? [] : resolvedType)),
    ),
  );
  const others = messages.filter((each) => !nameOf(each).startsWith('google.protobuf.'));
  const own = others.length > 0 ? others : messages;
  const exact = messages.filter((each) => nameOf(each) === name?.replace(/^\./, ''));
  const found =
    name === undefined
      ? own.filter((each) => !held.has(each))
      : exact.length > 0
        ? exact
        : own.filter((each) => each.fullName.endsWith(`.${name}`));
  if (found.length === 1) return typeOf(found[0]) as MessageType;
  const names = (found.length > 0 ? found : own).map(nameOf);
  const hint =
    (name !== undefined && found.length === 0 && suggestion(name, names)) ||
    `; it has ${abbreviate(names.join(', ') || 'none', 200)}`;
  const reason =
    name === undefined
      ? 'name the message with --type'
      : `has ${found.length > 0 ? 'more than one' : 'no'} message ${quote(name)}`;
  throw new BintoolError('layout', reason + hint, { file });
}
