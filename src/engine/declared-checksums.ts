// Checksums that are declared from outside a layout, for those that have no word for one.
import { Kind, kindOf, ValueKind } from '../model/fields/kind.js';
import type { Type } from '../model/fields/type.js';
import type { Region } from '../model/links/ties.js';
import { checkReferences } from '../model/paths/layout-mistakes.js';
import { faultIn } from '../model/paths/path-faults.js';
import { isPattern, parsePath, scanPath, splitPaths, type Step } from '../model/paths/path.js';
import { BintoolError, layoutError, usageError } from '../support/errors.js';
import { plural, quote } from '../support/words.js';
import { FillSource } from '../types/derived/address-space.js';
import { algorithmNamed } from '../types/derived/algorithms.js';
import { algorithmFor, checksumOver } from '../types/derived/checksum.js';
import { coversOf, type Addressing, type Cover } from '../types/derived/covers.js';
import { IntegerKind } from '../types/numbers/integer.js';
import { bytes } from '../types/text/bytes.js';
import { tuple } from '../types/structure/tuple.js';
import { changeLayout } from './layout.js';

/** `ALGORITHM`, or `ALGORITHM:RANGE` with commas between several ranges. */
const partsOf = (text: string): [name: string, ranges?: string] =>
  (/^((?:[^:(]|\(.*?\))*)(?::(.*))?$/s.exec(text) ?? ['', text]).slice(1) as [string, string?];

/** The same covers, which refuse to be nothing but holes. That is what offsets give where addresses are meant. */
function wantingData(covers: readonly Cover[], ranges: string): Cover[] {
  const areHoles = (regions: readonly Region[]): boolean =>
    regions.length > 0 && regions.every(({ source }) => source instanceof FillSource);
  return covers.map((cover) => ({
    ...cover,
    regions(field, unpacked) {
      const regions = cover.regions(field, unpacked);
      if (areHoles(regions) && covers.every((each) => areHoles(each.regions(field, unpacked))))
        throw field.error(
          `covers ${ranges}, where the image has nothing; a range has the addresses that the image is loaded at`,
        );
      return regions;
    },
  }));
}

function declaring(
  text: string,
  isRenewed: boolean,
  addressing: Addressing = 'addresses',
): (kind: Kind) => Kind {
  const [name, ranges] = partsOf(text);
  const covers =
    ranges === undefined
      ? coversOf(undefined)
      : wantingData(coversOf(splitPaths(ranges), addressing), ranges);
  const declare = (kind: Kind): Kind => {
    // C holds a hash, and some other checksums, in an array of bytes.
    const element = kind.uniformElement;
    const isRun =
      kind.size && (element?.size === 1 || (kind instanceof ValueKind && kind.notation.style === 'text'));
    if (isRun && algorithmNamed(name).isHash) return declare(bytes(kind.size) as Kind);
    if (isRun && element instanceof ValueKind && (kind.size as number) <= 8)
      return declare(
        new IntegerKind((kind.size as number) * 8, false, element.little).copy({ hooks: kind.hooks }),
      );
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

const MOST_ELEMENTS = 2 ** 16;

/** An array of a fixed count, with one of its elements changed. */
function withElement(list: Kind, index: number, change: (kind: Kind) => Kind): Kind {
  const element = list.uniformElement;
  const count = element?.size && list.size !== undefined ? list.size / element.size : undefined;
  const kinds =
    list.label === 'tuple'
      ? [...list.children]
      : count !== undefined && count <= MOST_ELEMENTS && Array<Kind>(count).fill(element as Kind);
  if (!kinds)
    throw layoutError(
      `one element can be a checksum only in an array of a fixed count, up to ${MOST_ELEMENTS}; write [*]`,
    );
  const at = index < 0 ? kinds.length + index : index;
  if (!kinds[at]) throw layoutError(`the array has ${plural(kinds.length, 'element')}`);
  return (tuple(kinds.with(at, change(kinds[at]))) as Kind).copy({ hooks: list.hooks });
}

function refuseEmpty(): never {
  throw layoutError('nothing comes before it, so give the range that it covers, as in crc=crc32:first..last');
}

/** Undefined where the steps lead to no field. `onFirst` is called if they lead to the first of a struct. */
function changedAt(
  kind: Kind,
  steps: readonly Step[],
  change: (kind: Kind) => Kind,
  onFirst?: () => void,
): Kind | undefined {
  const [step, ...more] = steps;
  if (!step) return change(kind);
  let isFound = false;
  const within =
    (rest: readonly Step[]) =>
    (part: Kind): Kind => {
      const changed = changedAt(part, rest, change, onFirst);
      isFound ||= !!changed;
      return changed ?? part;
    };
  const isEvery = step.op === 'slice' && step.from === undefined && step.to === undefined;
  if (step.op === 'index' && kind.isList) {
    const changed = withElement(kind, step.index, within(more));
    return isFound ? changed : undefined;
  }
  if (step.op !== 'member' && step.op !== 'index' && !isEvery)
    throw layoutError('a checksum is declared for one element of an array, or with [*] for all');
  const result = kind.withMember
    ? step.op === 'member' && kind.withMember(step.name, within(more))
    : kind.isList
      ? isEvery && kind.withContent?.(within(more))
      : kind.withContent?.(within(steps));
  if (step.op === 'member' && more.length === 0 && kind.declarationOf?.(step.name)?.index === 0) onFirst?.();
  return (isFound && result) || undefined;
}

function withChecksum(root: Kind, path: string, text: string): Kind {
  try {
    const steps = parsePath(path);
    const hasRange = partsOf(text)[1] !== undefined;
    const declare = declaring(text, !isPattern(steps), root.isUnknown ? 'symbols' : 'addresses');
    const changed = changedAt(root, steps, declare, hasRange ? undefined : refuseEmpty);
    if (!changed)
      throw layoutError(`there is no such field${(root.declares && faultIn([root], steps)) || ''}`);
    if (steps.length === 2 && root.isUnknown && !hasRange && (steps[1] as { index?: number }).index === 0)
      refuseEmpty();
    if (steps.length === 1 && root.isUnknown && !hasRange)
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
