import type { FieldChange } from '../patch/edit.js';
import { hexOffset } from '../support/hex.js';
import { printable } from '../support/words.js';
import type { Palette } from '../render/palette.js';

const MOST_SHARED = 8;

function alsoAt(shared: readonly string[]): string {
  const more = shared.length > MOST_SHARED ? ` and ${shared.length - MOST_SHARED} more` : '';
  return ` (also ${shared.slice(0, MOST_SHARED).join(', ')}${more})`;
}

/** A line of a patch's report. */
export function changeLine(change: FieldChange, palette: Palette): string {
  const { path, offset, stream, old, new: fresh, derived, shared } = change;
  const where = `at ${hexOffset(offset)}${stream === undefined ? '' : ` in unpacked ${stream || 'data'}`}`;
  const [before, after] = [printable(old ?? ''), printable(fresh ?? '')];
  const what =
    old === null ? `added ${after}` : fresh === null ? `removed ${before}` : `${before} → ${after}`;
  const line = `${where}: ${what}${shared.length > 0 ? alsoAt(shared) : ''}`;
  return derived ? palette.faint(`${path} ${line} (derived)`) : `${palette.name(path)} ${line}`;
}
