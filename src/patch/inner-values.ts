// Finds the parts of a tree of values that a path names, where there is no file yet to look the path up in.
import type { Kind } from '../model/fields/kind.js';
import { type Node, unwrap } from '../model/fields/node.js';
import type { ReadAs } from '../model/fields/window.js';
import { parsePath, type Step } from '../model/paths/path.js';
import { type Keys, keysOf, keysTo, pathOf } from '../model/paths/route.js';
import { select } from '../model/paths/select.js';
import { attempt, BintoolError } from '../support/errors.js';
import { isRecord, partAt } from '../support/maps.js';

function takes(step: Step, element: unknown, index: number, length: number): boolean {
  const fromStart = (at: number): number => (at < 0 ? length + at : at);
  if (step.op === 'index') return index === fromStart(step.index);
  if (step.op === 'slice')
    return index >= fromStart(step.from ?? 0) && index < fromStart(step.to ?? Infinity);
  return (
    step.op === 'filter' && step.relation === '=' && String(partAt(element, keysOf(step.field))) === step.text
  );
}

/** Undefined where the path names nothing. */
function withPartsChanged(tree: unknown, path: string, change: (part: unknown) => unknown): unknown {
  let count = 0;
  const visit = (part: unknown, [step, ...rest]: readonly Step[]): unknown => {
    if (!step) return (count++, change(part));
    if (Array.isArray(part))
      return part.map((each, index) => (takes(step, each, index, part.length) ? visit(each, rest) : each));
    return isRecord(part) && step.op === 'member' && Object.hasOwn(part, step.name)
      ? { ...part, [step.name]: visit(part[step.name], rest) }
      : part;
  };
  const changed = visit(tree, parsePath(path));
  return count > 0 ? changed : undefined;
}

/** Changes every part, the inner ones first. */
function mapParts(part: unknown, change: (part: unknown, keys: Keys) => unknown, keys: Keys = []): unknown {
  const inner = (each: unknown, key: string | number): unknown => mapParts(each, change, [...keys, key]);
  if (Array.isArray(part)) return change(part.map(inner), keys);
  if (!isRecord(part)) return change(part, keys);
  return change(
    Object.fromEntries(Object.entries(part).map(([name, each]) => [name, inner(each, name)])),
    keys,
  );
}

export interface InnerBuilder {
  /** The bytes of a part. */
  build(layout: Kind, part: unknown): Uint8Array;
  /** Builds the whole file only to look at it. */
  tryOut(tree: unknown, readAs: readonly ReadAs[]): Node;
}

/**
 * A view or a pattern needs a file. One is built in which each part that has the last name of a path is taken for
 * what that path means. The result is the stored paths of the fields that the last path names there.
 */
function pathsByTrial(tree: unknown, all: readonly ReadAs[], builder: InnerBuilder): Set<string> {
  const lastSteps = all.map(({ path }) => parsePath(path).at(-1));
  const guess = (part: unknown, keys: Keys): unknown => {
    if (!isRecord(part) && !Array.isArray(part)) return part;
    const key = keys.at(-1);
    for (const [index, step] of lastSteps.entries()) {
      const mayBeMeant = step?.op === 'member' ? step.name === key : typeof key === 'number';
      const bytes = mayBeMeant && attempt(() => builder.build(all[index].root, part));
      if (bytes) return bytes;
    }
    return part;
  };
  const root = builder.tryOut(mapParts(tree, guess), all.slice(0, -1));
  const fields = select(root, parsePath(all[all.length - 1].path));
  return new Set(Array.from(fields, (field) => pathOf(keysTo(unwrap(field)))));
}

/** The values with bytes in place of each part that has a layout of its own. What lies innermost is named last. */
export function withInnerBytes(values: unknown, all: readonly ReadAs[], builder: InnerBuilder): unknown {
  return all.reduceRight((tree, { path, root }, index) => {
    const build = (part: unknown): Uint8Array => builder.build(root, part);
    const direct = withPartsChanged(tree, path, build);
    if (direct !== undefined) return direct;
    const paths = attempt(() => pathsByTrial(tree, all.slice(0, index + 1), builder));
    const left = new Set(paths);
    const changed = mapParts(tree, (part, keys) => (left.delete(pathOf(keys)) ? build(part) : part));
    if (paths && left.size === 0) return changed;
    throw new BintoolError(
      'path',
      'names nothing in the values, or they do not build; give --as a path as the values have it',
      { path },
    );
  }, values);
}
