// Applies a mod to a file, wholly or not at all.
import type { FieldChange, LazyReport, PatchOptions } from '../patch/edit.js';
import { BintoolError, throwAll } from '../support/errors.js';
import { abbreviate, plural, printable } from '../support/words.js';
import { type Change, type Editable, type Mod, type Side, WHOLE_FILE } from './change.js';
import { Content, digestOf, summaryOf } from './content.js';
import { allOf } from './difference.js';
import { NOT_THERE } from './items.js';
import { pathFor } from './moves.js';
import { findingByPath } from './places.js';
import { type Conflict, Stage } from './stage.js';

/** A summary, for people. */
export const shown = (summary: string | undefined): string =>
  summary === undefined || summary === NOT_THERE
    ? 'nothing'
    : /^#[\da-f]{16}$/.test(summary)
      ? `content ${summary.slice(0, 9)}`
      : printable(abbreviate(summary, 60)) || '""';

/** What a change leaves at its place. */
export const outcomeOf = ({ action, value, becomes }: Change): string | undefined =>
  action === 'remove' ? undefined : (becomes ?? summaryOf(value));

export function replaceAll(document: Editable, bytes: Uint8Array): void {
  document.restore(document.data.with([{ offset: 0, length: document.data.size, bytes }]));
}

function errorFor({ change, found, reason }: Conflict, origin: string | undefined): BintoolError {
  const values = `has ${shown(found)}, where the mod found ${shown(change.was)} and makes it ${shown(outcomeOf(change))}`;
  return new BintoolError('value', `conflict: ${reason ?? values}; --prefer ours or theirs decides`, {
    path: pathFor(change),
    file: origin,
    line: change.line,
  });
}

export interface ModOptions extends PatchOptions {
  origin?: string;
  prefer?: Side;
}

function replaceFile(document: Editable, change: Change, { prefer, origin }: ModOptions): FieldChange[] {
  const [bytes, found] = [Buffer.from(String(change.value), 'hex'), digestOf(allOf(document))];
  const isOther = change.was !== undefined && found !== change.was;
  if (found === digestOf(bytes) || (isOther && prefer === 'ours')) return [];
  if (isOther && !prefer)
    throw errorFor(
      { change, found, reason: 'the mod replaces the whole file, and was made for another' },
      origin,
    );
  const old = plural(document.data.size, 'byte');
  replaceAll(document, bytes);
  return [
    { path: WHOLE_FILE, offset: 0, old, new: plural(bytes.length, 'byte'), derived: false, shared: [] },
  ];
}

export function applyMod(document: Editable, mod: Mod, options: ModOptions): LazyReport {
  const { origin, prefer } = options;
  const copy = document.fork();
  const [reports, warnings, problems] = [[] as FieldChange[][], [] as string[], [] as BintoolError[]];
  for (const changes of mod) {
    if (changes[0]?.path === WHOLE_FILE) {
      reports.push(replaceFile(copy, changes[0], options));
      continue;
    }
    const content = new Content(copy.root);
    const stage = new Stage(content, changes, { find: findingByPath(content), decide: () => prefer, origin });
    problems.push(...stage.conflicts.map((conflict) => errorFor(conflict, origin)));
    try {
      const report =
        stage.edits.length > 0 ? copy.apply(stage.edits, options) : { changes: [], warnings: [] };
      reports.push([...report.changes]);
      warnings.push(...stage.warnings, ...report.warnings);
    } catch (error) {
      throwAll(problems);
      throw error;
    }
  }
  throwAll(problems);
  document.restore(copy.data);
  return { changes: reports.flat(), warnings };
}
