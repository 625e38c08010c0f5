import { parsePath } from '../model/paths/path.js';
import { keysOf } from '../model/paths/route.js';
import type { Edit } from '../patch/edit.js';
import { fromBare } from '../patch/plan/text-values.js';
import { BintoolError, throwAll, valueError } from '../support/errors.js';
import { getOwn, isRecord, partAt, setOwn } from '../support/maps.js';

/** An index may skip this many elements, which then take their defaults. */
const MAX_SKIP = 1 << 16;

function put(top: Record<string, unknown>, edit: Edit): void {
  if (edit.action) throw valueError('a new file has no values to change; use PATH = VALUE');
  let container: unknown[] | Record<string, unknown> = top;
  let key: string | number = 'root';
  for (const step of edit.steps ?? parsePath(edit.path)) {
    if (step.op !== 'member' && !(step.op === 'index' && step.index >= 0))
      throw valueError('to build a file, a path must name one field by its names and indices');
    const held: unknown =
      getOwn(container as Record<string, unknown>, String(key)) ?? (step.op === 'index' ? [] : {});
    if (step.op === 'index' ? !Array.isArray(held) : !isRecord(held))
      throw valueError('this path disagrees with an earlier line about what the field is');
    if (step.op === 'index' && step.index > (held as unknown[]).length + MAX_SKIP)
      throw valueError(`the elements before ${step.index} are missing`);
    setOwn(container as Record<string, unknown>, String(key), held);
    container = held as typeof container;
    key = step.op === 'index' ? step.index : step.name;
  }
  const isStructured = typeof edit.value === 'string' && /^\s*(\{\s*["}]|\[)/.test(edit.value);
  const value =
    edit.isBare && edit.value === 'null' ? null : isStructured ? fromBare(edit.value, edit) : edit.value;
  const earlier = getOwn(container as Record<string, unknown>, String(key));
  if (earlier !== undefined && earlier !== value) throw valueError('is given twice, with different values');
  setOwn(container as Record<string, unknown>, String(key), value);
}

/** Assignments as one tree of values, to build a file from. */
export function treeOf(edits: readonly Edit[]): unknown {
  const top: Record<string, unknown> = {};
  const problems: BintoolError[] = [];
  for (const edit of edits)
    try {
      put(
        top,
        edit.sameAs === undefined
          ? edit
          : { ...edit, value: partAt(top.root, keysOf(parsePath(edit.sameAs))) },
      );
    } catch (error) {
      if (!(error instanceof BintoolError)) throw error;
      problems.push(
        new BintoolError('value', error.reason, { file: edit.origin, line: edit.line, path: edit.path }),
      );
    }
  throwAll(problems);
  return top.root;
}
