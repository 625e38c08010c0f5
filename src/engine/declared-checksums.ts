// Checksums that are declared from outside a layout, for those that have no word for one.
import { Kind, kindOf, ValueKind } from '../model/fields/kind.js';
import type { Type } from '../model/fields/type.js';
import { checkReferences } from '../model/paths/layout-mistakes.js';
import { faultIn } from '../model/paths/path-faults.js';
import { isPattern, parsePath, scanPath, splitPaths, type Step } from '../model/paths/path.js';
import { BintoolError, layoutError, usageError } from '../support/errors.js';
import { quote } from '../support/words.js';
import { algorithmNamed } from '../types/derived/algorithms.js';
import { algorithmFor, checksumOver } from '../types/derived/checksum.js';
import { coversOf } from '../types/derived/covers.js';
import { bytes } from '../types/text/bytes.js';
import { changeLayout } from './layout.js';

/** `ALGORITHM`, or `ALGORITHM:RANGE` with commas between several ranges. */
function declaring(text: string, isRenewed: boolean): (kind: Kind) => Kind {
  const [, name, ranges] = /^([^:]*)(?::(.*))?$/s.exec(text) as RegExpExecArray;
  const covers = coversOf(ranges === undefined ? undefined : splitPaths(ranges), true);
  const declare = (kind: Kind): Kind => {
    // C holds a hash in an array of bytes.
    const isRun =
      kind.size &&
      (kind.uniformElement?.size === 1 || (kind instanceof ValueKind && kind.notation.style === 'text'));
    if (isRun && algorithmNamed(name).isHash) return declare(bytes(kind.size) as Kind);
    if (kind.withContent && !kind.isList) return kind.withContent(declare);
    if (!(kind instanceof ValueKind)) throw layoutError(`a checksum is a single value, found ${kind.label}`);
    if (kind.derivation) throw layoutError(`it is ${kind.derivation.role} already`);
    const made = checksumOver(kind, algorithmFor(kind, name), covers);
    return made.copy({ derivation: { ...made.derivation, isRenewed } });
  };
  return declare;
}

/** For a field's own declaration, as in a .ksy. */
export const asChecksum = (kind: Kind, text: string): Kind => declaring(text, false)(kind);

/** Undefined where the steps lead to no field. */
function changedAt(kind: Kind, steps: readonly Step[], change: (kind: Kind) => Kind): Kind | undefined {
  const [step, ...more] = steps;
  if (!step) return change(kind);
  let isFound = false;
  const within =
    (rest: readonly Step[]) =>
    (part: Kind): Kind => {
      const changed = changedAt(part, rest, change);
      isFound ||= !!changed;
      return changed ?? part;
    };
  const isEvery = step.op === 'slice' && step.from === undefined && step.to === undefined;
  if (step.op !== 'member' && !isEvery)
    throw layoutError('a checksum is declared for all elements of an array at once; write [*]');
  const result = kind.withMember
    ? step.op === 'member' && kind.withMember(step.name, within(more))
    : kind.isList
      ? isEvery && kind.withContent?.(within(more))
      : kind.withContent?.(within(steps));
  return (isFound && result) || undefined;
}

function withChecksum(root: Kind, path: string, text: string): Kind {
  try {
    const steps = parsePath(path);
    const changed = changedAt(root, steps, declaring(text, !isPattern(steps)));
    if (!changed)
      throw layoutError(`there is no such field${(root.declares && faultIn([root], steps)) || ''}`);
    if (steps.length === 1 && root.isUnknown && !text.includes(':'))
      throw layoutError('it is in no struct, so give the range that it covers');
    return changed;
  } catch (error) {
    throw error instanceof BintoolError && !error.file
      ? layoutError(`the checksum ${quote(path)}: ${error.reason}`)
      : error;
  }
}

/** The same type with some of its fields as checksums. Each key is a path, and its value is `ALGORITHM` or `ALGORITHM:RANGE`. */
export function withChecksums<T>(type: Type<T>, checksums: Readonly<Record<string, string>>): Type<T> {
  const declare = (root: Kind): Kind =>
    Object.entries(checksums).reduce((kind, [path, text]) => withChecksum(kind, path, text), root);
  return changeLayout(kindOf(type, 'the first argument of withChecksums()'), declare) as Type<T>;
}

/** Each flag is `FIELD=ALGORITHM` or `FIELD=ALGORITHM:RANGE`. */
export function withChecksumFlags(root: Kind, flags: readonly string[]): Kind {
  const declared = flags.reduce((kind, flag) => {
    const { end } = scanPath(flag);
    if (end === 0 || flag[end] !== '=')
      throw usageError(`--checksum takes FIELD=ALGORITHM, found ${quote(flag)}`);
    return withChecksums(kind, { [flag.slice(0, end)]: flag.slice(end + 1) }) as Kind;
  }, root);
  if (!root.isUnknown) checkReferences(declared);
  return declared;
}
