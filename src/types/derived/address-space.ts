// The bytes at some addresses, for a checksum that is declared from outside a layout.
import { type AddressMap, ancestry, type Node, RecordNode } from '../../model/fields/node.js';
import type { Region } from '../../model/links/ties.js';
import { Source } from '../../provider/source.js';
import { hexNumber } from '../../support/hex.js';

const MOST_FILLED = 2 ** 30;

/** What a hole reads as. */
export class FillSource extends Source {}

/** An address is as the Offset column shows it, unless the root has addresses of its own. */
export class AddressSpace {
  private readonly runs: AddressMap['runs'];
  private readonly hasGaps: boolean;
  readonly symbols: AddressMap['symbols'];

  constructor(private readonly field: Node) {
    const { segments, size } = field.window.source;
    const own =
      [...ancestry(field)].map((node) => node instanceof RecordNode && node.addresses).find(Boolean) ||
      undefined;
    this.runs =
      own?.runs ?? (segments ?? [{ start: 0, end: size }]).map((run) => ({ ...run, address: run.start }));
    this.hasGaps = !!(own ?? segments);
    this.symbols = own?.symbols ?? (() => []);
  }

  addressOf(offset: number): number {
    const run = this.runs.find(({ start, end }) => offset >= start && offset < end);
    return run ? run.address + offset - run.start : offset;
  }

  /** Where an open range starts, for the side 0, or where it ends. */
  edge(side: number): number {
    const { window } = this.field;
    const inWindow = this.runs.filter(({ start, end }) => end > window.start && start < window.end);
    const { address = 0, start = 0, end = 0 } = inWindow.at(side === 0 ? 0 : -1) ?? {};
    return address - start + (side === 0 ? Math.max(start, window.start) : Math.min(end, window.end));
  }

  private gap(start: number, end: number): Region {
    const { fill } = this.field.window.session;
    if (!this.hasGaps)
      throw this.field.error(`covers the address ${hexNumber(start)}, which is not in the file`);
    const where = `the image has nothing from ${hexNumber(start)} to ${hexNumber(end - 1)}`;
    if (end - start > MOST_FILLED) throw this.field.error(`covers a hole of over 1 GiB: ${where}`);
    if (fill === undefined)
      throw this.field.error(`runs into a hole: ${where}; say what flash holds there, as with --fill 0xff`);
    const filled = {
      size: end - start,
      read: (_: number, length: number) => new Uint8Array(length).fill(fill),
    };
    return { source: new FillSource(filled, 'fill'), start: 0, end: end - start };
  }

  regions(first: number, stop: number): Region[] {
    const regions: Region[] = [];
    let at = first;
    for (const { address, start, end } of this.runs) {
      const [from, to] = [Math.max(at, address), Math.min(stop, address + end - start)];
      if (to <= from) continue;
      if (from > at) regions.push(this.gap(at, from));
      const [last, offset] = [regions.at(-1), start + from - address];
      const { source } = this.field.window;
      // The checksum itself may lie across two runs that touch.
      if (last?.source === source && last.end === offset) last.end += to - from;
      else regions.push({ source, start: offset, end: offset + to - from });
      at = to;
    }
    return at < stop ? [...regions, this.gap(at, stop)] : regions;
  }
}
