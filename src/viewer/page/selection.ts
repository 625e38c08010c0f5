import type { Details, Range, Reader } from '../reader.js';

export interface Place {
  /** Unset on bytes that no field covers. */
  path?: string;
  stream: string;
  offset: number;
  /** Set where bytes were chosen: the one at which that began. */
  anchor?: number;
}

/** The field and the bytes that the panes agree on. */
export class Selection {
  field: Details | undefined;
  place: Place = { path: '', stream: '', offset: 0 };
  /** The bytes to light. */
  range: Range = { start: 0, end: 0 };
  private readonly listeners: ((hasMoved: boolean) => unknown)[] = [];
  private readonly laterListeners: (() => void)[] = [];
  private readonly trail: Place[] = [];

  constructor(
    private readonly reader: Reader,
    /** The bytes of the smallest field on one. */
    private readonly ownerOf: (
      stream: string,
      offset: number,
    ) => Promise<(Range & { path: string }) | undefined>,
  ) {}

  /** `hasMoved` is false where the same place has only been read again. */
  onChange(listener: (hasMoved: boolean) => unknown): void {
    this.listeners.push(listener);
  }

  /** For slow work, which starts once the rows in view are there. */
  onSettled(listener: () => void): void {
    this.laterListeners.push(listener);
  }

  /** The bytes that the user has marked, if they are more than one. */
  get marked(): Range | undefined {
    const { anchor, offset } = this.place;
    return anchor === undefined || anchor === offset
      ? undefined
      : { start: Math.min(anchor, offset), end: Math.max(anchor, offset) + 1 };
  }

  private async set(
    field: Details | undefined,
    place: Place,
    range: Range,
    hasMoved: boolean,
  ): Promise<void> {
    [this.field, this.place] = [field, place];
    this.range = this.marked ?? range;
    await Promise.all(this.listeners.map((listener) => listener(hasMoved)));
    for (const listener of this.laterListeners) listener();
  }

  /** A path that is only read again is kept though the tree lacks it, as it may while a layout is being typed. */
  async select(path: string, hasMoved = true): Promise<void> {
    const field = await this.reader.details(path);
    const { stream, offset, size } = field;
    const range = { start: offset, end: field.path === '' ? offset : offset + size };
    await this.set(field, { path: hasMoved ? field.path : path, stream, offset }, range, hasMoved);
  }

  /** False if there is no such byte. */
  async selectByte(
    offset: number,
    stream = this.place.stream,
    anchor = offset,
    hasMoved = true,
  ): Promise<boolean> {
    const { start, end } = await this.reader.stream(stream);
    if (!(offset >= start && offset < end)) return false;
    const owner = await this.ownerOf(stream, Math.min(offset, anchor));
    const field = owner && (await this.reader.details(owner.path));
    await this.set(
      field,
      { path: field?.path, stream, offset, anchor },
      owner ?? { start: offset, end: offset },
      hasMoved,
    );
    return true;
  }

  async goTo({ path = '', stream, offset, anchor }: Place, hasMoved = true): Promise<void> {
    const isByte =
      anchor !== undefined && (await this.selectByte(offset, stream, anchor, hasMoved).catch(() => false));
    if (!isByte) await this.select(path, hasMoved);
  }

  /** Makes a move that `back` returns from. */
  async jump<T>(move: () => Promise<T>): Promise<T> {
    const { place } = this;
    const result = await move();
    if (this.place !== place) this.trail.push(place);
    return result;
  }

  get canFollow(): boolean {
    return (this.field?.target ?? this.field?.destination) !== undefined;
  }

  async follow(): Promise<void> {
    const { target, destination, stream } = this.field ?? {};
    // A pointer that leads to no known field has an offset for its target.
    const offset = target !== undefined && /^0x[\da-f]+$/.test(target) ? Number(target) : destination;
    if (offset !== undefined) await this.jump(() => this.selectByte(offset, stream));
    else if (target !== undefined) await this.jump(() => this.select(target));
  }

  /** To where the last jump started, or else to the first pointer that leads here. */
  async back(): Promise<void> {
    const [place, pointer] = [this.trail.pop(), this.field?.pointers?.[0]];
    if (place) await this.goTo(place);
    else if (pointer !== undefined) await this.select(pointer);
  }
}
