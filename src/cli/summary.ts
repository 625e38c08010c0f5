import type { FieldChange } from '../patch/edit.js';
import type { Palette } from '../render/palette.js';
import { getOrAdd } from '../support/maps.js';
import { plural, printable } from '../support/words.js';
import { changeLine } from './change-line.js';

// A patch's report in a few lines.

/** A run of changes to the same field of many elements is shown whole up to this length. */
const LONGEST_RUN = 5;
const SHOWN_OF_RUN = 2;
const MOST_NAMES = 6;

export class Summary {
  private readonly runs = new Map<string, { first: FieldChange[]; count: number }>();
  private readonly derivedNames = new Set<string>();
  private derivedCount = 0;

  add(change: FieldChange): void {
    const general = change.path.replace(/\[\d+\]/g, '[*]');
    if (change.derived) {
      this.derivedCount++;
      this.derivedNames.add(general.replace(/\[\*\]|@.*/g, '').replace(/^.*\./, ''));
      return;
    }
    const run = getOrAdd(this.runs, general, () => ({ first: [], count: 0 }));
    if (run.count++ < LONGEST_RUN) run.first.push(change);
  }

  *lines(palette: Palette): Generator<string> {
    for (const [general, { first, count }] of this.runs) {
      for (const change of count > LONGEST_RUN ? first.slice(0, SHOWN_OF_RUN) : first)
        yield changeLine(change, palette);
      if (count > LONGEST_RUN)
        yield `${palette.name(general)}: ${plural(count - SHOWN_OF_RUN, 'more change')}`;
    }
    const names = [...this.derivedNames].filter(Boolean);
    const listed = names.slice(0, MOST_NAMES).join(', ') + (names.length > MOST_NAMES ? ', …' : '');
    if (this.derivedCount > 0)
      yield palette.faint(
        printable(`${plural(this.derivedCount, 'derived change')}${listed && `: ${listed}`}`),
      );
  }
}
