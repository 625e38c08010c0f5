// The edits that can be undone, and the way from the file on disk to what is shown.
import { History } from '../../provider/history.js';
import type { Outcome } from '../../viewer/editing.js';
import type { Edited } from './jobs.js';
import type { Step } from './setup.js';

/** An edit in one direction. */
interface Move extends Step {
  outcome: Outcome;
}

interface Reversible {
  forward: Move;
  backward: Move;
}

export class Pending {
  private readonly history = new History<Reversible>();
  /** Replaced on each change, so that a job can hold on to it. */
  moves: readonly Move[] = [];

  get labels(): { undo?: string; redo?: string } {
    const { done, undone } = this.history;
    return { undo: done.at(-1)?.forward.outcome.label, redo: undone.at(-1)?.forward.outcome.label };
  }

  get byteCount(): number {
    return this.moves.flatMap(({ splices }) => splices).reduce((sum, { bytes }) => sum + bytes.length, 0);
  }

  /** False if it changes nothing. */
  add({ outcome, step, sizes }: Edited): boolean {
    if (!step) return false;
    const changes = outcome.changes.map((change) => ({ ...change, old: change.new, new: change.old }));
    const { label, removed: added, added: removed } = outcome;
    const undoing = { ...outcome, label: `Undo: ${label}`, changes, warnings: [], removed, added };
    const forward = { outcome, size: sizes[0], splices: step.forward };
    this.history.add({ forward, backward: { outcome: undoing, size: sizes[1], splices: step.backward } });
    this.moves = [...this.moves, forward];
    return true;
  }

  private make(move: Move, opposite: Move): Outcome {
    this.moves = this.moves.at(-1) === opposite ? this.moves.slice(0, -1) : [...this.moves, move];
    return move.outcome;
  }

  undo(): Outcome | null {
    const edit = this.history.undo();
    return edit ? this.make(edit.backward, edit.forward) : null;
  }

  redo(): Outcome | null {
    const edit = this.history.redo();
    return edit ? this.make(edit.forward, edit.backward) : null;
  }
}
