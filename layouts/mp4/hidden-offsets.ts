// Boxes that are bytes, and yet hold positions in the file.
import type { EditContext, EditStep, Scope } from 'bintool';
import { latin1Of } from '../shared/text.js';
import { indicesOf } from '../shared/views.js';
import { type Box, childOf, startsOf } from './box.js';

const contains = ({ data }: Box, mark: string): boolean =>
  data instanceof Uint8Array && latin1Of(data).includes(mark);

/** A dashboard camera's table of positions, that of a Canon's raw file, and where a Samsung's motion photo has its film. */
const holdsOffsets = (box: Box): boolean =>
  box.type === 'gps ' ||
  (box.type === 'uuid' && box.size < 2 ** 20 && contains(box, 'CTBO')) ||
  (box.type === 'sefd' && box.size < 2 ** 20 && contains(box, 'mpv2'));

function dataStartsOf(boxes: readonly Box[]): number[] {
  const starts = startsOf(boxes);
  return indicesOf(boxes, ({ type }) => /^(mdat|mpvd)$/.test(type)).map((index) => starts[index]);
}

export function guardHiddenOffsets(s: Scope, { earlier }: EditContext): EditStep[] {
  const [now, before] = [s, earlier].map((each) => (each as Scope<{ boxes: readonly Box[] }>).boxes);
  const starts = dataStartsOf(now);
  if (dataStartsOf(before).every((start) => starts.includes(start))) return [];
  const movie = childOf(now, 'moov')?.data.boxes ?? [];
  if (childOf(movie, 'cmov'))
    throw new Error(
      'the samples would move, and their offsets are in a compressed movie box; ffmpeg -c copy makes a film that can be edited',
    );
  return [...movie, ...now].filter(holdsOffsets).map(({ type }) => ({
    warn: `the box ${type.trim()} is not decoded, and holds positions that have moved`,
  }));
}
