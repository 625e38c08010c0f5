// A fast path for long arrays of small, self-contained elements whose shape depends on the data.
//
// One function is generated for the array at hand. Links become reads at known places, and fields outside the
// element become constants. It starts out knowing no branch of any choice and no name that any layout function
// uses: on meeting one it gives up on that element, takes note, and is generated again. Whatever it gives up on,
// errors included, is written by the general code, which a property test holds it equal to.
import type { Amount } from '../model/amount.js';
import type { Kind } from '../model/kind.js';
import type { Node } from '../model/node.js';
import { isFiller, type Plain } from '../model/plain.js';
import { readCode } from '../model/plain-codec.js';
import { type Formula, lookUp, rootScope, viewOf } from '../model/scope.js';
import type { Page } from '../provider/source.js';
import { getOrAdd } from '../support/maps.js';
import { quote } from '../support/words.js';
import { ArrayKind, type ArrayNode } from '../types/array-kind.js';
import { BlobKind } from '../types/blob.js';
import { SwitchKind } from '../types/choice.js';
import { EndianKind } from '../types/endian.js';
import { LazyKind } from '../types/lazy.js';
import { OptionalKind } from '../types/optional.js';
import { WindowKind } from '../types/sized.js';
import { StructKind } from '../types/struct-kind.js';
import { JsonCode } from './json-plain.js';
import type { Output } from './output.js';

/** Returns where the element ends in the page, or -1. `limit` is where the page or the data ends, `start` and `end` the window. */
export type FlatWriter = (
  out: Output,
  page: Page,
  at: number,
  limit: number,
  start: number,
  end: number,
  index: number,
) => number;

/** Thrown while generating, for something that only the general code can do. */
class Unsupported extends Error {}

const GIVE_UP = 'return -1;';
const MAX_DEPTH = 40;
const MAX_LESSONS = 200;

interface Scope {
  kind: StructKind;
  /** Code for the value of each plain member that has been passed. */
  values: Map<string, () => string>;
  outer: Scope | undefined;
}

/** Where a kind stands. The positions are code. */
interface Site {
  /** Tells this place from every other, for what is learnt about it. */
  id: string;
  at: string;
  start: string;
  end: string;
  limit: string;
  index: string;
  little: boolean;
  scope: Scope | undefined;
  /** The member that is being written, which cannot mean itself. */
  name?: string;
  depth: number;
  /** Writes the comma and the key, once the field is known to be there. */
  introduce(): void;
  /** Whether a field that is absent is left out, and not written as null. */
  isMember: boolean;
}

export class FlatJson {
  private writer: FlatWriter | undefined;
  private readonly branches = new Map<string, Set<Kind | undefined>>();
  private readonly names = new Map<string, Set<string>>();
  private lessons = 0;
  private json = new JsonCode(GIVE_UP);

  constructor(private readonly list: ArrayNode) {}

  get write(): FlatWriter {
    return (this.writer ??= this.generate());
  }

  private learn<T>(store: Map<string, Set<T>>, id: string, item: T): void {
    const known = getOrAdd(store, id, () => new Set());
    if (known.has(item) || this.lessons++ >= MAX_LESSONS) return;
    known.add(item);
    this.writer = undefined;
  }

  private generate(): FlatWriter {
    const json = (this.json = new JsonCode(GIVE_UP));
    const { kind, io } = this.list;
    const positions = { at: 'at', start: 'start', end: 'end', limit: 'limit', index: 'index' };
    const site = {
      id: '',
      ...positions,
      little: io.little,
      scope: undefined,
      depth: 0,
      introduce() {},
      isMember: false,
    };
    this.branch(() => json.add(`out.length = n; return ${this.field(kind.element, site)};`));
    return json.finish('at, limit, start, end, index');
  }

  /** Generates a block, or one that gives up if any of it is unsupported. */
  private branch(generate: () => void): void {
    const mark = this.json.mark();
    try {
      generate();
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      this.json.rewind(mark);
      this.json.add(GIVE_UP);
    }
  }

  private declare(code: string): string {
    const name = this.json.code.variable();
    this.json.declare(`let ${name} = ${code};`);
    return name;
  }

  private nameCode(name: string, site: Site): string {
    const { code } = this.json;
    const facts = new Map([
      ['_remaining', `${site.end} - (${site.at})`],
      ['_offset', `${site.at} - ${site.start}`],
      ['_index', site.index],
    ]);
    for (let scope = site.scope; scope; scope = scope.outer) {
      if (!scope.kind.declares(name) || (scope === site.scope && name === site.name)) continue;
      const value = scope.values.get(name);
      if (!value) throw new Unsupported();
      return value();
    }
    if (facts.has(name)) return facts.get(name) as string;
    const outside: Node | undefined =
      name === '_root' ? rootScope(this.list) : name[0] === '_' ? undefined : lookUp(this.list, name);
    if (!outside || !site.scope) throw new Unsupported();
    return code.constant(viewOf(outside));
  }

  /** A call of a layout function on a small object with just the names that it has been seen to use. */
  private call(formula: Formula, site: Site): string {
    const { code } = this.json;
    if (!formula.flat) throw new Unsupported();
    const names = [...(this.names.get(site.id) ?? [])];
    const Values = new Function(
      ...names.map((_, i) => `v${i}`),
      names.map((name, i) => `this[${JSON.stringify(name)}] = v${i};`).join(''),
    );
    const missing = (_target: object, name: string | symbol): never => {
      if (typeof name === 'string' && name !== '__proto__') this.learn(this.names, site.id, name);
      throw new Unsupported();
    };
    Values.prototype = Object.create(
      new Proxy({}, { get: missing, has: missing }),
      Object.fromEntries(names.map((name) => [name, { writable: true }])),
    );
    // With no instance alive, a full collection would drop its hidden class, and the optimised writer with that.
    Object.assign(Values, { specimen: Reflect.construct(Values, []) });
    return `${code.constant(formula.flat)}(new ${code.constant(Values)}(${names.map((name) => this.nameCode(name, site)).join(', ')}))`;
  }

  /** Returns code for where the content starts, and a variable with the amount. */
  private amount(amount: Amount, site: Site): { start: string; value: string } {
    const { prefix, references, formula, fixed, times, plus } = amount;
    let start = site.at;
    let stored = String(fixed ?? `${site.end} - (${site.at})`);
    if (prefix) {
      const plain = this.plainAt(prefix, site);
      [stored, start] = [readCode(this.json.code, plain, site.at), `${site.at} + ${plain.size}`];
    } else if (references) {
      const [head, ...tail] = references[0].steps.map((step) =>
        step.op === 'member' ? step.name : undefined,
      );
      if (references.length > 1 || head === undefined || tail.includes(undefined)) throw new Unsupported();
      stored = this.nameCode(head, site) + tail.map((name) => `[${JSON.stringify(name)}]`).join('');
    } else if (formula) stored = this.call(formula, { ...site, id: `${site.id}#` });
    const value = this.declare(stored);
    this.json.declare(
      `if (typeof ${value} !== 'number') ${GIVE_UP} ${value} = ${value} * ${times} + ${plus}; if (${value} >>> 0 !== ${value}) ${GIVE_UP}`,
    );
    return { start, value };
  }

  private plainAt(kind: Kind, site: Site): Plain {
    const plain = kind.plain(site.little);
    if (!plain || plain.size % 1 !== 0) throw new Unsupported();
    this.json.declare(`if (${site.at} + ${plain.size} > ${site.limit}) ${GIVE_UP}`);
    return plain;
  }

  /** Returns code for where a frame's content starts and ends. */
  private frame({ frame }: BlobKind<unknown> | WindowKind, site: Site): [string, string] {
    if (!frame.isBare || !frame.amount) throw new Unsupported();
    const { start, value } = this.amount(frame.amount, site);
    const end = this.declare(`${start} + ${value}`);
    this.json.declare(`if (${end} > ${site.limit}) ${GIVE_UP}`);
    return [start, end];
  }

  private blob(kind: BlobKind<unknown>, site: Site): string {
    if (kind.isBlank) throw new Unsupported();
    const [start, end] = this.frame(kind, site);
    site.introduce();
    if (kind.isVerbatim) this.json.hex(start, end);
    else
      this.json.general(
        `${this.json.code.constant(kind.content.decode)}(page.bytes, ${start}, ${end}, ${site.little})`,
        kind.form,
      );
    return end;
  }

  private window(kind: WindowKind, site: Site): string {
    const [start, end] = this.frame(kind, site);
    this.field(kind.content, { ...site, at: start, start: `(${start})`, end, limit: end, isMember: false });
    return end;
  }

  private absent(site: Site): string {
    if (!site.isMember) {
      site.introduce();
      this.json.text('null');
    }
    return site.at;
  }

  private cases(
    site: Site,
    list: readonly (readonly [test: string, kind: Kind | undefined])[],
    otherwise: string,
  ): string {
    const { json } = this;
    const end = this.declare('0');
    list.forEach(([test, kind], i) => {
      json.add(`if (${test}) {`);
      this.branch(() =>
        json.add(
          `${end} = ${kind ? this.field(kind, { ...site, id: `${site.id}|${i}` }) : this.absent(site)};`,
        ),
      );
      json.add('} else');
    });
    json.add(`{ ${otherwise} }`);
    return end;
  }

  private choice({ selection }: SwitchKind, site: Site): string {
    const { code } = this.json;
    if (!selection) throw new Unsupported();
    const { by, pick } = selection;
    const value =
      typeof by === 'function' ? this.call(by, site) : readCode(code, this.plainAt(by, site), site.at);
    const picked = this.declare(`${code.constant(pick)}(${value})`);
    const known = [...(this.branches.get(site.id) ?? [])].map(
      (kind) => [`${picked} === ${code.constant(kind)}`, kind] as const,
    );
    return this.cases(
      site,
      known,
      `${code.constant((kind: Kind | undefined) => this.learn(this.branches, site.id, kind))}(${picked}); ${GIVE_UP}`,
    );
  }

  private optional({ content, fallback }: OptionalKind<unknown>, site: Site): string {
    if ((content.fallback ?? fallback) !== undefined) throw new Unsupported();
    return this.cases(
      site,
      [
        [`${site.end} - (${site.at}) >= ${Math.max(1, content.minimumSize)}`, content],
        ['true', undefined],
      ],
      '',
    );
  }

  private array(kind: ArrayKind, site: Site): string {
    const { json } = this;
    const { amount } = kind.ending;
    if (!amount) throw new Unsupported();
    const { start, value } = amount.isRest ? { start: site.at, value: '' } : this.amount(amount, site);
    const [at, index] = [this.declare(start), this.declare('0')];
    site.introduce();
    json.text('[');
    json.add(
      `for (; ${amount.isRest ? `${at} < ${site.end}` : `${index} < ${value}`}; ${index}++) { if (${index} > 0) bytes[n++] = 44;`,
    );
    const end = this.field(kind.element, {
      ...site,
      id: `${site.id}[]`,
      at: this.declare(at),
      index,
      name: undefined,
      introduce() {},
      isMember: false,
    });
    json.add(`if (${end} <= ${at}) ${GIVE_UP} ${at} = ${end}; }`);
    json.text(']');
    return at;
  }

  private struct(kind: StructKind, site: Site): string {
    const { json } = this;
    const { members, tail, shape } = kind;
    if (shape.packed || shape.showLast || shape.size !== undefined) throw new Unsupported();
    const scope: Scope = { kind, values: new Map(), outer: site.scope };
    const hasAny = this.declare('false');
    const ends = new Map([[-1, site.at]]);
    let isCertain = false;
    site.introduce();
    json.text('{');
    members.forEach(({ name, kind: member, anchor, delta }, index) => {
      const at = `${ends.get(anchor)} + ${delta}`;
      const plain = member.plain(site.little);
      const introduce = (): void => {
        if (isCertain) json.text(',');
        else json.add(`if (${hasAny}) bytes[n++] = 44; ${hasAny} = true;`);
        json.text(`${quote(name)}:`);
      };
      if (!plain) {
        if (delta % 1 !== 0) throw new Unsupported();
        return void ends.set(
          index,
          this.field(member, {
            ...site,
            id: `${site.id}.${index}`,
            at,
            scope,
            name,
            introduce,
            isMember: true,
          }),
        );
      }
      json.declare(`if (${at} + ${plain.size} > ${site.limit}) ${GIVE_UP}`);
      this.plain(plain, at, introduce, true);
      if (!isFiller(plain)) isCertain = true;
      // A decoded struct lacks what a view of it has, so only single values and bit groups are passed to functions.
      if (
        plain.shape === 'value' ||
        (plain.shape === 'record' &&
          plain.members.every((each) => each.plain.shape === 'value' && !isFiller(each.plain)))
      )
        scope.values.set(name, () => readCode(json.code, plain, at));
    });
    json.text('}');
    return `${ends.get(tail.anchor)} + ${Math.ceil(tail.delta)}`;
  }

  private plain(plain: Plain, at: string, introduce: () => void, isMember: boolean): void {
    const { json } = this;
    const mayBeBlank = isMember && isFiller(plain);
    if (mayBeBlank)
      json.add(`if (!${json.code.constant(plain.kind.isBlank)}(${readCode(json.code, plain, at)})) {`);
    introduce();
    json.write(plain, at);
    if (mayBeBlank) json.add('}');
  }

  /** Generates the code for a field, and returns code for its end. */
  private field(kind: Kind, outer: Site): string {
    const site = { ...outer, depth: outer.depth + 1 };
    if (site.depth > MAX_DEPTH || this.list.depth + site.depth >= this.list.io.session.limits.nesting)
      throw new Unsupported();
    if (kind.plain(site.little)) {
      const plain = this.plainAt(kind, site);
      this.plain(plain, site.at, site.introduce, site.isMember);
      return `${site.at} + ${plain.size}`;
    }
    if (kind instanceof StructKind) return this.struct(kind, site);
    if (kind instanceof SwitchKind) return this.choice(kind, site);
    if (kind instanceof WindowKind) return this.window(kind, site);
    if (kind instanceof BlobKind) return this.blob(kind, site);
    if (kind instanceof ArrayKind) return this.array(kind, site);
    if (kind instanceof OptionalKind) return this.optional(kind, site);
    if (kind instanceof LazyKind) return this.field(kind.parts()[0].kind, site);
    if (kind instanceof EndianKind && typeof kind.order === 'boolean')
      return this.field(kind.content, { ...site, little: kind.order });
    throw new Unsupported();
  }
}
