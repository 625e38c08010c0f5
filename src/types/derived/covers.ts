// The bytes that a checksum covers.
import { ancestry, type Node, type PackedNode, RecordNode } from '../../model/fields/node.js';
import { type Need, PLACE, STRUCT, WINDOW } from '../../model/links/needs.js';
import { Reference } from '../../model/links/reference.js';
import type { Region } from '../../model/links/ties.js';
import { isPattern } from '../../model/paths/path.js';
import type { ScanCode } from '../../model/scan/code.js';
import { type Code, type Cursor, isSite, type Site } from '../../model/scan/sites.js';
import { unscannable } from '../../model/scan/unscannable.js';
import { chunksOf } from '../../provider/provider.js';
import type { Page } from '../../provider/source.js';
import { BintoolError, layoutError } from '../../support/errors.js';
import { hexNumber } from '../../support/hex.js';
import type { Range } from '../../support/ranges.js';
import { quote } from '../../support/words.js';
import { fieldRegion, SourcePath, streamIn } from './derived.js';

/** Some of the bytes that a checksum covers. */
export interface Cover {
  regions(field: Node, unpacked: boolean): Region[];
  needs(): Need[];
  /** What can make it cover other bytes, though none of those change. */
  choiceNeeds(): Need[];
  streams?(field: Node): (PackedNode | undefined)[];
  /** Writes the code for its start and its end. */
  scan(code: ScanCode, site: Site): (Code | Cursor)[];
}

const FIELDS_BEFORE: Cover = {
  regions: ({ window, scope, offset }) => [
    { source: window.source, start: scope?.offset ?? window.start, end: offset },
  ],
  needs: () => [STRUCT],
  scan: (_code, { scope, slot }) => (scope && isSite(scope) ? [scope.slot.at, slot.at] : unscannable()),
  choiceNeeds: () => [],
};

const POSITION = /^-?(0x[\da-f]+|\d+)$/i;

/** An address is as the Offset column shows it, unless the root has addresses of its own. */
function runAt(field: Node, address: number): Range {
  const root = [...ancestry(field)].find((node) => node instanceof RecordNode && node.runAt) as
    RecordNode | undefined;
  const run = root ? root.runAt?.(address) : { start: address, end: Infinity };
  if (!run) throw field.error(`covers the address ${hexNumber(address)}, which is not in the file`);
  return run;
}

function regionsAt(field: Node, first: number, last: number): Region[] {
  const regions: Region[] = [];
  for (let address = first; address <= last;) {
    const { start, end } = runAt(field, address);
    const length = Math.min(end - start, last + 1 - address);
    regions.push({ source: field.window.source, start, end: start + length });
    address += length;
  }
  return regions;
}

/** One end of a range: open, a position in the window (from its end if negative), or a field. */
function boundOf(
  text: string,
  side: 'start' | 'end',
  isAbsolute: boolean,
): { at(field: Node): number; scan(code: ScanCode, site: Site): Code | Cursor } & Pick<
  Cover,
  'needs' | 'choiceNeeds'
> {
  if (text === '')
    return {
      at: ({ window }) => window[side],
      scan: (_code, { slot }) => slot[side],
      needs: () => [WINDOW],
      choiceNeeds: () => [],
    };
  if (POSITION.test(text)) {
    const distance = Number(text.replace('-', ''));
    const at = (field: Node): number =>
      (text[0] === '-'
        ? field.window.end - distance
        : isAbsolute
          ? runAt(field, distance).start
          : field.window.start + distance) + (side === 'end' ? 1 : 0);
    // Bytes slide through a range that is given by position.
    return { at, scan: unscannable, needs: () => [WINDOW], choiceNeeds: () => [PLACE] };
  }
  const reference = new Reference(text);
  return {
    at: (field) => reference.require(field)[side === 'start' ? 'offset' : 'end'],
    scan: (code, site) => code.extentOf(reference.requireAt(site))[side === 'start' ? 0 : 1],
    needs: () => reference.needs().map((need) => ({ ...need, isRangeEnd: true })),
    choiceNeeds: () => reference.choiceNeeds,
  };
}

function rangeCover(text: string, isAbsolute: boolean): Cover {
  const ends = text.split('..').map((end) => end.trim());
  const [first, last] = [boundOf(ends[0], 'start', isAbsolute), boundOf(ends[1], 'end', isAbsolute)];
  if (ends.length > 2 || (ends.every((end) => /^\d/.test(end)) && Number(ends[0]) > Number(ends[1])))
    throw layoutError(`a range is first..last, in that order; found ${quote(text)}`);
  return {
    regions(field) {
      if (isAbsolute && ends.every((end) => /^\d/.test(end)))
        return regionsAt(field, Number(ends[0]), Number(ends[1]));
      const [start, end] = [first.at(field), last.at(field)];
      const { source } = field.window;
      const bounds = isAbsolute ? { start: 0, end: source.size } : field.window;
      const isOutside = ends.some((end) => POSITION.test(end)) && (start < bounds.start || end > bounds.end);
      if (start > end || isOutside)
        throw field.error(
          `covers ${text}, which ${isOutside ? 'is not all in its window' : 'ends before it starts'}`,
        );
      return [{ source, start, end }];
    },
    scan: (code, site) => [first.scan(code, site), last.scan(code, site)],
    needs: () => [...first.needs(), ...last.needs()],
    choiceNeeds: () => [...first.choiceNeeds(), ...last.choiceNeeds()],
  };
}

function fieldCover(text: string): Cover {
  const path = new SourcePath(text);
  const fields = (from: Node): Node[] =>
    isPattern(path.field.steps) ? path.all(from) : [path.require(from)];
  return {
    regions: (from, unpacked) => fields(from).map((field) => fieldRegion(field, unpacked)),
    scan: (code, site) => path.scan(code, site),
    needs: () => path.field.needs(),
    choiceNeeds: () => path.field.choiceNeeds,
    streams: (from) => fields(from).map(streamIn),
  };
}

/** The bytes of some regions, with `fill` in place of those of the field itself. */
export function* chunksWithout(
  field: Region,
  regions: readonly Region[],
  fill: number,
): Generator<Uint8Array> {
  for (const { source, start, end } of regions) {
    if (end > source.size) throw new BintoolError('truncated', 'covers bytes past the end of the data');
    const isInside = source === field.source && field.start >= start && field.end <= end;
    yield* chunksOf(source, Math.floor(start), isInside ? field.start : Math.ceil(end));
    if (!isInside) continue;
    yield new Uint8Array(field.end - field.start).fill(fill);
    yield* chunksOf(source, field.end, Math.ceil(end));
  }
}

/** The same in a page, as one run. `bounds` are the start and the end of the field, then of each region. */
function bytesWithout({ bytes }: Page, bounds: readonly number[], fill: number): Uint8Array {
  let length = 0;
  for (let i = 2; i < bounds.length; i += 2) length += bounds[i + 1] - bounds[i];
  const covered = Buffer.allocUnsafe(length);
  for (let i = 2, n = 0; i < bounds.length; i += 2) {
    const [start, end] = [bounds[i], bounds[i + 1]];
    if (end - start > 64) covered.set(bytes.subarray(start, end), n);
    else for (let at = start; at < end; at++) covered[n + at - start] = bytes[at];
    if (bounds[0] >= start && bounds[1] <= end)
      for (let at = bounds[0]; at < bounds[1]; at++) covered[n + at - start] = fill;
    n += end - start;
  }
  return covered;
}

export const coversOf = (over: string | readonly string[] | undefined, isAbsolute = false): Cover[] =>
  over === undefined
    ? [FIELDS_BEFORE]
    : [over].flat().map((text) => (text.includes('..') ? rangeCover(text, isAbsolute) : fieldCover(text)));

/** Writes the code for the bytes that are covered, and gives that with the start and the end of each run of them. */
export function scanCovered(
  code: ScanCode,
  site: Site,
  covers: readonly Cover[],
  fill: number,
): { bytes: Code; bounds: (Code | Cursor)[] } {
  const runs = [code.extentOf(site), ...covers.map((cover) => cover.scan(code, site))];
  for (const [start, end] of runs) {
    code.require(`${start} >= 0 && ${start} <= ${end} && ${start} % 1 === 0 && ${end} % 1 === 0`);
    code.load({ limit: 'limit' }, end);
  }
  return {
    bytes: `${code.constant(bytesWithout)}(page, [${runs}], ${code.constant(fill)})`,
    bounds: runs.slice(1).flat(),
  };
}
