// Values for computed fields, which go to a hook or to the field's setter.
import { type Node, ValueNode } from '../../model/fields/node.js';
import type { Computed } from '../../model/fields/roles.js';
import { Reference } from '../../model/links/reference.js';
import { sameValue } from '../../model/notation/notation.js';
import { SIMPLE_NOTATIONS, typeName } from '../../model/notation/simple.js';
import { stepsOf } from '../../model/paths/route.js';
import { attempt } from '../../support/errors.js';
import { textIn } from '../../support/text.js';
import type { Operator } from '../../types/numbers/arithmetic.js';
import { FieldMap } from '../../model/fields/identity.js';
import type { GivenValue } from '../prove/read-back.js';
import { type Cause, isExported, laterEdit, refusal, show } from '../round.js';
import { combine } from './arithmetic.js';
import type { Planning } from './planning.js';
import { isShownAs, withStraysOf } from './text-values.js';

export class ComputedEdits {
  /** Only the result of the patch can be held to these. */
  readonly given: GivenValue[] = [];
  /** For each stored field that a setter has changed in this round: the path of that setter's field. */
  private readonly setters = new FieldMap<string>();

  constructor(private readonly planner: Planning) {}

  private keep(node: Node, value: unknown, cause: Cause): void {
    if (!cause.edit.isStep && !this.planner.task.verifies) this.given.push({ node, value, cause });
  }

  /** A value that changes nothing is still a request, which another edit must not undo. */
  private keepUnchanged(node: Computed, value: unknown, cause: Cause): void {
    if (!(node.kind.set || node.kind.hooks?.set) || isExported(cause)) return;
    this.keep(node, value, cause);
    if (node.kind.hooks?.set && !cause.edit.isStep) this.planner.hooks.noteUnchanged(node, value, cause);
  }

  private parse(node: Computed, current: ValueNode | undefined, value: unknown, cause: Cause): unknown {
    const { edit } = cause;
    const notation = node.kind.shownAs ?? (current && SIMPLE_NOTATIONS[typeName(current.value)]);
    const options = this.planner.parseOptions(edit);
    const operator = edit.action === 'each' ? undefined : (edit.action as Operator | undefined);
    const input = current && operator ? combine(current, operator, value, options) : value;
    if (!notation) return input;
    const isText = notation.style === 'text';
    const asked = notation.parse(isText && input instanceof Uint8Array ? textIn(input) : input, options);
    if (isText && edit.dropped) this.planner.warn(node, cause, edit.dropped);
    if (!current || !operator) this.planner.caution(node, notation, input, asked, cause);
    return asked;
  }

  assign(node: Computed, given: unknown, cause: Cause): void {
    const { planner } = this;
    const { edit } = cause;
    if (planner.task.skipsComputed) return;
    const inner = attempt(() => node.inner);
    const current = inner instanceof ValueNode ? inner : undefined;
    const value = current ? withStraysOf(current, given) : given;
    const { set, hooks } = node.kind;
    if (current && (!edit.action || edit.action === 'each') && isShownAs(current, value))
      return this.keepUnchanged(node, current.value, cause);
    if (hooks?.set) {
      const asked = node.run(() => this.parse(node, current, value, cause), 'value');
      if (current && sameValue(asked, current.value)) return this.keepUnchanged(node, asked, cause);
      if (planner.task.verifies || edit.isStep)
        throw refusal(
          node,
          `would not read back as given${current ? `, but as ${show(current, current.value)}` : ''}`,
        );
      if (planner.hooks.offer(node, asked, cause)) return;
    }
    if (set && current)
      return this.callSetter(
        node,
        current,
        node.run(() => this.parse(node, current, value, cause)),
        cause,
      );
    // Computed values are rounded by spreadsheets and follow other edits; only a direct request is worth an answer.
    if (!edit.skipsDerived) throw refusal(node, 'is computed from other fields; change those instead');
    if (current) planner.warn(node, cause, 'is computed from other fields, so the value given is skipped');
  }

  private callSetter(node: Computed, current: ValueNode, asked: unknown, cause: Cause): void {
    const { planner } = this;
    const { edit } = cause;
    const stored = Object.entries(node.run(() => node.kind.set?.(asked, node), 'value') ?? {}).map(
      ([path, value]) => ({ field: new Reference(path).require(node), value }),
    );
    const isChange = !sameValue(asked, current.value);
    if (planner.task.verifies && !node.kind.isRounded && isChange) {
      if (stored.every(({ field, value }) => planner.holds(field, value, cause))) return;
      throw refusal(
        node,
        `would not read back as given, but as ${show(current, current.value)}; leave it out`,
      );
    }
    if (!isExported(cause) || isChange) this.keep(node, asked, cause);
    if (isChange && !planner.task.verifies && !this.claim(node, stored)) {
      const keys = planner.round.keysAfter(node);
      const later = { ...laterEdit(node.path, asked, cause), steps: stepsOf(keys), isStep: edit.isStep };
      return void planner.postponed.push(later);
    }
    const plain = {
      action: undefined,
      isBare: false,
      screen: undefined,
      onSame: undefined,
      dropped: undefined,
    };
    for (const { field, value } of stored)
      planner.assign(field, value, {
        ...cause,
        viaSetter: cause.viaSetter ?? edit,
        edit: { ...edit, ...plain },
      });
  }

  /** Two setters of one stored field, such as its halves, each start from its old value. The second has to wait a round. */
  private claim(node: Computed, stored: readonly { field: Node }[]): boolean {
    if (stored.some(({ field }) => (this.setters.get(field) ?? node.path) !== node.path)) return false;
    for (const { field } of stored) if (!this.setters.get(field)) this.setters.set(field, node.path);
    return true;
  }
}
