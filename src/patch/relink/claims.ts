// Sizes and positions that come from functions. A round first moves the bytes, and the result is read on the
// assumption that each function gives what it has to. Where one does not, the fields that it reads are solved for.
import { type ListNode, type Node, type ValueNode, WrapperNode } from '../../model/fields/node.js';
import type { Session } from '../../model/fields/window.js';
import type { Amount } from '../../model/links/amount.js';
import { derivedRole } from '../../model/links/links.js';
import { dependsOnTable } from '../../model/links/tables.js';
import { isInList, type Keys, pathOf, routeTo, stepsOf, storedPath } from '../../model/paths/route.js';
import { first } from '../../model/paths/select.js';
import { attempt } from '../../support/errors.js';
import { getOrAdd } from '../../support/maps.js';
import { FieldMap, isSameField } from '../../model/fields/identity.js';
import { type PlacedClaim, refusal, Round } from '../round.js';
import { restateLength } from './length-forms.js';
import { storeAmount } from './store-amount.js';

/** Makes each size function give its claimed result while a state of the file is read. */
export function assume(session: Session, claims: readonly PlacedClaim[]): void {
  const byAmount = new Map<Amount, Map<string, number>>();
  for (const { amount, keys, wanted } of claims)
    getOrAdd(byAmount, amount, () => new Map()).set(pathOf(keys), wanted);
  session.assumed = (node, amount) => {
    const wanted = byAmount.get(amount);
    return wanted && (wanted.get(storedPath(node)) ?? wanted.get(node.path));
  };
}

/** Several wrappers share a claim's path. This finds the one whose size or offset the function gives. */
function claimant(root: Node, { keys, amount }: Pick<PlacedClaim, 'keys' | 'amount'>): Node | undefined {
  const asks = (node: Node): boolean =>
    node.kind.amounts().includes(amount) || (node.isPointer() && node.base.amount === amount);
  let node = first(root, stepsOf(keys));
  while (node instanceof WrapperNode && !asks(node)) node = node.inner;
  return node;
}

const isPosition = ({ amount }: PlacedClaim): boolean => amount.noun === 'offset';

/** A field that a function reads, and how much each step of it adds to the result. */
interface Term {
  field: ValueNode;
  value: number;
  slope: number;
}

/** Sorts last the field that others are least likely to read: a list's entry after a header, a later field after an earlier one. */
const byOwnership = (a: Term, b: Term): number =>
  +isInList(a.field) - +isInList(b.field) || a.field.depth - b.field.depth || a.field.offset - b.field.offset;

class Solver {
  readonly values = new FieldMap<{ value: number; by: Node; pass: number }>();
  pass = 0;

  /** The fields whose lengths have been given new bytes. */
  private readonly restated = new FieldMap<true>();

  constructor(
    private readonly round: Round,
    private readonly isGiven: (field: ValueNode) => boolean,
  ) {}

  private readonly isFixed = (field: ValueNode): boolean =>
    derivedRole(field) !== undefined || this.isGiven(field);

  /** The last offset of a table only marks the end, so no pointer keeps it up to date. */
  private isEndMark({ field, slope }: Term): boolean {
    const element = [...routeTo(field)].find(({ key }) => typeof key === 'number');
    const isLast = element && !(element.parent as ListNode).element((element.key as number) + 1);
    return slope > 0 && !!isLast && !field.kind.derivation && !this.isGiven(field);
  }

  private restate(node: Node, { amount, wanted }: PlacedClaim): boolean {
    const findIn = (holder: Node, keys: Keys): Node | undefined => claimant(holder, { keys, amount });
    const isFound = !!attempt(() =>
      restateLength({ node, amount, wanted, findIn, isFixed: this.isFixed }, this.round),
    );
    if (isFound) this.restated.set(node, true);
    return isFound;
  }

  /** What a function gives with the values found so far and some more, and the fields that it reads. */
  private run(
    node: Node,
    amount: Amount,
    trial: readonly (readonly [ValueNode, number])[] = [],
  ): { result: number; fields: ValueNode[] } {
    const { session } = node.window;
    const fields: ValueNode[] = [];
    session.preview = (field) => {
      if (!field.isStored || !field.kind.isInteger) return field.value;
      if (!fields.some((other) => isSameField(other, field))) fields.push(field);
      const value = trial.find(([other]) => isSameField(other, field))?.[1] ?? this.values.get(field)?.value;
      return value === undefined ? field.value : typeof field.value === 'bigint' ? BigInt(value) : value;
    };
    try {
      return { result: attempt(() => amount.calculate(node)) ?? NaN, fields };
    } finally {
      session.preview = undefined;
    }
  }

  /** The fields that a function only adds up. One that it multiplies by another, or chooses by, is no such. */
  private terms(node: Node, amount: Amount): { result: number; terms: Term[] } {
    const { result, fields } = this.run(node, amount);
    if (fields.length > MOST_TERMS) return { result, terms: [] };
    const gain = (...steps: [Term, number][]): number => {
      const trial = this.run(
        node,
        amount,
        steps.map(([{ field, value }, by]) => [field, value + by]),
      );
      const readsSame =
        trial.fields.length === fields.length &&
        trial.fields.every((field, i) => isSameField(field, fields[i]));
      return readsSame ? trial.result - result : NaN;
    };
    const all = fields.map((field): Term => ({
      field,
      value: this.values.get(field)?.value ?? Number(field.value),
      slope: 0,
    }));
    for (const term of all) term.slope = gain([term, 1]);
    const isAdded = (term: Term): boolean =>
      !!term.slope &&
      [2, 3].every((by) => gain([term, by]) === term.slope * by) &&
      all.every(
        (other) =>
          other === term ||
          Number.isNaN(other.slope) ||
          gain([term, 1], [other, 1]) === term.slope + other.slope,
      );
    return { result, terms: all.filter(isAdded) };
  }

  private set(field: ValueNode, value: number, by: Node): void {
    this.values.delete(field);
    this.values.set(field, { value, by, pass: this.pass });
  }

  /** Of a base and an offset, the base follows the bytes at which it points. Returns what that adds. */
  private moveBase({ field, value, slope }: Term, node: Node, claim: PlacedClaim): number {
    const moved = this.values.get(field) ? value : (claim.shifted?.(value * slope) ?? NaN) / slope;
    if (!Number.isInteger(moved) || moved === value) return 0;
    this.set(field, moved, node);
    return (moved - value) * slope;
  }

  /** Makes a function give what is claimed, if one field can do that. */
  private solve(node: Node, claim: PlacedClaim): boolean {
    const { amount, wanted } = claim;
    const { result, terms } = this.terms(node, amount);
    const free = terms
      .filter((term) => !this.isFixed(term.field) || (!isPosition(claim) && this.isEndMark(term)))
      .sort(byOwnership);
    const rising = free.filter(({ slope }) => slope > 0);
    // Only in a table is it plain which of several fields is the one to change.
    if (!isPosition(claim) && !dependsOnTable(node, amount)) return false;
    const listed = rising.filter(({ field }) => isInList(field));
    const choices = isPosition(claim)
      ? rising
      : listed.length > 0
        ? listed
        : rising.length > 0
          ? rising
          : terms.length === 1
            ? free
            : [];
    if (choices.length === 0 || choices.length > (isPosition(claim) ? 2 : 1)) return false;
    const reached = result + (choices.length === 2 ? this.moveBase(choices[0], node, claim) : 0);
    const { field, value, slope } = choices[choices.length - 1];
    const solution = value + (wanted - reached) / slope;
    if (solution === value) return true;
    if (!Number.isInteger(solution) || this.values.get(field)?.pass === this.pass) return false;
    if (this.run(node, amount, [[field, solution]]).result !== wanted) return false;
    this.set(field, solution, node);
    return true;
  }

  /** Whether a claim held already. Throws for a size that cannot be made to. */
  meet(node: Node, claim: PlacedClaim): boolean {
    const { amount, wanted, old } = claim;
    if (this.restated.get(node)) return true;
    const { result } = this.run(node, amount);
    if (result === wanted) return true;
    if (this.solve(node, claim)) return false;
    if (!isPosition(claim) && old !== wanted && this.restate(node, claim)) return true;
    // Reading the result back says best what is wrong with a field that was only to stay as it is.
    if (old === wanted || (old !== undefined && isPosition(claim))) return true;
    if (old === undefined) {
      amount.evaluate(node);
      throw refusal(
        node,
        `expected ${isPosition(claim) ? 'an' : 'a'} ${amount.noun} of ${result}, found ${wanted}`,
      );
    }
    throw refusal(
      node,
      `its ${amount.noun} would go from ${old} to ${wanted}, but it comes from a function that would give ${Number.isNaN(result) ? 'none' : result}; change what that reads in the same patch`,
    );
  }
}

const MOST_TERMS = 8;
const MAX_PASSES = 8;

const lastIndex = ({ keys }: PlacedClaim): number =>
  (keys.findLast((key) => typeof key === 'number') as number) ?? -1;

/** The round after which the functions give what is claimed. `root` must assume the claims. */
export function solveClaims(
  root: Node,
  claims: readonly PlacedClaim[],
  isGiven: (field: ValueNode) => boolean,
): Round {
  const round = new Round();
  const solver = new Solver(round, isGiven);
  // An entry of a table may rest on the one before it.
  const ordered = claims.some(({ old }) => old === undefined)
    ? [...claims].sort((a, b) => lastIndex(a) - lastIndex(b) || +isPosition(b) - +isPosition(a))
    : claims;
  for (let isMet = false; !isMet && solver.pass < MAX_PASSES; solver.pass++) {
    isMet = true;
    for (const claim of ordered) {
      const node = attempt(() => claimant(root, claim));
      if (node && !solver.meet(node, claim)) isMet = false;
    }
  }
  const stored = solver.values
    .entries()
    .flatMap(([field, { value, by }]) => storeAmount(field as ValueNode, value, by) ?? []);
  round.writes = [...round.writes, ...stored];
  return round;
}
