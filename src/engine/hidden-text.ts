// Bytes after the end of a text are no part of its value, so an export lacks them.
import { ancestry, type Node, type ValueNode } from '../model/fields/node.js';
import { memberSuffix } from '../model/paths/path.js';
import { plural } from '../support/words.js';

const MOST_NAMED = 3;

export function hidesBytes(field: ValueNode): boolean {
  const { hidesBytes: test } = field.kind;
  if (!test || !field.isStored) return false;
  const { end } = field.body;
  return test(field.window.source.read(end, field.end - end), 0, field.end - end);
}

/** Whether another member of a union shows the bytes of this one. */
function isShownBeside({ parent, key, kind }: Node): boolean {
  const parts = parent?.kind.isUnion ? parent.kind.parts() : [];
  const own = parts.find(({ step }) => step === memberSuffix(String(key)));
  const endOf = (offset = 0, size = Infinity): number => offset + size;
  return parts.some(
    (other) =>
      own &&
      other !== own &&
      (other.offset ?? 0) <= (own.offset ?? 0) &&
      endOf(other.offset, other.kind.size) >= endOf(own.offset, kind.size),
  );
}

/** Collects the texts of an export that hide bytes. */
export class HiddenText {
  private readonly paths = new Set<string>();
  private last: Node | undefined = undefined;

  /** A scan gives the same node for one field of every element. */
  readonly note = (field: Node): void => {
    if (field === this.last) return;
    this.last = field;
    if (![...ancestry(field)].some(isShownBeside)) this.paths.add(field.path.replace(/\[\d+\]/g, '[*]'));
  };

  get warning(): string | undefined {
    const paths = [...this.paths].map((path) => path || 'the value');
    if (paths.length === 0) return undefined;
    const more = paths.length > MOST_NAMED ? ` and ${plural(paths.length - MOST_NAMED, 'more field')}` : '';
    return `the export lacks the bytes after the end of the text in ${paths.slice(0, MOST_NAMED).join(', ')}${more}; a patch of this file keeps them, but a copy or a build from the export will not have them`;
  }
}
