// The edits of a batch, once the file that they are for is known.
import { basename } from 'node:path';
import { fingerprintOf } from '../engine/fingerprint.js';
import { type Node, unwrap } from '../model/fields/node.js';
import type { Edits, PatchOptions } from '../patch/edit.js';
import type { Readable } from '../provider/provider.js';
import { attempt } from '../support/errors.js';
import { plural } from '../support/words.js';
import { editsSince, findField } from './since.js';
import type { Batch, ValuesOptions } from './values.js';

export interface Target {
  root: Node;
  data: Readable;
  file: string | undefined;
  rootNames: readonly string[];
}

export interface BatchOptions extends Pick<ValuesOptions, 'select' | 'records'> {
  origin: string;
  /** The export that the batch is an edited copy of. */
  base?: { batch: Batch; origin: string };
}

/** Values that are given to a file of another name are meant as a template. */
function isStale({ source, file: exported = '' }: Batch, { data, file }: Target): boolean {
  const nameOf = (path: string): string => basename(path.replaceAll('\\', '/')).toLowerCase();
  if (source === undefined || file === undefined || nameOf(file) !== nameOf(exported)) return false;
  return source !== fingerprintOf(data, file);
}

/** `warnings` is for after the edits have been applied. */
export function editsFor(
  batch: Batch,
  target: Target,
  options: BatchOptions & PatchOptions,
): { edits: Edits; warnings(hasChanged: boolean): string[] } {
  const { root, rootNames, file = 'the data' } = target;
  const { origin, select, records, base } = options;
  const fieldAt = (path: string): Node | undefined =>
    attempt(() => [findField(root, path)].map((field) => field && unwrap(field))[0]);
  const notes = new Set<string>();
  const warn = (text: string): unknown => notes.add(`${origin}: ${text}`);
  const reading = { origin, rootNames, select, records, fieldAt, warn };
  if (base) {
    const old = base.batch.edits({ ...reading, origin: base.origin, warn: undefined });
    return { edits: editsSince(old, batch.edits(reading), root, options), warnings: () => [...notes] };
  }
  const overwritten = new Set<string>();
  const edits = batch.edits({
    ...reading,
    isStale: isStale(batch, target),
    onStale: ({ path }) => overwritten.add(path),
  });
  const warnings = (hasChanged: boolean): string[] => {
    const { size } = overwritten;
    const names = [...overwritten].slice(0, 3).join(', ') + (size > 3 ? ', …' : '');
    const differ = `${plural(size, 'value')} ${size === 1 ? 'differs' : 'differ'}`;
    const reason = `${file} is no longer what ${origin} was exported from, and ${differ} (${names}); to apply only your own edits, give the unedited export with --base-values`;
    return size > 0 && hasChanged ? [...notes, reason] : [...notes];
  };
  return { edits, warnings };
}
