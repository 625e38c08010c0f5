// What can be wrong with one field that reads: its checksum, its derived value, its offset, its rules.
import { sameValue } from '../model/notation/notation.js';
import { type Node, ValueNode } from '../model/fields/node.js';
import { UnknownField } from '../model/links/reference.js';
import type { Rule, Severity } from '../model/fields/rule.js';
import type { Tape } from '../model/scan/tape.js';
import { isFieldError } from '../support/errors.js';
import { hexOffset } from '../support/hex.js';
import { abbreviate, quote } from '../support/words.js';

export interface Problem {
  kind: 'unreadable' | 'checksum' | 'stale' | 'rule' | 'reference' | 'pointer' | 'overlap' | 'trailing';
  /** Set for a warning. Anything else is an error. */
  severity?: 'warning';
  path?: string;
  offset?: number;
  stream?: string;
  message: string;
}

export interface Fault {
  kind: Problem['kind'];
  severity: Severity;
  message: string;
  /** The field at fault: the one that was checked, or one inside it. */
  subject: Node;
  /** For a rule: its words. */
  rule?: string;
  /** Set where the layout is wrong, and not the file. */
  isLayoutMistake?: boolean;
}

export const problemOf = ({ kind, severity, subject, message }: Fault): Problem => ({
  kind,
  ...(severity === 'warning' && { severity }),
  ...subject.place,
  message,
});

export const asError = ({ severity: _severity, ...problem }: Problem): Problem => problem;

/** The value that a derived field should have, when it has another. */
export function rightValue(field: ValueNode): string | undefined {
  const expected = field.kind.derivation?.expected?.(field);
  return expected === undefined || sameValue(expected, field.value)
    ? undefined
    : field.notation.format(expected);
}

/** A test that cannot be made is a fault too, unless the reason lies in another field, which then reports it. */
function untestable(error: unknown, fault: Omit<Fault, 'message'>, what: string): Fault[] {
  if (!isFieldError(error)) throw error;
  if (error.path !== fault.subject.path && error.code !== 'path') return [];
  const isLayoutMistake = error instanceof UnknownField;
  return [{ ...fault, isLayoutMistake, message: `${what} cannot be checked: ${error.reason}` }];
}

export function derivedFaults(subject: ValueNode): Fault[] {
  const { severity, isChecksum, role } = subject.kind.derivation ?? {};
  if (!severity) return [];
  const fault = { kind: isChecksum ? 'checksum' : 'stale', severity, subject } as const;
  try {
    const right = rightValue(subject);
    if (right === undefined) return [];
    const [wanted, found] = [right, subject.notation.format(subject.value)].map((text) => {
      const short = isChecksum ? text : abbreviate(text);
      return subject.notation.style === 'text' && !isChecksum ? quote(short) : short;
    });
    const message = isChecksum
      ? `expected the checksum ${wanted}, found ${found}`
      : `expected ${wanted} (${role}), found ${found}`;
    return [{ ...fault, message }];
  } catch (error) {
    // A checksum has no field to report for it when its range is cut off.
    if (isChecksum && !(error instanceof UnknownField)) throw error;
    return untestable(error, fault, 'its value');
  }
}

export function ruleFaults(field: Node, { offenders, severity, message, fault }: Rule): Fault[] {
  try {
    return offenders(field).map((subject) => ({
      kind: fault?.kind ?? 'rule',
      severity,
      subject,
      rule: fault ? undefined : message,
      message: fault?.explain(subject, field) ?? `breaks the rule: ${message}`,
    }));
  } catch (error) {
    return untestable(error, { kind: 'rule', severity, subject: field }, `the rule ${quote(message)}`);
  }
}

function misplacement(node: Node): string | undefined {
  if (node.isPointer()) {
    const { align } = node.kind.wiring;
    const { offset, window } = node.inner;
    const isOff = align && !node.isNull && !node.isLoose && (offset - window.start) % align !== 0;
    return isOff
      ? `expected a target on a multiple of ${align}, found one at ${hexOffset(offset)}`
      : undefined;
  }
  const { isBounded, leadsTo } = node.kind.derivation ?? {};
  const destination = isBounded && node instanceof ValueNode ? leadsTo?.(node) : undefined;
  return destination !== undefined && (destination < node.window.start || destination > node.window.limit)
    ? `expected an offset inside the data, found one that leads to ${hexOffset(destination)}`
    : undefined;
}

export function offsetFaults(subject: Node): Fault[] {
  const message = misplacement(subject);
  return message ? [{ kind: 'pointer', severity: 'error', subject, message }] : [];
}

export const faultsOf = (node: Node): Fault[] => [
  ...node.rules.flatMap((rule) => ruleFaults(node, rule)),
  ...offsetFaults(node),
  ...(node instanceof ValueNode ? derivedFaults(node) : []),
];

/** Whether `faultsOf` can find anything. */
export const isTestable = (node: Node): boolean =>
  node.rules.length > 0 || node.kind.derivation !== undefined || node.isPointer();

/** Whether a scanned element has a derived field that is not what it should be. */
export function hasStaleField(tape: Tape): boolean {
  for (let entry = 0; entry < tape.length; entry++) {
    const { field, isJudged } = tape.markAt(entry);
    if (!field?.kind.derivation?.severity || !isJudged) continue;
    tape.play(entry);
    const { expected, value } = tape.line;
    if (expected !== undefined && !sameValue(expected, value)) return true;
  }
  return false;
}
