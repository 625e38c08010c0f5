// Takes given values down to the fields that they name, and notes a write for each that differs.
import { isBlank } from '../../engine/decode.js';
import {
  AbsentNode,
  EXPORTED,
  JumpNode,
  ListNode,
  type Node,
  PackedNode,
  RecordNode,
  ValueNode,
  WrapperNode,
} from '../../model/fields/node.js';
import type { Missing } from '../../model/fields/roles.js';
import { ItemMap } from '../../model/items/nodes.js';
import { derivedRole } from '../../model/links/links.js';
import { bytesNotation, type Notation, type ParseOptions, sameValue } from '../../model/notation/notation.js';
import { isPattern, isWithin, joinPath, parsePath, type Step } from '../../model/paths/path.js';
import { descend, first, matches, Miss, outcomes, reach } from '../../model/paths/select.js';
import { attempt, BintoolError, isFieldError } from '../../support/errors.js';
import { toHex } from '../../support/hex.js';
import { isRecord, once } from '../../support/maps.js';
import { mention, plural } from '../../support/words.js';
import { type Edit, type PatchOptions } from '../edit.js';
import { blame, type Cause, deeper, isExported, refusal, Round, valueWrite } from '../round.js';
import { combine } from './arithmetic.js';
import { isComplete } from './completeness.js';
import { ComputedEdits } from './computed-edit.js';
import type { Deferrals } from './deferrals.js';
import { Hooks } from './hooks/hooks.js';
import { ItemEdits } from './item-edit.js';
import { ListEdit } from './list-edit.js';
import { ListEnds } from './list-ends.js';
import { repeatsMarker, withoutMarkers } from './listed-markers.js';
import type { Creation, Planning, Replacement, Task, UnchangedField } from './planning.js';
import { planPointer } from './pointer-edit.js';
import { Pool } from './pool.js';
import {
  addsMissingElement,
  addsMissingEntry,
  addsMissingKey,
  planReshaping,
  renamesKey,
} from './reshape-edit.js';
import {
  asElements,
  doubtOfElements,
  fromBare,
  fromBraces,
  isJson,
  isOtherTrue,
  isShownAs,
  looksAlike,
  textFor,
  withStraysOf,
} from './text-values.js';
import { ExportedUnions } from './unions.js';

/** What planning and comparing share, so that a field holds a value exactly when giving it would write nothing. */
export abstract class Assigner implements Planning {
  readonly round = new Round();
  readonly hooks: Hooks = new Hooks(this);
  readonly pool: Pool = new Pool(this);
  readonly unions: ExportedUnions = new ExportedUnions(this);
  readonly ends = new ListEnds();
  readonly computed: ComputedEdits = new ComputedEdits(this);
  readonly items: ItemEdits = new ItemEdits(this);
  creations: Creation[] = [];
  readonly replacements: Replacement[] = [];
  readonly postponed: Edit[] = [];
  problems: BintoolError[] = [];
  /** Those of the problems that come from a given value. */
  readonly failures: { error: BintoolError; cause: Cause }[] = [];
  readonly warnings: string[] = [];
  /** Faults found in reading the edits, to be reported with the rest. */
  readonly misread: BintoolError[] = [];
  readonly held: UnchangedField[] = [];
  /** Of the lines of an export that change nothing. There can be millions, so no more is kept. */
  readonly unchangedOffsets: number[] = [];
  private onUnchanged: ((field: ValueNode, cause: Cause) => void) | undefined = undefined;
  /** For a sheet of records: whether any cell is for a field, and the first that is under another heading. */
  private hasFieldCells = false;
  private ignoredCell: Edit | undefined = undefined;
  abstract readonly isTrial: boolean;

  constructor(
    readonly root: Node,
    readonly task: Task,
    readonly options: PatchOptions,
    readonly deferrals?: Deferrals,
    readonly reordered = new Set<string>(),
  ) {}

  abstract holds(node: Node, value: unknown, cause: Cause): boolean;

  /** A new one for the same task. */
  protected abstract again(): Assigner;

  findUnchanged(isWanted: (field: ValueNode, cause: Cause) => boolean): UnchangedField[] {
    const found = this.held.filter(({ field, cause }) => isWanted(field, cause));
    if (this.unchangedOffsets.length === 0) return found;
    const again = this.again();
    again.onUnchanged = (field, cause) => isWanted(field, cause) && found.push({ field, cause });
    again.takeEdits();
    again.finish();
    return found;
  }

  protected takeEdits(): void {
    for (const edit of this.task.edits)
      if (edit instanceof BintoolError) this.misread.push(edit);
      else this.guard({ edit }, () => this.planEdit(edit));
  }

  /** Plans what can be judged only once every edit is known. */
  protected finish(): void {
    if (this.ignoredCell && !this.hasFieldCells)
      this.problems.push(
        new BintoolError('path', 'no column names a field, so nothing applies', {
          file: this.ignoredCell.origin,
        }),
      );
    if (!this.onUnchanged) this.unions.finish();
    this.hooks.finish();
    this.items.finish(this.held.length + this.unchangedOffsets.length);
    this.pool.finish();
  }

  guard(cause: Cause | undefined, work: () => void): void {
    try {
      if (!cause || !this.task.isRepeated || !isExported(cause) || !this.task.isRepeated(cause)) work();
    } catch (error) {
      if (error instanceof BintoolError && error.code === 'usage')
        return void this.problems.push(blame(new BintoolError('path', error.reason), cause));
      if (!isFieldError(error)) throw error;
      if (error.code === 'path' && cause && isLeftOver(cause)) return;
      if (cause && !cause.edit.isConsequence) this.failures.push({ error, cause });
      this.problems.push(blame(error, cause));
    }
  }

  warn(node: Node, cause: Cause, reason: string): void {
    if (!this.task.verifies) this.warnings.push(blame(refusal(node, reason), cause).message);
  }

  private planEdit(edit: Edit): void {
    const { action, value } = edit;
    const cause = { edit };
    const steps = edit.steps ?? parsePath(edit.path);
    if (edit.followUp) return this.hooks.offerFollowUp(first(this.root, steps) as Node, edit.followUp, cause);
    const doubt = edit.isStep || action === 'each' ? undefined : this.ends.doubt(this.root, steps);
    if (doubt) this.warn(doubt.list, cause, doubt.reason);
    if (action === 'append' || action === 'insert' || action === 'remove')
      return planReshaping(this, steps, action, cause);
    if (addsMissingElement(this, steps, cause) || addsMissingKey(this, steps, cause)) return;
    if (addsMissingEntry(this, steps, cause) || renamesKey(this, steps, cause)) return;
    if (edit.column && this.isExtraCell(edit, edit.column, steps)) return;
    if (edit.column) this.hasFieldCells = true;
    const found = this.find(this.root, steps, cause, value);
    if (found.length === 0 && action !== 'each' && !this.deferrals)
      this.warnings.push(`${edit.path} matches no field`);
    if (action === 'each' && (!Array.isArray(value) || value.length !== found.length))
      throw new BintoolError(
        'value',
        `expected a list of ${plural(found.length, 'value')}, one for each match`,
        { path: edit.path },
      );
    const isForced = steps.some((step) => step.op === 'part' && step.name.toLowerCase() === 'raw');
    found.forEach((node, index) => {
      const each = action === 'each' ? { edit, keys: [index] } : cause;
      this.guard(each, () =>
        this.assign(node, action === 'each' ? (value as unknown[])[index] : value, each, isForced),
      );
    });
  }

  /** In a sheet of records, a column may be the user's own, and a cell is empty where an element lacks the field. */
  private isExtraCell(
    edit: Edit,
    { name, element }: NonNullable<Edit['column']>,
    steps: readonly Step[],
  ): boolean {
    const [match] = matches(this.root, steps, true);
    // An export leaves the cell of blank filler empty.
    if (!(match instanceof Miss)) return edit.value === '' && !!match && !!attempt(() => isBlank(match));
    if (!isWithin(match.node.path, element)) return false;
    if (edit.value === '') return true;
    if (match.node.path !== element || match.isNearMiss) return false;
    const warning = `the column ${mention(name)} names no field, and is ignored`;
    if (!this.warnings.includes(warning)) this.warnings.push(warning);
    this.ignoredCell ??= edit;
    return true;
  }

  find(from: Node, steps: readonly Step[], cause: Cause, value: unknown, more: readonly Step[] = []): Node[] {
    const isMany = isPattern(steps);
    const found: Node[] = [];
    let miss: Miss | undefined;
    let isPutOff = false;
    for (const match of isMany ? outcomes(from, steps, true) : [reach(from, steps, true)]) {
      if (!(match instanceof Miss)) found.push(match);
      else if (
        cause.edit.action !== 'each' &&
        this.deferrals?.take(match.node, value, cause, [...match.rest, ...more], isMany)
      )
        isPutOff = true;
      else if (repeatsMarker(this, match.node, match.rest, value, cause)) isPutOff = true;
      else miss ??= match;
    }
    if (found.length > 0 || !miss || isPutOff || (cause.edit.mayMiss && miss.lacksElement)) return found;
    const { error, node } = miss;
    throw new BintoolError('path', error.reason + ((node === this.root && cause.edit.hint) || ''), error);
  }

  assign(field: Node, value: unknown, cause: Cause, isForced = false): void {
    // A field that could not be read was exported as this.
    if (isRecord(value) && '$error' in value && Object.keys(value).length === 1) return;
    // In new bytes, this is a field that was left out.
    if (value === undefined && this.task.verifies) return;
    if (this.deferrals?.take(field, value, cause)) return;
    let node = field;
    let framing: WrapperNode | undefined;
    for (; node instanceof WrapperNode; node = node.inner) {
      if (node.kind.opensWindow) framing = node;
      const pointer = node instanceof JumpNode ? node.through : undefined;
      if (pointer?.isPointer() && pointer.kind.wiring.isPooled)
        return this.assign(pointer, value, cause, isForced);
      if (node !== field && this.deferrals?.take(node, value, cause)) return;
      if (node instanceof PackedNode && isPackedAlready(node, value, cause)) return;
      if (node.isComputed()) return this.computed.assign(node, value, cause);
      if (this.offerWhole(node, value, cause)) return;
      if (node.isPointer() && planPointer(this, node, value, cause)) return;
      if (node.isMissing()) return this.assignMissing(node, value, cause);
      if (node instanceof JumpNode && isRecord(value) && '$ref' in value && !node.inner.isPointer()) return;
      // A member of an archive can be replaced by its bytes.
      if (
        node.isSealed &&
        (typeof value === 'string' || value instanceof Uint8Array) &&
        !isJson(value, cause.edit)
      )
        return this.assignValue(node.contents as ValueNode, value, cause, isForced);
    }
    if (this.items.assign(node, value, cause)) return;
    if (node instanceof ValueNode) return this.assignValue(node, value, cause, isForced);
    if (!(node instanceof AbsentNode) && this.offerWhole(node, value, cause)) return;
    if (node instanceof AbsentNode) {
      if (value === null || value === undefined || (value === '' && cause.edit.skipsDerived)) return;
      throw new BintoolError(
        'path',
        node.reason ?? 'is absent from this file; change the field that it depends on as well',
        node.place,
      );
    }
    const given = fromBare(node instanceof ListNode ? fromBraces(value, cause.edit) : value, cause.edit);
    const tree = asElements(node, given);
    const doubt = tree !== given && doubtOfElements(given);
    if (doubt) this.warn(node, cause, doubt);
    if (isRecord(tree)) return this.assignMembers(node, tree, cause);
    if (Array.isArray(tree) && node instanceof ListNode)
      return new ListEdit(this, node, withoutMarkers(this, node, tree, cause), cause).plan();
    if (node.raw && typeof tree !== 'object') return this.assignValue(node.raw, value, cause, isForced);
    // What an earlier release showed as bytes may have been given fields since.
    const isBytes =
      node instanceof RecordNode && value !== '' && attempt(() => bytesNotation.parse(value, {}));
    if (isBytes && framing?.contents) return this.assignValue(framing.contents, value, cause, isForced);
    if (isLeftOver(cause)) return;
    throw refusal(
      node,
      `is ${node instanceof ListNode ? 'an array' : 'a struct'}: set the fields inside it, or give it as JSON; found ${mention(value)}`,
    );
  }

  /** Offers a hook the value for a field that is not a single one, unless that is what it holds. */
  private offerWhole(node: Node, value: unknown, cause: Cause): boolean {
    const { edit } = cause;
    const isPlain = this.task.verifies || edit.isStep || (edit.action && edit.action !== 'each');
    if (!node.kind.hooks?.set || isPlain || this.holds(node, value, cause)) return false;
    return this.hooks.offer(node, attempt(() => fromBare(value, edit)) ?? value, cause);
  }

  /** A key that is no member's name is taken as a path, so a partial tree can go straight to what it changes. */
  private assignMembers(node: Node, values: Record<string, unknown>, cause: Cause): void {
    const isInWhole = once(
      () => (cause.isInWhole?.() ?? !!cause.edit.skipsDerived) && isComplete(node, values),
    );
    for (const [key, value] of Object.entries(values)) {
      const each = deeper(cause, key, isInWhole);
      this.guard(each, () => {
        const member = node instanceof RecordNode ? node.member(key) : undefined;
        if (member) return this.assign(member, value, each);
        if (node instanceof ItemMap && node.isOpen) return this.items.addMember(node, key, value, each);
        const steps: Step[] =
          node instanceof ListNode && /^-?\d+$/.test(key)
            ? [{ op: 'index', index: Number(key) }]
            : parsePath(key);
        if (steps.length === 0) throw (descend(node, { op: 'member', name: key }) as Miss).error;
        for (const match of this.find(node, steps, each, value))
          this.assign(match, value, each, /@raw$/.test(key));
      });
    }
  }

  get changeCount(): number {
    const { writes, reshaped, aims } = this.round;
    const planned =
      this.pool.size + this.items.size + writes.length + reshaped.size + aims.length + this.creations.length;
    return planned + this.replacements.length + this.problems.length + this.hooks.taken.size;
  }

  get isIdle(): boolean {
    return this.changeCount === this.hooks.taken.size;
  }

  private assignMissing(node: Missing, value: unknown, cause: Cause): void {
    const { inner } = node;
    const notation = (node.kind.content as ValueNode['kind']).notation;
    const isDefault =
      inner instanceof ValueNode &&
      sameValue(
        attempt(() => notation.parse(value, {})),
        inner.value,
      );
    if (!isDefault && value !== null)
      this.creations.push({ node, value: fromBare(value, cause.edit), cause });
  }

  caution(node: Node, notation: Notation, input: unknown, value: unknown, cause: Cause): void {
    const { origin, isBare, isStep } = cause.edit;
    const old = node instanceof ValueNode ? attempt(() => node.value) : undefined;
    const caution =
      (origin || isBare || notation.isLossy) && !isStep && notation.caution?.(input, value, old);
    if (caution) this.warn(node, cause, caution);
  }

  parseOptions(edit: Edit): ParseOptions {
    return { overflow: this.options.overflow, decimalComma: edit.decimalComma };
  }

  assignValue(field: ValueNode, given: unknown, cause: Cause, isForced: boolean): void {
    const { edit } = cause;
    if (field.key === EXPORTED) {
      if (!edit.skipsDerived)
        throw refusal(field, 'only says what an export found; set a member of the union');
      return this.unions.note(field, given);
    }
    if (edit.exportedBytes) this.unions.note(field, edit.exportedBytes);
    const input = withStraysOf(field, given);
    const operator = edit.action === 'each' ? undefined : edit.action;
    const same = (): void => {
      const warning = edit.onSame?.(field);
      if (warning) this.warn(field, cause, warning);
      if (!isExported(cause)) this.held.push({ field, cause });
      else if (this.onUnchanged) this.onUnchanged(field, cause);
      else this.unchangedOffsets.push(field.offset);
    };
    if (field.notation.style === 'text' && input instanceof Uint8Array)
      return this.assignValue(field, textFor(field, input), cause, isForced);
    if (field.notation.style === 'text' && edit.dropped) this.warn(field, cause, edit.dropped);
    if (!operator && !isExported(cause) && !this.task.verifies && isOtherTrue(field, input))
      return this.assignValue(field.raw as ValueNode, 1, cause, false);
    if (!operator && attempt(() => isShownAs(field, input))) return same();
    const role = isForced ? undefined : derivedRole(field);
    const parse = (): unknown => {
      const options = this.parseOptions(edit);
      return field.notation.parse(
        operator ? combine(field, operator as never, input, options) : input,
        options,
      );
    };
    const isCurrent = (value: unknown): boolean => !!attempt(() => sameValue(value, field.value));
    if (role) {
      if (edit.isStep && !edit.skipsDerived) return;
      if (field.isStored && isCurrent(attempt(parse))) return same();
      if (edit.skipsDerived) return this.warn(field, cause, `is ${role}, so the value given is skipped`);
      const override = field.isStored
        ? `; to store a value anyway, assign ${joinPath(field.path, '@raw')}`
        : '';
      throw refusal(field, `is ${role}, and follows what it describes${override}`);
    }
    const reason = field.run(() => edit.screen?.(field), 'value');
    if (reason) return this.warn(field, cause, reason);
    const value = field.run(parse, 'value');
    const isSame = isCurrent(value);
    if (!operator && (!isSame || field.notation.isLossy))
      this.caution(field, field.notation, input, value, cause);
    if (isSame) return same();
    if (edit.isConsequence && this.task.isGiven?.(field)) return;
    if (typeof value === 'string' && attempt(() => looksAlike(value, field.value)))
      this.warn(
        field,
        cause,
        'the new text looks like the old, but has other spaces or accents encoded another way',
      );
    if (!isForced && !this.task.verifies && this.hooks.offer(field, value, cause)) return;
    if (field.key === '@bytes' && this.offerWhole(field.parent as Node, value, cause)) return;
    edit.onChange?.(field);
    const write = valueWrite(field, value, cause, isForced);
    this.round.writes.push(write);
    if (field.key !== '@bytes') return;
    this.round.replaced.set((field.parent as WrapperNode).inner, true);
    if (field.parent?.kind.isSealed) this.round.marked.set(write.bytes, 'supplied');
  }
}

/** Whether a value was exported from a branch that has since been switched off, and has not been edited. */
const isLeftOver = ({ edit, keys = [] }: Cause): boolean => edit.isLeftOver?.(keys) ?? false;

/** An earlier release exported the packed bytes of streams that it could not unpack. */
function isPackedAlready(stream: PackedNode, value: unknown, cause: Cause): boolean {
  const isLikely = typeof value === 'string' && value.length === 2 * (stream.window.end - stream.offset);
  return isLikely && isExported(cause) && !!attempt(() => toHex(stream.bytes()) === value);
}
