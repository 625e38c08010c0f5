import { Kind, type Part } from '../../model/fields/kind.js';

/** A kind that holds one other at its own place, and starts out with the same measures. */
export abstract class WrapperKind<T> extends Kind<T> {
  constructor(readonly content: Kind<T>) {
    super(content.label);
    this.size = content.size;
    this.bitwise = content.bitwise;
    this.alignment = content.alignment;
  }

  override get minimumSize(): number {
    return this.content.minimumSize;
  }

  override withContent(change: (kind: Kind) => Kind): Kind {
    return this.copy({ content: change(this.content as Kind) });
  }

  override parts(): readonly Part[] {
    return [{ step: '', kind: this.content, offset: 0 }];
  }
}
