// The changes of a wide patch, kept as bytes and put into words only when they are gone through.
import type { ValueSite } from '../../model/scan/sites.js';
import { pageOf } from '../../provider/source.js';
import { ByteLog, LogReader } from '../../support/byte-log.js';
import type { FieldChange } from '../edit.js';
import { show } from '../round.js';

/** A field of the elements, by its path from them. */
export interface Column {
  id: number;
  path: string;
  site: ValueSite;
}

const BITS = 8;

export class WideReport implements Iterable<FieldChange> {
  private readonly columns: Column[] = [];
  /** One for each edit, then one for each pass over the derived fields: the order of any other patch's report. */
  private readonly logs: ByteLog[] = [];

  constructor(
    private readonly listPath: string,
    private readonly editCount: number,
  ) {}

  addColumn(path: string, site: ValueSite): Column {
    const column = { id: this.columns.length, path, site };
    this.columns.push(column);
    return column;
  }

  /** `old` holds the bytes that the field touched; `fresh` holds them now, from `at`. */
  add(
    step: number,
    column: Column,
    index: number,
    offset: number,
    old: readonly number[],
    fresh: Uint8Array,
    at: number,
  ): void {
    (this.logs[step] ??= new ByteLog())
      .begin(index)
      .number(column.id)
      .number(offset * BITS)
      .bytes(old, 0, old.length)
      .bytes(fresh, at, at + old.length);
  }

  *[Symbol.iterator](): Generator<FieldChange> {
    for (const [step, log] of this.logs.entries())
      for (const { position, bytes } of log?.blocks ?? []) {
        const [reader, page] = [new LogReader(bytes), pageOf(bytes)];
        const valueOf = ({ site }: Column, offset: number): string => {
          const size = site.kind.size as number;
          const start = reader.skip(Math.ceil((offset % 1) + size)) + (offset % 1);
          const plain = site.kind.plain(site.slot.little);
          // A text ends before the padding of its field.
          const isText = plain?.shape === 'value' && site.notation.style === 'text';
          return show(
            site,
            isText ? plain.access.read(page, start) : site.reading.read(page, start, start + size),
          );
        };
        for (let index = position; reader.hasMore;) {
          index += reader.number();
          const column = this.columns[reader.number()];
          const offset = reader.number() / BITS;
          const [old, fresh] = [valueOf(column, offset), valueOf(column, offset)];
          const derived = step >= this.editCount;
          const path = `${this.listPath}[${index}]${column.path}`;
          if (!derived || old !== fresh)
            yield { path, offset: Math.floor(offset), old, new: fresh, derived, shared: [] };
        }
      }
  }
}
