// Turns expressions into closures, and checks their types on the way. No text of a .ksy ever becomes code.
import { ancestry, ListNode, Node, RecordNode } from '../model/fields/node.js';
import { ByteWindow } from '../model/fields/window.js';
import { needsOf } from '../model/links/needs.js';
import { type Formula, indexOf, seenDistance } from '../model/links/scope.js';
import { narrow } from '../model/notation/numbers.js';
import { attempt, BintoolError, layoutError } from '../support/errors.js';
import { mention, plural, quote, suggestion } from '../support/words.js';
import type { Context, Declarations } from './context.js';
import { findMethod, typeOfValue } from './methods.js';
import { needsOfSyntax } from './needs.js';
import { binary, type Compiled, expect, joinStrings, unary } from './operators.js';
import {
  failure,
  fromView,
  isSameStream,
  itemAt,
  numeric,
  positionIn,
  Prefix,
  present,
  streamOf,
  valueOf,
} from './runtime.js';
import { at, type Attribute, type TypeSpec } from './spec.js';
import { parseExpression, type Syntax } from './syntax.js';
import {
  ANY,
  BOOLEAN,
  BYTES,
  combine,
  FLOAT,
  INTEGER,
  isNumber,
  namedType,
  STREAM,
  STRING,
  typeLabel,
  type ValueType,
} from './value-types.js';
import type { Item } from './yaml.js';

const constant = (type: ValueType, value: unknown): Compiled => ({
  type,
  run: () => value,
  isConstant: true,
});

function structOf(value: unknown): RecordNode {
  if (!(value instanceof RecordNode))
    throw failure(`an expression needs a struct, found ${mention(present(value))}`);
  return value;
}

function readAttribute(struct: RecordNode, name: string): unknown {
  const member = struct.member(name);
  if (!member)
    throw failure(`an expression asks for ${quote(name)}, which ${struct.kind.label} does not have`);
  return valueOf(member);
}

/** Neither `_parent` nor `_root` leads out of a file. */
function parentOf(struct: RecordNode, program: Declarations): RecordNode | undefined {
  const { scope } = struct;
  return scope && program.specOf(scope)?.top === program.specOf(struct)?.top ? scope : undefined;
}

/** An array that is still being parsed has only the elements before the current one. */
function parsedSoFar(value: unknown, node: Node, context: Context): unknown {
  if (context.standing || !(value instanceof ListNode)) return value;
  const element = [...ancestry(node)].find(({ parent }) => parent === value);
  if (!element) return value;
  return new Prefix(value, (element.key as number) + (context.current && element === node ? 1 : 0));
}

/** The outermost struct that a file's top type has, without leaving that file. */
function rootOf(struct: RecordNode, program: Declarations): RecordNode | undefined {
  const top = program.specOf(struct)?.top;
  let root: RecordNode | undefined;
  for (let node: Node | undefined = struct; node; node = node.parent) {
    if (!(node instanceof RecordNode)) continue;
    const spec = program.specOf(node);
    if (spec === top) root = node;
    else if (spec?.top !== top) break;
  }
  return root;
}

function structMember(owner: Compiled, name: string, context: Context): Compiled {
  const { program } = context;
  const spec = owner.type.is === 'struct' ? owner.type.spec : undefined;
  const struct = (node: Node): RecordNode => structOf(owner.run(node));
  if (name === '_io') return { type: STREAM, run: (node) => struct(node).window };
  if (name === '_parent')
    return {
      type: spec ? program.parentType(spec) : { is: 'struct' },
      run: (node) => parentOf(struct(node), program),
    };
  if (name === '_root')
    return { type: { is: 'struct', spec: spec?.top }, run: (node) => rootOf(struct(node), program) };
  if (!spec) return { type: program.guessType(name), run: (node) => readAttribute(struct(node), name) };
  const attribute = spec.attributes.get(name);
  if (!attribute)
    throw layoutError(
      `the type ${spec.name} has no field ${quote(name)}${suggestion(name, [...spec.attributes.keys()])}`,
    );
  return { type: program.typeOf(attribute), run: (node) => readAttribute(struct(node), name) };
}

function streamMember(owner: Compiled, name: string, context: Context): Compiled {
  const here = context.position ?? ((node: Node): number => node.offset);
  const measure = (
    type: ValueType,
    from: (stream: ByteWindow, position: () => number) => unknown,
  ): Compiled => ({
    type,
    run(node) {
      const stream = streamOf(owner.run(node));
      const { standing } = context;
      const hasLeft =
        standing &&
        node.scope &&
        isSameStream(node.scope.window, stream) &&
        !isSameStream(node.window, stream);
      return from(stream, () => (hasLeft ? standing(node) : positionIn(stream, node, () => here(node))));
    },
  });
  if (name === 'size') return measure(INTEGER, (stream) => stream.end - stream.start);
  if (name === 'pos')
    return measure(INTEGER, (stream, position) => seenDistance(stream, Math.ceil(position())));
  if (name === 'eof') return measure(BOOLEAN, (stream, position) => position() >= stream.end);
  throw layoutError(`a stream has no ${quote(name)}; it has size, pos and eof`);
}

function call(owner: Compiled, { name, args }: Syntax & { is: 'member' }, context: Context): Compiled {
  const method = findMethod(owner.type, name, args);
  const { takes = [], optional = 0 } = method;
  if (args.length > takes.length || args.length < takes.length - optional)
    throw layoutError(`${name} takes ${plural(takes.length, 'argument')}, found ${args.length}`);
  const runs = args.map((arg, i) => expect(compile(arg, context), takes[i]));
  return {
    type: method.returns,
    run: (node) => method.call(parsedSoFar(owner.run(node), node, context), ...runs.map((run) => run(node))),
  };
}

/** The attribute that an expression names, if it is only that. */
export function attributeNamed(syntax: Syntax, context: Context): Attribute | undefined {
  if (syntax.is === 'name') return context.spec.attributes.get(syntax.name);
  const owner = syntax.is === 'member' ? compile(syntax.of, context).type : undefined;
  return owner?.is === 'struct' && syntax.is === 'member'
    ? owner.spec?.attributes.get(syntax.name)
    : undefined;
}

function member(syntax: Syntax & { is: 'member' }, context: Context, owner: Compiled): Compiled {
  const { name } = syntax;
  const { type } = owner;
  if (name === '_sizeof') {
    const attribute = attributeNamed(syntax.of, context);
    const spec = type.is === 'struct' ? type.spec : undefined;
    return constant(
      INTEGER,
      Math.ceil(
        context.program.fixedSize(
          attribute?.role === 'seq' || attribute?.role === 'instance' ? attribute : spec,
        ),
      ),
    );
  }
  if (type.is === 'struct') return structMember(owner, name, context);
  if (type.is === 'stream') return streamMember(owner, name, context);
  if (type.is !== 'any') return call(owner, syntax, context);
  const run: Formula = (node) => {
    const value = present(owner.run(node));
    const found: ValueType =
      value instanceof RecordNode
        ? { is: 'struct', spec: context.program.specOf(value) }
        : value instanceof ByteWindow
          ? STREAM
          : typeOfValue(value);
    try {
      return member(syntax, context, constant(found, value)).run(node);
    } catch (error) {
      throw error instanceof BintoolError && error.code === 'layout' ? failure(error.reason) : error;
    }
  };
  return { type: name === '_io' ? STREAM : ANY, run };
}

function named(name: string, context: Context): Compiled {
  const { spec, current, program } = context;
  if (name === '_') {
    if (!current) throw layoutError('_ has a value only in repeat-until and valid');
    return { type: current, run: (node) => valueOf(node) };
  }
  if (name === '_index') {
    if (!context.isRepeated) throw layoutError('_index has a value only in a field with repeat');
    return { type: INTEGER, run: (node) => indexOf(node) ?? 0 };
  }
  if (name === '_sizeof') return constant(INTEGER, Math.ceil(program.fixedSize(spec)));
  const self: Compiled = { type: { is: 'struct', spec }, run: context.struct ?? ((node) => node.scope) };
  const compiled = structMember(self, name, context);
  const { type, run } = compiled;
  const isSimple =
    ['integer', 'float', 'boolean', 'string', 'bytes', 'enum'].includes(type.is) &&
    spec.attributes.get(name)?.role === 'seq';
  if (context.struct || !(isSimple || (name === '_root' && spec.top === program.main))) return compiled;
  const labels = type.is === 'enum' ? type.spec.values : undefined;
  return {
    type,
    isFlat: true,
    run: (node) => (node instanceof Node ? run(node) : fromView(node[name], labels)),
  };
}

function list(items: readonly Compiled[], wanted?: ValueType): Compiled {
  const run: Formula<unknown[]> = (node) => items.map((item) => item.run(node));
  const isByte = ({ type, isConstant, run: value }: Compiled): boolean =>
    type.is === 'integer' &&
    !!isConstant &&
    [value(undefined as never)].every((byte) => (Number(byte) & 255) === byte);
  if (wanted ? wanted.is === 'bytes' : items.every(isByte))
    return { type: BYTES, run: (node) => Uint8Array.from(run(node), (byte) => Number(numeric(byte))) };
  return { type: wanted ?? { is: 'array', element: items.map(({ type }) => type).reduce(combine) }, run };
}

function cast({ of, type: name }: Syntax & { is: 'cast' }, context: Context): Compiled {
  const type = namedType(name, context.spec);
  if (of.is === 'list' && (type.is === 'bytes' || type.is === 'array'))
    return list(
      of.items.map((item) => compile(item, context)),
      type,
    );
  const { run: inner, type: from } = compile(of, context);
  const run: Formula = (node) => inner(node);
  if (from.is === 'float' && type.is === 'integer')
    return { type, run: (node) => findMethod(FLOAT, 'to_i', []).call(run(node)) };
  if (from.is === 'boolean' && isNumber(type)) return { type, run: (node) => Number(present(run(node))) };
  return { type, run };
}

function compileParts(syntax: Syntax, context: Context, part: (inner: Syntax) => Compiled): Compiled {
  switch (syntax.is) {
    case 'integer':
      return constant(INTEGER, narrow(syntax.value));
    case 'float':
    case 'string':
    case 'boolean':
      return constant({ is: syntax.is }, syntax.value);
    case 'label': {
      const spec = context.spec.requireEnum(syntax.enumName);
      const value = spec.values.get(syntax.label);
      if (value === undefined)
        throw layoutError(
          `the enum ${spec.name} has no member ${quote(syntax.label)}${suggestion(syntax.label, [...spec.values.keys()])}`,
        );
      return constant({ is: 'enum', spec }, narrow(value));
    }
    case 'sizeof': {
      const size = context.program.sizeOfType(syntax.type, context.spec);
      return constant(INTEGER, syntax.inBits ? size * 8 : Math.ceil(size));
    }
    case 'name':
      return named(syntax.name, context);
    case 'cast':
      return cast(syntax, context);
    case 'member': {
      const owner = compile(syntax.of, context);
      const compiled = member(syntax, context, owner);
      return owner.isFlat && owner.type.is === 'struct' && syntax.name[0] !== '_'
        ? { ...compiled, isFlat: true }
        : compiled;
    }
    case 'list':
      return list(syntax.items.map(part));
    case 'unary':
      return unary(syntax.operator, part(syntax.operand));
    case 'binary':
      return binary(syntax.operator, part(syntax.left), part(syntax.right));
    case 'template': {
      const parts = syntax.parts.map(part);
      return {
        type: STRING,
        run: (node) => parts.reduce((text, each) => joinStrings(text, each.run(node)), ''),
      };
    }
    case 'conditional': {
      const test = expect(part(syntax.test), BOOLEAN);
      const [then, otherwise] = [part(syntax.then), part(syntax.otherwise)];
      return {
        type: combine(then.type, otherwise.type),
        run: (node) => (test(node) ? then : otherwise).run(node),
      };
    }
    case 'index': {
      const { type, run } = part(syntax.of);
      const index = expect(part(syntax.index), INTEGER);
      if (!['array', 'bytes', 'any'].includes(type.is))
        throw layoutError(`${typeLabel(type)} cannot be indexed`);
      return {
        type: type.is === 'array' ? type.element : type.is === 'bytes' ? INTEGER : ANY,
        run: (node) => itemAt(run(node), numeric(index(node))),
      };
    }
  }
}

/** For a flat expression, which also runs on an object of the values that it reads. */
export const scanning =
  (run: Formula): Formula['scan'] =>
  (code, node) =>
    `${code.constant(run)}(${code.view({ node }, needsOf(run))})`;

export function compile(syntax: Syntax, context: Context): Compiled {
  const parts: Compiled[] = [];
  const compiled = compileParts(syntax, context, (inner) => parts[parts.push(compile(inner, context)) - 1]);
  const isFoldable =
    (parts.length > 0 || syntax.is === 'list') && parts.every(({ isConstant }) => isConstant);
  const folded = isFoldable
    ? attempt(() => constant(compiled.type, compiled.run(undefined as never)))
    : undefined;
  const isFlat =
    compiled.isFlat || (parts.length > 0 && parts.every((part) => part.isFlat || part.isConstant));
  if (isFlat) compiled.run.scan = scanning(compiled.run);
  const result = folded ?? { ...compiled, isFlat };
  result.run.needs = () => (result.isConstant ? [] : needsOfSyntax(syntax, context));
  return result;
}

export const expression = (item: Item, context: Context, wanted?: ValueType): Compiled =>
  at(item, () => {
    const compiled = compile(parseExpression(item.code()), context);
    if (wanted) expect(compiled, wanted);
    return compiled;
  });

/** What a use of a type passes for its parameters. */
export function compileArguments(target: TypeSpec, args: readonly Syntax[], context: Context): Formula[] {
  const params = target.withRole('param');
  if (params.length !== args.length)
    throw layoutError(`${target.name} takes ${plural(params.length, 'argument')}, found ${args.length}`);
  return args.map((arg, i) => expect(compile(arg, context), context.program.typeOf(params[i])));
}
