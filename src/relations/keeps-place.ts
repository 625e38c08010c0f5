import { kindOf } from '../model/fields/kind.js';
import { landing, type Node, type ValueNode } from '../model/fields/node.js';
import type { Mending, Past, Rule } from '../model/fields/rule.js';
import type { Expression, Type } from '../model/fields/type.js';
import { paddingTo } from '../model/links/anchors.js';
import { PLACE } from '../model/links/needs.js';
import { Reference } from '../model/links/reference.js';
import { scopeOf } from '../model/links/scope.js';
import { layoutError } from '../support/errors.js';
import { checkOptions } from '../support/options.js';
import { SourcePath } from '../types/derived/derived.js';

export interface PlaceOptions {
  /** The boundary that it stays on, if it was on it. A function gives nothing where there is none. */
  align?: number | Expression<number | false | undefined>;
  /** The bytes before it that gain zeros for that. */
  filler?: string;
  /** How many zeros at the end of those may go. */
  spare?: Expression<number>;
  /** The field that it stays right before, or `end` to stay last. */
  before?: string;
}

const positionOf = (field: Node): number => landing(field).offset - field.window.start;

function alignmentRule({ align, filler: path, spare }: PlaceOptions): Rule {
  const boundaryOf = (field: Node): number =>
    (typeof align === 'function' ? field.run(() => align(scopeOf(field))) : align) || 1;
  const filler = path === undefined ? undefined : new SourcePath(path);
  const realign = (field: Node, past: Past): Mending[] => {
    const original = past.original(field);
    const old = original ? boundaryOf(original) : 1;
    if (original && positionOf(original) % old !== 0) return [];
    // A function may go by where the field stood.
    const boundary = old > 1 && boundaryOf(field) > 1 ? old : boundaryOf(field);
    const { key } = field.window.source;
    const shift = past.growth.get(key) ?? 0;
    const missing = paddingTo(boundary, positionOf(field) + shift);
    if (missing === 0) return [];
    if (!filler) return (past.refuse(field, `would no longer start on a multiple of ${boundary}`), []);
    const bytes = filler.require(field) as ValueNode<Uint8Array>;
    const growth =
      spare && field.run(() => spare(scopeOf(field))) >= boundary - missing ? missing - boundary : missing;
    past.growth.set(key, shift + growth);
    return [{ field: bytes, value: Buffer.concat([bytes.value], bytes.value.length + growth) }];
  };
  return {
    message: 'it keeps its alignment',
    severity: 'warning',
    offenders: () => [],
    scan: () => 'true',
    needs: () => [PLACE],
    reads: () => [],
    upkeep: { stage: 'alignment', run: realign },
  };
}

function neighbourRule(before: string): Rule {
  const next = before === 'end' ? undefined : new Reference(before);
  const limitOf = (field: Node): number => (next ? landing(next.require(field)).offset : field.window.end);
  return {
    message: next ? `it stays right before ${before}` : 'it stays last',
    severity: 'warning',
    isKept: true,
    offenders: (field) => (landing(field).end === limitOf(field) ? [] : [field]),
    needs: () => [PLACE],
    reads: () => [],
  };
}

/** Says what a move must preserve of where a field lies. */
export function keepsPlace<T>(type: Type<T>, options: PlaceOptions): Type<T> {
  checkOptions('keepsPlace', options, ['align', 'filler', 'spare', 'before']);
  const { align, before } = options ?? {};
  if (!align && !before) throw layoutError('keepsPlace() takes align or before');
  const kind = kindOf(type, 'the first argument of keepsPlace()');
  const aligned = align ? kind.withRule(alignmentRule(options)) : kind;
  return before ? aligned.withRule(neighbourRule(before)).copy({ isAttached: true }) : aligned;
}
