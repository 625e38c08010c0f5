// Edits that can be taken back. A step is stated against the content and not the file, so it outlasts a save.
import type { Pieces, Splice } from './pieces.js';

export interface ByteStep {
  forward: Splice[];
  backward: Splice[];
}

/** From one state of some data to a later one. Undefined if they hold the same. */
export function stepBetween(before: Pieces, after: Pieces): ByteStep | undefined {
  const forward = after.splicesFrom(before);
  let shift = 0;
  const backward = forward.map(({ offset, length, bytes }) => {
    const undoing = {
      offset: offset + shift,
      length: bytes.length,
      bytes: new Uint8Array(before.read(offset, length)),
    };
    shift += bytes.length - length;
    return undoing;
  });
  return forward.length > 0 ? { forward, backward } : undefined;
}

export class History<Step> {
  readonly done: Step[] = [];
  readonly undone: Step[] = [];

  add(step: Step): void {
    this.done.push(step);
    this.undone.length = 0;
  }

  undo(): Step | undefined {
    const step = this.done.pop();
    if (step) this.undone.push(step);
    return step;
  }

  redo(): Step | undefined {
    const step = this.undone.pop();
    if (step) this.done.push(step);
    return step;
  }
}
