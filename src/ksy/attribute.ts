// One stored attribute, as ordinary kinds: from the inside out, its type, process, window, validation, repeat, position and condition.
import type { Kind, ValueKind } from '../model/fields/kind.js';
import { type Node, RecordNode } from '../model/fields/node.js';
import type { Type } from '../model/fields/type.js';
import type { ByteWindow } from '../model/fields/window.js';
import { Amount } from '../model/links/amount.js';
import { locatorOf } from '../model/links/anchors.js';
import { Frame } from '../model/links/frame.js';
import { needing, needsOf, PLACE } from '../model/links/needs.js';
import type { Formula } from '../model/links/scope.js';
import { findEncoding, isTableName } from '../support/character-table.js';
import { findBeside } from '../support/disk.js';
import { isKnownEncoding } from '../support/encodings.js';
import { layoutError } from '../support/errors.js';
import { boolean } from '../types/numbers/boolean.js';
import { enumeration } from '../types/numbers/enumeration.js';
import { FloatKind } from '../types/numbers/float.js';
import { IntegerKind } from '../types/numbers/integer.js';
import { PointerKind } from '../types/pointers/pointer-kind.js';
import { StreamKind } from '../types/streams/compressed.js';
import { ArrayKind } from '../types/structure/array-kind.js';
import { type Branch, conditional, SwitchKind } from '../types/structure/choice.js';
import { WindowKind } from '../types/structure/sized.js';
import { BlobKind, verbatim } from '../types/text/blob.js';
import { magic } from '../types/text/magic.js';
import { textContent } from '../types/text/string.js';
import { amountOf } from './amounts.js';
import type { Context } from './context.js';
import { compileArguments, expression, scanning } from './expression.js';
import { asFiller } from './filler.js';
import { contentsOf, switchKeys } from './keys.js';
import { CallKind } from './kinds.js';
import { requireComparable } from './operators.js';
import { processOf } from './process.js';
import { equal, positionIn, registerLabels, streamOf, unknownEncoding } from './runtime.js';
import { at, type Attribute, type AttributeKeys, type EnumSpec } from './spec.js';
import { parseCall, type Syntax, type TypeName } from './syntax.js';
import { withValidation } from './valid.js';
import { BOOLEAN, type Primitive, primitiveOf, STREAM } from './value-types.js';
import type { Item } from './yaml.js';

const REST = new Frame({ amount: new Amount({}, 'size') });

/** A function that gives the result of the case that matches, if one does. */
export function switchOf<T>(
  item: Item,
  context: Context,
  make: (value: Item, condition: string) => T,
): Formula<T | undefined> {
  const { on, cases } = switchKeys(item);
  const subject = expression(on, context);
  const constants = new Map<unknown, T>();
  const others: [Formula, T][] = [];
  let fallback: T | undefined;
  for (const [key, value] of cases) {
    if (key.text() === '_') {
      fallback = make(value, 'otherwise');
      continue;
    }
    const { type, run, isConstant } = expression(key, context);
    at(key, () => requireComparable(subject.type, type));
    const result = make(value, `if ${on.text().trim()} is ${key.text()}`);
    const constant =
      isConstant && type.is !== 'bytes' && type.is !== 'array' ? run(undefined as never) : undefined;
    if (constant === undefined) others.push([run, result]);
    else if (!constants.has(constant)) constants.set(constant, result);
  }
  const choose = (node: Node): T | undefined => {
    const value = subject.run(node);
    return constants.get(value) ?? others.find(([run]) => equal(value, run(node)))?.[1] ?? fallback;
  };
  return Object.assign(choose, {
    scan: subject.isFlat && others.length === 0 ? scanning(choose) : undefined,
    needs: () => [subject.run, ...others.map(([run]) => run)].flatMap(needsOf),
  });
}

function withLabels(integer: Kind, spec: EnumSpec): Kind {
  const { notation } = integer as ValueKind;
  const [low, high] = notation.range as readonly (number | bigint)[];
  const labels = Object.fromEntries([...spec.values].filter(([, value]) => value >= low && value <= high));
  const kind = enumeration(integer as Type<number>, labels) as ValueKind;
  registerLabels(kind.notation, spec.values);
  return kind;
}

export class AttributeTranslator {
  private readonly keys: AttributeKeys;
  private readonly context: Context;

  constructor(
    private readonly attribute: Attribute,
    /** The context of the keys that apply before the field's own position does. */
    private readonly outer: Context,
  ) {
    this.keys = attribute.keys;
    this.context = { ...outer, position: undefined, isRepeated: !!this.keys.repeat };
  }

  private primitive({ letter, bits, order }: Primitive): Kind {
    const { spec, program } = this.context;
    const labels = program.enumOf(this.attribute);
    let kind: Kind;
    if (letter === 'b') {
      if (bits > 64) throw layoutError(`a bit field has at most 64 bits, found ${bits}`);
      const lowFirst = (order ?? spec.inherited('bit-endian')?.text()) === 'le';
      kind = new IntegerKind(bits, false, lowFirst, lowFirst).copy({
        label: `b${bits}${lowFirst ? 'le' : ''}`,
      });
      if (bits === 1 && !labels) return boolean(kind as Type<number>) as Kind;
    } else {
      const endian = spec.inherited('endian');
      if (!order && !endian && bits > 8)
        throw layoutError(`${letter}${bits / 8} needs a byte order: add le or be, or set meta/endian`);
      const stated = order ?? (endian?.isMap ? undefined : endian?.text());
      const little = stated === undefined ? undefined : stated === 'le';
      kind = letter === 'f' ? new FloatKind(bits, little) : new IntegerKind(bits, letter === 's', little);
    }
    return labels && letter !== 'f' ? withLabels(kind, labels) : kind;
  }

  /** Undefined when nothing marks the end. */
  private frame(isZeroEnded = false, unit = 1): Frame | undefined {
    const {
      size,
      'size-eos': toEnd,
      terminator,
      'pad-right': pad,
      include,
      consume,
      'eos-error': mustEnd,
    } = this.keys;
    if (size && toEnd?.flag()) throw size.error('size and size-eos cannot be used together');
    const amount = size ? amountOf(size, 'size', this.context) : toEnd?.flag() ? REST.amount : undefined;
    const marks = terminator?.oneOrMore().map((byte) => byte.byte());
    const ending = marks?.length ? Uint8Array.from(marks) : isZeroEnded ? new Uint8Array(unit) : undefined;
    const filler = pad && Uint8Array.of(pad.byte());
    if (!amount && !ending) return undefined;
    return new Frame({
      amount,
      terminator: ending,
      pad: amount && filler,
      include: include?.flag(),
      consume: consume?.flag(),
      mayBeUnterminated: !!amount || mustEnd?.flag() === false,
    });
  }

  /** `content` in the attribute's frame, and through its process. `direct` makes a blob where no window is needed. */
  private framed(frame: Frame, content: Kind, direct?: (frame: Frame) => Kind): Kind {
    const { process } = this.keys;
    if (!process) return direct?.(frame) ?? new WindowKind(frame, content);
    const { name, codec } = at(process, () => processOf(process.text(), this.context));
    return new WindowKind(frame, new StreamKind(name, codec, content));
  }

  private blob(what: 'bytes' | 'str' | 'strz'): Kind {
    const named =
      what === 'bytes' ? undefined : (this.keys.encoding ?? this.context.spec.inherited('encoding'));
    if (what !== 'bytes' && !named) throw layoutError('a string needs an encoding, here or in meta');
    const encoding =
      named && (isTableName(named.text()) ? findBeside(named.file, named.text()) : named.text());
    // As in the reference, an unknown encoding in an instance fails only that instance.
    if (
      encoding &&
      this.attribute.role === 'instance' &&
      !isKnownEncoding(encoding) &&
      !isTableName(encoding)
    )
      return new SwitchKind('str', () => unknownEncoding(encoding), [], { mayBeAbsent: true });
    const unit = named ? at(named, () => findEncoding(encoding as string).unit) : 1;
    const frame = this.frame(what === 'strz', unit);
    if (!frame)
      throw layoutError(
        `${what === 'bytes' ? 'a field with no type' : 'a string'} needs size, size-eos or terminator`,
      );
    const label = `${what}${frame.amount ? `(${frame.amount.label})` : ''}`;
    const make = (around: Frame): Kind =>
      named
        ? new BlobKind(label, around, textContent(encoding as string))
        : new BlobKind(label, around, verbatim);
    return this.framed(frame, make(REST), make);
  }

  private parent(): Formula<RecordNode | undefined> | undefined {
    const { parent } = this.keys;
    if (!parent) return undefined;
    if (parent.code() === 'false') return () => undefined;
    const { run } = expression(parent, this.context, { is: 'struct' });
    return (node) => [run(node)].find((value) => value instanceof RecordNode);
  }

  private struct(call: { type: TypeName; args: Syntax[] }): Kind {
    const { program, spec } = this.context;
    const target = spec.requireType(call.type);
    const args = compileArguments(target, call.args, this.context);
    const parent = this.parent();
    const kind = program.kindOf(target);
    const frame = this.frame();
    if (!frame && this.keys.process)
      throw this.keys.process.error('process needs size, size-eos or terminator');
    const content = frame ? this.framed(frame, kind) : kind;
    return args.length > 0 || parent ? new CallKind(content, args, parent) : content;
  }

  private single(item: Item): Kind {
    return at(item, () => {
      const call = parseCall(item.text());
      const [name] = call.type.names;
      const primitive = primitiveOf(call.type);
      if (call.type.isArray) throw layoutError('a field cannot have an array type; use repeat');
      if (!primitive && (call.type.names.length > 1 || !/^strz?$/.test(name))) return this.struct(call);
      if (call.args.length > 0) throw layoutError(`${name} takes no arguments`);
      if (!primitive) return this.blob(name as 'str');
      const stray = this.keys.type?.isMap
        ? undefined
        : (this.keys.size ?? this.keys['size-eos'] ?? this.keys.process);
      if (stray) throw stray.error(`cannot be used with ${name}, which has a size of its own`);
      return this.primitive(primitive);
    });
  }

  private switched(type: Item): Kind {
    const branches: Branch[] = [];
    const pick = switchOf(
      type,
      this.context,
      (item, condition) => branches[branches.push({ condition, kind: this.single(item) }) - 1].kind,
    );
    const hasFallback = branches.some(({ condition }) => condition === 'otherwise');
    const raw =
      !hasFallback && (this.keys.size || this.keys['size-eos']?.flag()) ? this.blob('bytes') : undefined;
    if (raw) branches.push({ condition: 'otherwise', kind: raw });
    return new SwitchKind(
      'switch',
      needing(
        (node) => pick(node) ?? raw,
        () => needsOf(pick),
      ),
      branches,
      {
        mayBeAbsent: !hasFallback && !raw,
        selection: { by: pick, pick: (kind) => (kind as Kind) ?? raw },
      },
    );
  }

  private element(): Kind {
    const { type, contents, valid } = this.keys;
    const { attribute, context } = this;
    const bytes = contents && contentsOf(contents);
    if (bytes && type) throw type.error('cannot be used with contents');
    let kind: Kind;
    if (bytes)
      kind =
        bytes.length > 0
          ? (magic(bytes) as Kind)
          : new BlobKind('bytes', new Frame({ amount: Amount.of(0, 'size') }), verbatim);
    else
      kind = !type
        ? at(attribute.item, () => this.blob('bytes'))
        : type.isMap
          ? this.switched(type)
          : this.single(type);
    return valid ? withValidation(kind, valid, context.program.elementType(attribute), context) : kind;
  }

  private repeated(element: Kind): Kind {
    const { repeat, 'repeat-expr': count, 'repeat-until': until } = this.keys;
    const mode = repeat?.text();
    if (repeat && !['eos', 'expr', 'until'].includes(mode as string))
      throw repeat.error(`expected eos, expr or until, found ${mode}`);
    for (const [item, needed] of [
      [count, 'expr'],
      [until, 'until'],
    ] as const) {
      if (item && mode !== needed) throw item.error(`needs repeat: ${needed}`);
      if (!item && repeat && mode === needed) throw repeat.error(`needs repeat-${needed}`);
    }
    if (!repeat) return element;
    if (!until)
      return new ArrayKind(element, {
        amount: count ? amountOf(count, 'count', this.context) : new Amount({}, 'count'),
      });
    const current = this.context.program.elementType(this.attribute);
    return new ArrayKind(element, {
      until: expression(until, { ...this.context, current, position: (node) => node.end }, BOOLEAN).run,
    });
  }

  private positioned(content: Kind, context: Context): Kind {
    const { pos, io: streamKey } = this.keys;
    const stream = streamKey && expression(streamKey, context, STREAM).run;
    const targetWindow: Formula<ByteWindow> | undefined =
      stream &&
      needing(
        (node) => streamOf(stream(node)),
        () => needsOf(stream),
      );
    const here = context.position as Formula<number>;
    // With no position, it is read wherever the stream stands.
    const standing: Formula = (node) => {
      const target = targetWindow?.(node) ?? node.window;
      return content.size === 0 ? 0 : Math.ceil(positionIn(target, node, () => here(node))) - target.start;
    };
    const amount = pos
      ? amountOf(pos, 'offset', context)
      : new Amount({ formula: needing(standing, () => [PLACE]) }, 'offset');
    return new PointerKind(content, {
      amount,
      targetWindow,
      base: locatorOf('start'),
    }).copy({ isDetached: true, isOnDemand: true });
  }

  translate(): Kind {
    const { outer } = this;
    const element = this.element();
    const content = this.repeated(asFiller(element, this.attribute));
    const kind = this.attribute.role === 'instance' ? this.positioned(content, outer) : content;
    const { if: condition } = this.keys;
    if (!condition) return kind;
    return conditional(kind, expression(condition, outer, BOOLEAN).run, `if ${condition.text().trim()}`);
  }
}
