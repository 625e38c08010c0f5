import type { Notation } from '../../model/notation/notation.js';
import { kindOf, Trait, valueKindOf } from '../../model/fields/kind.js';
import { type Need, needing, needsOf } from '../../model/links/needs.js';
import { landing, type Node, PackedNode, type ValueNode, WrapperNode } from '../../model/fields/node.js';
import { isPattern } from '../../model/paths/path.js';
import { formulaOf, Reference } from '../../model/links/reference.js';
import { type Severity, severityOf } from '../../model/fields/rule.js';
import type { ScanCode } from '../../model/scan/code.js';
import type { Cursor, Site } from '../../model/scan/sites.js';
import { unscannable } from '../../model/scan/unscannable.js';
import { type Formula, viewOf } from '../../model/links/scope.js';
import { type Derivation, type Region, regionOf } from '../../model/links/ties.js';
import type { Expression, Input, Type } from '../../model/fields/type.js';
import { layoutError } from '../../support/errors.js';
import { getOrAdd, once } from '../../support/maps.js';
import { checkOptions } from '../../support/options.js';

/** The bytes of a field, past any pointers that lead to it; with `unpacked`, the content of its stream. */
export function fieldRegion(field: Node, unpacked = false): Region {
  const stream = unpacked ? streamIn(field) : undefined;
  return regionOf(stream?.contents ?? landing(field));
}

export function streamIn(field: Node): PackedNode | undefined {
  for (let node = field; node instanceof WrapperNode && !node.isSealed; node = node.inner)
    if (node instanceof PackedNode) return node;
  return undefined;
}

/** `PATH@bytes` of a field that opens no window is simply its bytes. */
export class SourcePath {
  readonly field: Reference;
  private readonly contents: Reference | undefined;

  constructor(text: string) {
    this.field = new Reference(text.replace(/@bytes$/, ''));
    this.contents = text.endsWith('@bytes') ? new Reference(text) : undefined;
  }

  all(from: Node): Node[] {
    const contents = [...(this.contents?.each(from) ?? [])];
    return contents.length > 0 ? contents : this.field.all(from);
  }

  require(from: Node): Node {
    return this.contents?.find(from) ?? this.field.require(from);
  }

  scan(code: ScanCode, site: Site): [Cursor, Cursor] {
    return this.contents || isPattern(this.field.steps)
      ? unscannable()
      : code.extentOf(this.field.requireAt(site));
  }
}

function derive<T>(
  type: Type<T>,
  from: readonly string[],
  compute: Expression<unknown> | undefined,
  traits: Derivation,
): Type<T> {
  if (!compute && from.length === 0)
    throw layoutError('a derived field needs a field to copy, or a function');
  return derivedBy(compute ? formulaOf(compute) : copying(from[0]), type, from, traits);
}

const parsed = (notation: Notation, value: unknown): unknown =>
  value === undefined ? undefined : notation.parse(value, {});

function derivedBy<T>(formula: Formula, type: Type<T>, from: readonly string[], traits: Derivation): Type<T> {
  if (kindOf(type, 'a derived field').declares)
    throw layoutError(
      'a derived field must be a single value; for a copy of a struct, derive bytes(its size)',
    );
  const base = valueKindOf(type, 'a derived field');
  const paths = from.map((path) => new SourcePath(path));
  // Every entry of a table may depend on the whole table, which should be searched only once.
  const found = paths.map(() => new WeakMap<Node, Region[]>());
  const sources = (field: Node): Region[] =>
    paths.flatMap((path, i) => {
      const origin = path.field.indexedAt === undefined ? path.field.origin(field) : undefined;
      return getOrAdd(found[i], origin ?? field, () => path.all(field).map((source) => fieldRegion(source)));
    });
  const needs = once((): Need[] => [
    ...paths.flatMap(({ field }) => [...field.needs(), ...field.choiceNeeds]),
    ...needsOf(formula),
  ]);
  const derivation: Derivation = {
    needs,
    needsBeyondSources: needs,
    ...traits,
    sources,
    inputs: (field) => paths.flatMap((path) => path.all(field)),
    expected(field) {
      return field.run(() => parsed(field.notation, formula(field)));
    },
    scan: (code, site) => [
      `${code.constant(parsed)}(${code.constant(site.notation)}, ${code.call(formula, site)})`,
      ...paths.flatMap((path) => path.scan(code, site)),
    ],
  };
  return base.copy({ derivation, ownTraits: base.ownTraits | Trait.derives });
}

/** The value of another field. For bytes, that field may be anything, and its bytes are taken. */
function copying(path: string): Formula {
  const source = new SourcePath(path);
  const copy: Formula = (field) => {
    const original = source.require(field);
    const value = viewOf(original);
    const wantsBytes = (field as ValueNode).notation.style === 'bytes';
    return !wantsBytes || value === undefined || value instanceof Uint8Array
      ? value
      : landing(original).bytes().slice();
  };
  const scan: Formula['scan'] = (code, site) =>
    (site as ValueNode).notation.style === 'bytes' || path.includes('@') || isPattern(source.field.steps)
      ? unscannable()
      : code.view(source.field.requireAt(site));
  return needing(copy, () => [], scan);
}

/**
 * A stored field that follows from others: a copy, a total, a search tree. A patch calls `compute` when one
 * of the fields in `from` changes; a result of undefined leaves the field alone. With no function, it is a copy.
 */
export function derived<T>(
  type: Type<T>,
  from: string | readonly string[],
  compute?: Expression<Input<T> | undefined>,
  options: { severity?: Severity } = {},
): Type<T> {
  checkOptions('derived', options, ['severity']);
  const paths = [from].flat();
  const role = paths.length > 0 ? `derived from ${paths.join(' and ')}` : 'derived';
  return derive(type, paths, compute, { role, severity: severityOf(options) });
}

/** Like `derived`, for a value that users may also set: no value of it is a fault. */
export function follows<T>(
  type: Type<T>,
  from: string | readonly string[],
  compute?: Expression<Input<T> | undefined>,
): Type<T> {
  const paths = [from].flat();
  return derive(type, paths, compute, { role: `kept in step with ${paths.join(' and ')}` });
}

/** The size of a field that finds its own end, wrapped to the width of `type`. */
export function sizeOf<T extends number | bigint>(
  type: Type<T>,
  path: string,
  options: { unpacked?: boolean; severity?: Severity } = {},
): Type<T> {
  checkOptions('sizeOf', options, ['unpacked', 'severity']);
  const { unpacked = false } = options;
  const source = new SourcePath(path);
  const measure: Formula = (field) => {
    const { start, end } = fieldRegion(source.require(field), unpacked);
    return (field as ValueNode).notation.parse(Math.ceil(end - start), {
      overflow: unpacked ? 'wrap' : 'error',
    });
  };
  return derivedBy(
    needing(measure, () => []),
    type,
    [path],
    {
      role: `the size of ${path}`,
      severity: severityOf(options),
      needsBeyondSources: () => source.field.choiceNeeds,
    },
  );
}
