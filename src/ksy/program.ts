// A set of .ksy files as one layout: the types of their attributes, and a kind for each of their types.
import { asChecksum } from '../engine/declared-checksums.js';
import type { Kind } from '../model/fields/kind.js';
import type { Node, RecordNode } from '../model/fields/node.js';
import { ByteWindow } from '../model/fields/window.js';
import { ARGUMENTS, needing, needsOf } from '../model/links/needs.js';
import type { Formula } from '../model/links/scope.js';
import { layoutError } from '../support/errors.js';
import { getOrAdd } from '../support/maps.js';
import { EndianKind } from '../types/structure/endian.js';
import { lazy } from '../types/structure/lazy.js';
import { type Field, StructKind } from '../types/structure/struct-kind.js';
import { AttributeTranslator, switchOf } from './attribute.js';
import type { Context, Declarations } from './context.js';
import { compileArguments, expression } from './expression.js';
import { firstUseOf } from './first-use.js';
import { switchKeys } from './keys.js';
import { argumentOf, CallKind, InstanceKind } from './kinds.js';
import type { Compiled } from './operators.js';
import { failure } from './runtime.js';
import { canEndInsideByte, fixedSizeOf, isBits, type TypeUse, usesOf } from './shape.js';
import { at, type Attribute, type EnumSpec, type TypeSpec } from './spec.js';
import { parseCall, type Syntax, type TypeName } from './syntax.js';
import {
  ANY,
  BOOLEAN,
  BYTES,
  combine,
  namedType,
  primitiveOf,
  STRING,
  typeLabel,
  type ValueType,
} from './value-types.js';

/** How a value instance is shown: enums by their labels, and streams not at all. */
function showing(type: ValueType): (value: unknown) => unknown {
  if (type.is === 'array')
    return (value) => (Array.isArray(value) ? value.map(showing(type.element)) : value);
  const labels =
    type.is === 'enum'
      ? new Map([...type.spec.values].map(([label, value]) => [String(value), label]))
      : undefined;
  return (value) => (value instanceof ByteWindow ? undefined : (labels?.get(String(value)) ?? value));
}

export class Program implements Declarations {
  private readonly specs: TypeSpec[];
  private readonly kinds = new Map<TypeSpec, Kind | undefined>();
  private readonly specsByKind = new Map<number, TypeSpec>();
  private readonly values = new Map<Attribute, Compiled | undefined>();
  private readonly users = new Map<TypeSpec, Set<TypeSpec | undefined>>();
  /** Whether a struct may have to start inside a byte, because the one before it ended there. */
  private readonly isPacked: boolean;

  constructor(readonly main: TypeSpec) {
    this.specs = main.visibleFiles.flatMap((file) => file.family);
    for (const spec of this.specs)
      for (const attribute of spec.withRole('seq', 'instance'))
        for (const { target } of usesOf(attribute)) if (target) this.noteUse(target, attribute);
    this.isPacked = this.specs.some((spec) => this.users.has(spec) && canEndInsideByte(spec));
  }

  private noteUse(target: TypeSpec, { keys, owner }: Attribute): void {
    const users = getOrAdd(this.users, target, () => new Set());
    if (keys.parent?.code() !== 'false' && owner.top === target.top)
      users.add(keys.parent ? undefined : owner);
  }

  /** Translates every type, used or not, so that each mistake is found before any data is read. */
  translate(): Kind {
    for (const spec of this.specs) this.kindOf(spec);
    return this.kindOf(this.main);
  }

  /** One of its types with its arguments, as in `chunk(4, true)`. */
  called(text: string): Kind {
    const { type, args } = parseCall(text);
    const target = this.main.requireType(type);
    const given = compileArguments(target, args, { program: this, spec: this.main });
    return given.length > 0 ? new CallKind(this.kindOf(target), given) : this.kindOf(target);
  }

  /** What each use of a type passes for one of its parameters. */
  argumentsFor(target: TypeSpec, name: string): (Syntax | undefined)[] {
    const index = target.withRole('param').findIndex((param) => param.name === name);
    const uses =
      index < 0 ? [] : this.specs.flatMap((spec) => spec.withRole('seq', 'instance').flatMap(usesOf));
    return uses.filter((use) => use.target === target).map(({ args }) => args[index]);
  }

  specOf(struct: RecordNode): TypeSpec | undefined {
    return this.specsByKind.get(struct.kind.id);
  }

  /** Where a type has several users, its parent's fields are found when the data is read. */
  parentType(spec: TypeSpec): ValueType {
    const users = [...(this.users.get(spec) ?? [])];
    return { is: 'struct', spec: users.length === 1 ? users[0] : undefined };
  }

  /** The type of a field of some struct: that which all fields of the name have. */
  guessType(name: string): ValueType {
    const alike = this.specs.flatMap((spec) => spec.attributes.get(name) ?? []);
    if (alike.length === 0) throw layoutError(`no type has a field "${name}"`);
    const types = alike.map((attribute) => this.typeOf(attribute));
    return types.every(({ is }) => is === types[0].is) ? types.reduce(combine) : ANY;
  }

  enumOf({ keys, owner }: Attribute): EnumSpec | undefined {
    return keys.enum && at(keys.enum, () => owner.requireEnum(parseCall(keys.enum?.text() ?? '').type));
  }

  private withEnum(type: ValueType, attribute: Attribute): ValueType {
    const spec = this.enumOf(attribute);
    if (!spec) return type;
    if (type.is === 'array' && attribute.role === 'param')
      return { is: 'array', element: this.withEnum(type.element, attribute) };
    if (!['integer', 'any'].includes(type.is) && !(type.is === 'boolean' && attribute.role !== 'value'))
      throw attribute.keys.enum?.error(`an enum needs an integer, found ${typeLabel(type)}`);
    return { is: 'enum', spec };
  }

  /** The type of one repetition of a stored attribute. */
  elementType(attribute: Attribute): ValueType {
    const typeOf = ({ name, target }: TypeUse): ValueType =>
      target ? { is: 'struct', spec: target } : (primitiveOf(name)?.type ?? STRING);
    const { type, size, 'size-eos': toEnd } = attribute.keys;
    const types = usesOf(attribute).map(typeOf);
    if (
      !type ||
      (type.isMap && (size || toEnd) && !switchKeys(type).cases.some(([key]) => key.text() === '_'))
    )
      types.push(BYTES);
    return this.withEnum(types.length > 0 ? types.reduce(combine) : ANY, attribute);
  }

  typeOf(attribute: Attribute): ValueType {
    const { role, keys, owner } = attribute;
    if (role === 'value') return this.withEnum(this.valueOf(attribute)?.type ?? ANY, attribute);
    if (role === 'param')
      return this.withEnum(
        keys.type ? at(keys.type, () => namedType(parseCall(keys.type?.text() ?? '').type, owner)) : BYTES,
        attribute,
      );
    const element = this.elementType(attribute);
    return keys.repeat ? { is: 'array', element } : element;
  }

  /** Undefined while it is being compiled, which is so for one that refers to itself through other structs. */
  private valueOf(attribute: Attribute): Compiled | undefined {
    if (!this.values.has(attribute)) {
      this.values.set(attribute, undefined);
      this.values.set(attribute, expression(attribute.keys.value as never, this.instanceContext(attribute)));
    }
    return this.values.get(attribute);
  }

  fixedSize(of: Attribute | TypeSpec | undefined): number {
    const size = of && fixedSizeOf(of, this);
    if (size === undefined) throw layoutError(`${of?.name ?? 'this value'} has no fixed size`);
    return size;
  }

  sizeOfType(name: TypeName, from: TypeSpec): number {
    const primitive = primitiveOf(name);
    return primitive ? primitive.bits / 8 : this.fixedSize(from.requireType(name));
  }

  private instanceContext(instance: Attribute): Context {
    const position = firstUseOf(instance);
    return { program: this, spec: instance.owner, position, standing: position };
  }

  private valueKind(attribute: Attribute): Kind {
    const { run } = this.valueOf(attribute) as Compiled;
    const { if: condition } = attribute.keys;
    const holds = condition && expression(condition, this.instanceContext(attribute), BOOLEAN).run;
    return new InstanceKind(
      holds
        ? needing(
            (node) => (holds(node) ? run(node) : undefined),
            () => [holds, run].flatMap(needsOf),
          )
        : run,
      showing(this.typeOf(attribute)),
    );
  }

  private fieldsOf(spec: TypeSpec): Field[] {
    const context = { program: this, spec };
    const params = spec.withRole('param').map((param, index) => ({
      name: param.name,
      kind: new InstanceKind(
        needing(
          (node) => argumentOf(node.scope as Node, index),
          () => [ARGUMENTS],
        ),
        showing(this.typeOf(param)),
      ).copy({ label: 'parameter' }),
      position: param.item.position,
    }));
    let followsBits = false;
    const fields = spec.withRole('seq', 'instance', 'value').map((attribute) => {
      const { name, role, keys, item } = attribute;
      let kind =
        role === 'value'
          ? this.valueKind(attribute)
          : new AttributeTranslator(
              attribute,
              role === 'seq' ? context : this.instanceContext(attribute),
            ).translate();
      if (role !== 'value') this.typeOf(attribute);
      const declared = item.entries().find(([key]) => key.text() === '-checksum')?.[1];
      if (declared) kind = at(declared, () => asChecksum(kind, declared.text()));
      if (role === 'seq') {
        // After bit fields, whatever is not one starts on a byte, even if it turns out to be absent.
        if (followsBits && !isBits(attribute) && kind.bitwise) kind = kind.copy({ bitwise: false });
        followsBits = isBits(attribute);
      }
      return { name, kind: keys.doc ? kind.doc(keys.doc.text().trim()) : kind, position: item.position };
    });
    return [...fields, ...params];
  }

  private withByteOrder(kind: Kind, spec: TypeSpec): Kind {
    const { endian } = spec.meta;
    if (!endian?.isMap) return kind;
    const struct: Formula<RecordNode> = (node) =>
      kind.at(node, undefined, node.offset, node.window) as RecordNode;
    const pick = switchOf(endian, { program: this, spec, struct }, (item) => {
      if (!/^(le|be)$/.test(item.text())) throw item.error(`expected le or be, found ${item.text()}`);
      return item.text();
    });
    const isLittle: Formula<boolean> = (node) => {
      const order = pick(node);
      if (!order) throw failure('no case of meta/endian matches, so the byte order is undecided');
      return order === 'le';
    };
    return new EndianKind(
      kind,
      needing(isLittle, () => needsOf(pick)),
    );
  }

  /** A type that is still being translated contains itself, and is reached lazily. */
  kindOf(spec: TypeSpec): Kind {
    if (this.kinds.has(spec))
      return (
        this.kinds.get(spec) ??
        (lazy(() => this.kinds.get(spec) as Kind) as Kind).copy({ bitwise: this.isPacked })
      );
    this.kinds.set(spec, undefined);
    const { doc, 'to-string': summary } = spec.keys;
    if (summary) expression(summary, { program: this, spec }, STRING);
    const struct = new StructKind(this.fieldsOf(spec), { label: spec.name, packed: this.isPacked });
    struct.documentation = doc?.text().trim();
    this.specsByKind.set(struct.id, spec);
    const kind = this.withByteOrder(struct, spec);
    this.kinds.set(spec, kind);
    return kind;
  }
}
