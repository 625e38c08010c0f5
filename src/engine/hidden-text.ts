// Some bytes of a text, and the types of serialised data, are no part of a value, so an export lacks them.
import type { Hidden } from '../model/fields/kind.js';
import { ancestry, type Node, type ValueNode } from '../model/fields/node.js';
import { memberSuffix } from '../model/paths/path.js';
import { plural } from '../support/words.js';

const MOST_NAMED = 3;

export function hiddenIn(field: ValueNode): Hidden | undefined {
  const { hidesBytes } = field.kind;
  if (!hidesBytes || !field.isStored) return undefined;
  const { start, end } = field.body;
  return hidesBytes(field.window.source.read(start, field.end - start), 0, end - start, field.end - start);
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

const WORDS: Record<Hidden, string> = {
  tail: 'the bytes after the end of the text',
  spelling: 'the codes that some characters have',
  types:
    'the types that JSON does not have (bytes, tags, whole floats, long integers, keys that are not text)',
};

/** Collects the texts of an export that hide bytes. */
export class HiddenText {
  private readonly paths: Record<Hidden, Set<string>> = {
    tail: new Set(),
    spelling: new Set(),
    types: new Set(),
  };
  private last: [Node?, Hidden?] = [];

  /** A scan gives the same node for one field of every element. */
  readonly note = (field: Node, hidden: Hidden): void => {
    if (field === this.last[0] && hidden === this.last[1]) return;
    this.last = [field, hidden];
    if (![...ancestry(field)].some(isShownBeside))
      this.paths[hidden].add(field.path.replace(/\[\d+\]/g, '[*]'));
  };

  get warning(): string | undefined {
    const lacking = (Object.keys(WORDS) as Hidden[]).flatMap((hidden) => {
      const paths = [...this.paths[hidden]].map((path) => path || 'the value');
      const more = paths.length > MOST_NAMED ? ` and ${plural(paths.length - MOST_NAMED, 'more field')}` : '';
      return paths.length > 0 ? `${WORDS[hidden]} in ${paths.slice(0, MOST_NAMED).join(', ')}${more}` : [];
    });
    if (lacking.length === 0) return undefined;
    return `the export lacks ${lacking.join(', and ')}; a patch of this file keeps them, but a copy or a build from the export will not have them`;
  }
}
