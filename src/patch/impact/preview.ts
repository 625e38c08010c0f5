import { DraftValue } from '../../model/build/draft.js';
import type { ValueNode } from '../../model/fields/node.js';
import { ByteWindow, type Session } from '../../model/fields/window.js';
import { keepsSize, Pieces } from '../../provider/pieces.js';
import { Source } from '../../provider/source.js';
import { getOrAdd } from '../../support/maps.js';
import { FieldMap } from '../../model/fields/identity.js';
import { mergeWrites } from '../relink/merge.js';
import type { AnyWrite } from '../round.js';
import { Touched } from './touched.js';

/** Shows layout functions the values that a round will store, while every field is still in its old place. */
export class Preview {
  private readonly asked = new FieldMap<{ value: unknown }>();
  private readonly inPlace: AnyWrite[];
  private readonly touched: Touched;
  private readonly sources = new Map<string, Source>();

  constructor(
    private readonly session: Session,
    writes: readonly AnyWrite[],
  ) {
    for (const { asked } of writes) if (asked) this.asked.set(asked.field, asked);
    this.inPlace = writes.filter(keepsSize);
    this.touched = Touched.by(this.inPlace);
  }

  private valueOf(field: ValueNode): unknown {
    // A field that is being built may stand at the offset of one that is being changed.
    if (!field.isStored || field instanceof DraftValue) return field.value;
    const asked = this.asked.get(field);
    if (asked) return asked.value;
    const { source, start, end, little, owner } = field.window;
    if (!this.touched.overlaps({ source, start: field.offset, end: field.end })) return field.value;
    const edited = getOrAdd(this.sources, source.key, () => {
      const writes = mergeWrites(
        this.inPlace.filter((write) => write.owner.window.source.key === source.key),
        [],
      );
      return new Source(new Pieces(source.data).with(writes), source.key, source.stream);
    });
    const window = new ByteWindow(this.session, edited, start, end, little, owner, undefined);
    return (field.kind.at(field.parent, field.key, field.offset, window) as ValueNode).value;
  }

  /** Whatever `work` needs must have been placed before, or it would be placed by the new values. */
  run<T>(work: () => T, onRead?: (field: ValueNode) => void): T {
    const { session } = this;
    const outer = session.preview;
    session.preview = (field) => (onRead?.(field), this.valueOf(field));
    try {
      return work();
    } finally {
      session.preview = outer;
    }
  }

  /** The same, with the stored fields that it read. */
  trace<T>(work: () => T): { result: T; fields: ValueNode[] } {
    const fields: ValueNode[] = [];
    return { result: this.run(work, (field) => field.isStored && fields.push(field)), fields };
  }
}
