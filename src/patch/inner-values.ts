// Finds the parts of a tree of values that a path names, where there is no file yet to look the path up in.
import { parsePath, type Step } from '../model/paths/path.js';
import { keysOf } from '../model/paths/route.js';
import { BintoolError } from '../support/errors.js';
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

export function withPartsChanged(tree: unknown, path: string, change: (part: unknown) => unknown): unknown {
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
  if (count > 0) return changed;
  throw new BintoolError(
    'path',
    'names nothing in the values; to build, --as takes a path as the values have it',
    { path },
  );
}
