import { Role } from '../data.js';
import { type Model, NONE } from './model.js';

/** The field and the byte that the panes agree on. The path is kept in the address, so it survives a reload. */
export class Selection {
  row = NONE;
  stream = 0;
  /** The byte that has the cursor. */
  offset = 0;
  private readonly listeners: (() => void)[] = [];
  private readonly trail: number[] = [];
  private saving: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly model: Model) {}

  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }

  private set(row: number, stream: number, offset: number): void {
    [this.row, this.stream, this.offset] = [row, stream, offset];
    for (const listener of this.listeners) listener();
    if (row === NONE) return;
    const save = (): void =>
      history.replaceState(
        null,
        '',
        `#${encodeURIComponent(this.model.pathOf(this.row === NONE ? row : this.row))}`,
      );
    // Browsers refuse a flood of these, which a held arrow key would be.
    if (this.saving !== undefined) return;
    save();
    this.saving = setTimeout(() => ((this.saving = undefined), save()), 100);
  }

  field(row: number): void {
    const { stream, offset } = this.model.fields;
    if (row >= 0 && row < this.model.count) this.set(row, stream[row], offset[row]);
  }

  /** False if the page does not have that byte. */
  byte(offset: number, stream = this.stream): boolean {
    const owner = this.model.ownersOf(stream)[offset - this.model.data.streams[stream].start];
    if (owner !== undefined) this.set(owner, stream, offset);
    return owner !== undefined;
  }

  /** Goes to a field so that `back` returns. */
  jump(row: number | undefined): void {
    if (row === undefined) return;
    this.trail.push(this.row);
    this.field(row);
  }

  follow(): void {
    this.jump(this.model.targets.get(this.row));
  }

  /** To where the last jump started, or else to the first pointer that leads here. */
  back(): void {
    this.field(this.trail.pop() ?? this.model.pointersTo(this.row)[0] ?? NONE);
  }

  restore(): void {
    let row = NONE;
    try {
      if (location.hash) row = this.model.rowAtPath(decodeURIComponent(location.hash.slice(1)));
    } catch {
      // A mangled address selects nothing.
    }
    this.field(row === NONE ? Math.max(0, this.model.fields.role.indexOf(Role.error)) : row);
  }
}
