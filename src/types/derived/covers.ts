// The bytes that a checksum covers.
import { type Node, type PackedNode } from '../../model/fields/node.js';
import { type Need, PLACE, STRUCT, WINDOW } from '../../model/links/needs.js';
import { Reference } from '../../model/links/reference.js';
import type { Region } from '../../model/links/ties.js';
import { isPattern } from '../../model/paths/path.js';
import type { ScanCode } from '../../model/scan/code.js';
import { type Code, type Cursor, isSite, type Site } from '../../model/scan/sites.js';
import { unscannable } from '../../model/scan/unscannable.js';
import { chunksOf } from '../../provider/provider.js';
import type { Page } from '../../provider/source.js';
import { attempt, BintoolError, layoutError } from '../../support/errors.js';
import { quote } from '../../support/words.js';
import { AddressSpace } from './address-space.js';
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
  regions({ window, scope, parent, offset }) {
    // A program's variables are no struct, so an element of one covers those before it.
    const whole = scope?.addresses ? parent : scope;
    return [{ source: window.source, start: whole?.offset ?? window.start, end: offset }];
  },
  needs: () => [STRUCT],
  scan: (_code, { scope, slot }) => (scope && isSite(scope) ? [scope.slot.at, slot.at] : unscannable()),
  choiceNeeds: () => [],
};

const POSITION = /^-?(0x[\da-f]+|\d+)$/i;

/** One end of a range: open, a position in the window (from its end if negative), or a field. */
function boundOf(
  text: string,
  side: 'start' | 'end',
  mayBeSymbol: boolean,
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
    const at = ({ window }: Node): number =>
      (text[0] === '-' ? window.end - distance : window.start + distance) + (side === 'end' ? 1 : 0);
    // Bytes slide through a range that is given by position.
    return { at, scan: unscannable, needs: () => [WINDOW], choiceNeeds: () => [PLACE] };
  }
  const reference = new Reference(text);
  return {
    at: (field) => reference.require(field)[side === 'start' ? 'offset' : 'end'],
    scan: (code, site) =>
      mayBeSymbol ? unscannable() : code.extentOf(reference.requireAt(site))[side === 'start' ? 0 : 1],
    needs: () => (mayBeSymbol ? [WINDOW] : reference.needs().map((need) => ({ ...need, isRangeEnd: true }))),
    choiceNeeds: () => reference.choiceNeeds,
  };
}

/** What the numbers and the names in a range stand for, besides fields. */
export type Addressing = 'window' | 'addresses' | 'symbols';

/** Parts a name from a distance after it, as in `_end-4`. */
function displaced(end: string): [name: string, distance: number] {
  const [, name, sign, digits] = /^([A-Za-z_$].*?)\s*([+-])\s*(0x[\da-f]+|\d+)$/i.exec(end) ?? [];
  return name === undefined ? [end, 0] : [name, Number(digits) * (sign === '-' ? -1 : 1)];
}

function rangeCover(text: string, addressing: Addressing): Cover {
  const mayBeSymbols = addressing === 'symbols';
  const parts = text
    .split('..')
    .map((end) => (mayBeSymbols ? displaced(end.trim()) : ([end.trim(), 0] as const)));
  const [ends, distances] = [parts.map(([name]) => name), parts.map(([, distance]) => distance)];
  const bounds = [boundOf(ends[0], 'start', mayBeSymbols), boundOf(ends[1], 'end', mayBeSymbols)];
  const [first, last] = bounds;
  if (ends.length > 2 || (ends.every((end) => /^\d/.test(end)) && Number(ends[0]) > Number(ends[1])))
    throw layoutError(`a range is first..last, in that order; found ${quote(text)}`);
  const fault = (field: Node, reason: string): BintoolError => field.error(`covers ${text}, which ${reason}`);

  function inWindow(field: Node): Region[] {
    const [start, end] = [first.at(field), last.at(field)];
    const { window } = field;
    if (ends.some((end) => POSITION.test(end)) && (start < window.start || end > window.end))
      throw fault(field, 'is not all in its window');
    if (start > end) throw fault(field, 'ends before it starts');
    return [{ source: window.source, start, end }];
  }

  function byAddress(field: Node): Region[] {
    const space = new AddressSpace(field);
    const isSymbol = (end: string): boolean =>
      mayBeSymbols && /^[A-Za-z_$.]/.test(end) && !attempt(() => new Reference(end).find(field));
    const symbols = space.symbols(...(ends.map((end) => (isSymbol(end) ? end : '')) as [string, string]));
    const [start, end] = ends.map((each, side) => {
      if (/^\d/.test(each) && POSITION.test(each)) return Number(each) + side;
      // A field at the upper end is included and a symbol is not, so a distance would be unclear.
      if (distances[side] !== 0 && !isSymbol(each))
        throw fault(field, `adds to the field ${quote(each)}, and only a symbol takes a distance`);
      if (!isSymbol(each))
        return each === '' ? space.edge(side) : space.addressOf(bounds[side].at(field) - side) + side;
      const address = symbols[side];
      if (address === undefined)
        throw fault(field, `has ${quote(each)}, and that is neither a field nor a symbol`);
      return address + distances[side];
    });
    if (start > end) throw fault(field, 'ends before it starts');
    if (
      mayBeSymbols &&
      end - start <= (space.addressOf(field.offset) === start ? field.end - field.offset : 0)
    )
      throw fault(field, 'has no bytes');
    return space.regions(start, end);
  }

  return {
    regions: addressing === 'window' ? inWindow : byAddress,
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

export const coversOf = (
  over: string | readonly string[] | undefined,
  addressing: Addressing = 'window',
): Cover[] =>
  over === undefined
    ? [FIELDS_BEFORE]
    : [over].flat().map((text) => (text.includes('..') ? rangeCover(text, addressing) : fieldCover(text)));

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
