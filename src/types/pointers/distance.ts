// Stored distances that lead to no field of their own, but must follow when bytes move.
import { Amount } from '../../model/links/amount.js';
import { type Base, checkBoundary, locatorOf, paddingTo, windowStart } from '../../model/links/anchors.js';
import { integerKindOf, Trait } from '../../model/fields/kind.js';
import { needsOf } from '../../model/links/needs.js';
import type { ValueNode } from '../../model/fields/node.js';
import { Reference } from '../../model/links/reference.js';
import type { Derivation, PositionTie } from '../../model/links/ties.js';
import type { Type } from '../../model/fields/type.js';
import { layoutError } from '../../support/errors.js';
import { checkOptions } from '../../support/options.js';

export interface ExtentOptions {
  /** Where it counts from: its own struct unless stated. */
  base?: Base;
  /** Says that the size takes in what the struct's pointers lead to, which matters to `build` and to new targets. */
  withTargets?: boolean;
  /** The last field that it takes in. A patch then knows that only a change up to there concerns it. */
  through?: string;
  /** A size that was a multiple of this is padded to stay one. */
  align?: number;
}

function extentThrough<T extends number | bigint>(type: Type<T>, last: Reference, base: Base): Type<T> {
  const locate = locatorOf(base);
  const derivation: Derivation = {
    role: 'the size of what it is in',
    needs: () => [...last.needs(), ...(base === 'struct' ? [] : needsOf(locate))],
    scan: () => ['undefined'],
    tie: (field, ties) => ties.extent(field, locate(field), last.require(field).end),
    fillIn: (field, { out }) =>
      out.attempt.finishing.push(() =>
        out.state(field, last.require(field).end - locate(field).position, field),
      ),
  };
  return integerKindOf(type, 'an extent').copy({ derivation, ownTraits: Trait.ties });
}

/** The stored size of the struct that it is in. It bounds nothing, and grows with what lies inside it. */
export function extent<T extends number | bigint>(type: Type<T>, options: ExtentOptions = {}): Type<T> {
  checkOptions('extent', options, ['base', 'withTargets', 'align', 'through']);
  const { base = 'struct', withTargets, align } = options;
  checkBoundary(align);
  const locate = locatorOf(base);
  if (options.through !== undefined) {
    if (withTargets || align) throw layoutError('extent() takes no other option than base beside through');
    return extentThrough(type, new Reference(options.through), base);
  }
  const derivation: Derivation = {
    role: 'the size of what it is in',
    isExtent: true,
    takesTargets: withTargets,
    needs: () => needsOf(locate),
    leadsTo: (field) => locate(field).position + Number(field.value),
    tie(field, ties) {
      const anchor = locate(field);
      ties.extent(field, anchor, anchor.position + Number(field.value), align);
    },
    fillIn(field, { out }) {
      out.attempt.finishing.push(() => {
        const { node = field.scope, position } = locate(field);
        const end = Math.max(node?.end ?? out.end, (withTargets && node && out.attempt.reach.get(node)) || 0);
        const spare = align && end === out.end ? paddingTo(align, end - position) : 0;
        if (spare > 0) out.seek(end + spare);
        out.state(field, end + spare - position, field);
      });
    },
  };
  return integerKindOf(type, 'an extent').copy({ derivation, ownTraits: Trait.ties | Trait.jumps });
}

export interface OffsetOptions {
  /** Where it counts from: the start of the window unless stated. */
  base?: Base;
  /** What it leads to, where that is known, so that `build` can fill it in. */
  to?: Base;
  /** Makes `check` report one that leads outside the data. */
  checked?: boolean;
}

/** A stored offset that is shown as a number and not followed, such as one back to a header. */
export function offset<T extends number | bigint>(type: Type<T>, options: OffsetOptions = {}): Type<T> {
  checkOptions('offset', options, ['base', 'to', 'checked']);
  const kind = integerKindOf(type, 'an offset');
  const locate = locatorOf(options.base ?? 'start');
  const aim = options.to === undefined ? undefined : locatorOf(options.to);
  // A table of offsets to the elements of an array gains and loses its entries with those.
  const element =
    typeof options.to === 'string' && options.to.includes('[_index]') ? new Reference(options.to) : undefined;
  const leadsTo = (field: ValueNode): number => locate(field).position + Number(field.value);
  const amount = new Amount({ prefix: kind }, 'offset');
  const tieOf = (field: ValueNode): PositionTie | undefined => {
    if (field.value == 0 && options.base === 'struct') return undefined;
    const position = leadsTo(field);
    const known = aim?.(field);
    const target =
      known?.position === position
        ? known
        : position <= field.window.start
          ? { ...windowStart(field.window), position }
          : { position };
    return { node: field, holder: field, amount, base: locate(field), target };
  };
  const derivation: Derivation = {
    role: 'an offset',
    leadsTo,
    isBounded: options.checked,
    needs: () => [...needsOf(locate), ...(element?.needs() ?? [])],
    bareTie: aim ? undefined : tieOf,
    initial: aim && ((field) => kind.notation.parse(aim(field).position - locate(field).position, {})),
    tie(field, ties) {
      const tie = tieOf(field);
      if (tie) ties.position(tie);
    },
    fillIn(field, { out }) {
      if (!aim && field.current != 0)
        throw field.error(
          'is an offset whose target the layout does not name, so it cannot be laid out anew',
          'value',
        );
      // A new element is not in the file yet, so its offset is left to `initial`.
      if (aim && !(element && out.options.onTarget))
        out.attempt.finishing.push(() =>
          out.state(field, aim(field).position - locate(field).position, field),
        );
    },
  };
  return kind.copy({ derivation, ownTraits: Trait.ties | Trait.jumps | (aim ? Trait.derives : 0) });
}
