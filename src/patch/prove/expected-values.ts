// The values that a patch was given, each of which the result must read as.
import { type Node, unwrap, ValueNode, WrapperNode } from '../../model/fields/node.js';
import { isItemNode } from '../../model/items/nodes.js';
import { sameValue } from '../../model/notation/notation.js';
import { type Keys, keysTo, stepsOf } from '../../model/paths/route.js';
import { first } from '../../model/paths/select.js';
import { attempt, BintoolError, isFieldError, throwAll } from '../../support/errors.js';
import { FieldMap } from '../../model/fields/identity.js';
import { Lineage } from '../lineage.js';
import { blame, type Cause, isExported, refusal, show } from '../round.js';

interface Given {
  time: number;
  value: unknown;
  cause: Cause;
  /** The field as it was when the value was given, for messages. */
  field: ValueNode;
  /** False where the field had that value already. */
  isChange: boolean;
}

function leafAt(root: Node, keys: Keys): Node | undefined {
  const found = first(root, stepsOf(keys));
  return found && unwrap(found);
}

function whyGone(root: Node, keys: Keys): string {
  for (let length = keys.length - 1; length >= 0; length--)
    for (
      let node = first(root, stepsOf(keys.slice(0, length)));
      node instanceof WrapperNode;
      node = node.inner
    )
      if (node.damage) return `would damage the file that it is in, which then ${node.damage}`;
  return 'is given a value, but another edit takes the field away; leave one of the two out';
}

export class ExpectedValues {
  private readonly given: Given[] = [];

  constructor(private readonly lineage: Lineage) {}

  get count(): number {
    return this.given.length;
  }

  /** `time` is that of the state that the field belongs to. */
  add(field: ValueNode, value: unknown, cause: Cause, isChange: boolean, time = this.lineage.time): void {
    this.given.push({ time, field, value, cause, isChange });
  }

  /** The fields in a state of the file that were given a value: by anyone, as the user's request, or as the user's change. */
  fieldsIn(root: Node, which: 'all' | 'requests' | 'changes' = 'all'): FieldMap<true> {
    const fields = new FieldMap<true>();
    for (const each of this.given) {
      const { cause, isChange } = each;
      const counts = isChange || (which === 'requests' && !isExported(cause));
      if (which !== 'all' && (cause.edit.isStep || cause.edit.isConsequence || !counts)) continue;
      const keys = this.keysNow(each);
      const leaf = keys && attempt(() => leafAt(root, keys));
      if (leaf) fields.set(leaf, true);
    }
    return fields;
  }

  private keysNow({ field, time }: Given): Keys | undefined {
    return this.lineage.keysNow({ keys: keysTo(field), time });
  }

  /** Whether one setter stored it, and a later one went on from there. */
  private isBuiltOn(given: Given): boolean {
    const isLater = ({ time, cause }: Given): boolean => time > given.time && !!cause.viaSetter;
    const keys = String(this.keysNow(given));
    return (
      !!given.cause.viaSetter &&
      this.given.some((each) => isLater(each) && String(this.keysNow(each)) === keys)
    );
  }

  private test(root: Node, given: Given, isFinal: boolean): void {
    const { field, value, isChange } = given;
    // Checksums inside a window that was given as bytes are brought up to date afterwards.
    if (isFinal && field.key === '@bytes') return;
    // A later step may change what an earlier one stored.
    if (isFinal && (given.cause.edit.isStep || given.cause.edit.isFromHook || given.cause.edit.isConsequence))
      return;
    const keys = this.keysNow(given);
    if (!keys) return;
    const leaf = leafAt(root, keys);
    // Its new bytes may well be guessed to be something else.
    if (isItemNode(field) && field.item.isGuessed) return;
    if (!(leaf instanceof ValueNode)) throw refusal(field, whyGone(root, keys));
    // Another edit may have made it a derived field. Where its own new value has, that is for the user to know.
    const isNowDerived = isFinal && leaf.kind.derivation?.severity && !field.kind.derivation;
    if (sameValue(leaf.value, value) || (isNowDerived && !(isChange && field.parent?.isChoice()))) return;
    if (isFinal && this.isBuiltOn(given)) return;
    const reason = `${show(field, value)} would read back as ${show(leaf, leaf.value)}`;
    throw refusal(field, isChange ? reason : `${reason}, because of another edit; leave one of the two out`);
  }

  /** Throws unless they all hold; with `from`, only the changes among those that came after so many. */
  verify(root: Node, from?: number): void {
    const problems: BintoolError[] = [];
    for (const given of this.given.slice(from))
      try {
        // A change in the last round has been read back from this very state.
        const isDue =
          from === undefined ? !given.isChange || given.time < this.lineage.time - 1 : given.isChange;
        if (isDue) this.test(root, given, from === undefined);
      } catch (error) {
        if (!isFieldError(error)) throw error;
        problems.push(
          blame(error.code === 'value' ? error : new BintoolError('value', error.reason, error), given.cause),
        );
      }
    throwAll(problems);
  }
}
