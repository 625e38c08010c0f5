// Every path of a patch names the file as it was. After an earlier edit has added to a list or taken from it,
// `[-1]` and `[*]` read as if they meant the list as it will be, so they get a warning.
import { ListNode, type Node, unwrap } from '../../model/fields/node.js';
import { joinPath, type Step } from '../../model/paths/path.js';
import { storedPath } from '../../model/paths/route.js';
import { matches, Miss } from '../../model/paths/select.js';
import { getOrAdd } from '../../support/maps.js';

export class ListEnds {
  /** By a list's path: the last element that has another distance from the end afterwards, and whether any are new. */
  private readonly lists = new Map<string, { lastShifted: number; gains: boolean }>();

  note(list: Node, lastShifted: number, gains: boolean): void {
    const known = getOrAdd(this.lists, storedPath(list), () => ({ lastShifted, gains }));
    known.lastShifted = Math.max(known.lastShifted, lastShifted);
    known.gains ||= gains;
  }

  private doubtAbout(list: ListNode, step: Step): string | undefined {
    const known = this.lists.get(storedPath(list));
    if (!known) return undefined;
    const bounds = step.op === 'slice' ? [step.from, step.to] : [(step as { index: number }).index];
    const index = bounds.find((bound = 0) => bound < 0 && list.length + bound <= known.lastShifted);
    if (index !== undefined)
      return `[${index}] counts from the end that it had before the patch, and so means ${joinPath(list.path, Math.max(0, list.length + index))}; to count from its new end, use a second patch`;
    return step.op === 'slice' && step.to === undefined && known.gains
      ? 'a range takes in only the elements that it had before the patch; give the new ones their values where they are added'
      : undefined;
  }

  /** A list on a path whose elements the path may be taken to name otherwise than it does, with the reason. */
  doubt(root: Node, steps: readonly Step[]): { list: Node; reason: string } | undefined {
    for (let i = 0; this.lists.size > 0 && i < steps.length; i++) {
      const step = steps[i];
      if (step.op !== 'slice' && !(step.op === 'index' && step.index < 0)) continue;
      for (const match of matches(root, steps.slice(0, i), true)) {
        const list = match instanceof Miss ? undefined : unwrap(match);
        const reason = list instanceof ListNode && this.doubtAbout(list, step);
        if (list && reason) return { list, reason };
      }
    }
    return undefined;
  }
}
