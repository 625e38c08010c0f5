import {
  choice,
  linked,
  locked,
  rest,
  type Scope,
  sized,
  string,
  struct,
  type Type,
  u32,
  u64,
  when,
} from 'bintool';

export const Code = string(4, { encoding: 'latin1', terminator: false });

/** A size of 1 says that a wider one follows, and 0 that the box runs to the end. */
export const boxOf = <T>(body: Type<T>, name?: string) =>
  struct(
    {
      size: u32.default(8),
      type: locked(Code, 'it says how the box is read'),
      wideSize: when((s) => s.size === 1, u64),
      data: choice((s) => Math.min(s.size, 2), {
        0: sized(rest, body),
        1: sized(linked('wideSize', { plus: -16 }), body),
        2: sized(linked('size', { plus: -8 }), body),
      }),
    },
    { name },
  );

/** How a layout's functions see a box. */
export interface Box {
  size: number;
  wideSize?: bigint;
  type: string;
  data: {
    boxes?: readonly Box[];
    keys?: readonly { name: string }[];
    text?: string;
    kind?: number;
    value?: unknown;
    language?: number;
    brand?: string;
    handler?: string;
  };
}

export type InBox = Scope<Box & { _root: { boxes: readonly Box[] } }>;

export const childOf = (boxes: readonly Box[] | undefined, type: string): Box | undefined =>
  boxes?.find((box) => box.type === type);

/** The box at some types, each inside the last: the boxes in it, and their path. */
export function boxesAt(
  boxes: readonly Box[] | undefined,
  types: readonly string[],
  path = 'boxes',
): { boxes: readonly Box[]; path: string } | undefined {
  if (types.length === 0) return boxes && { boxes, path };
  const index = boxes?.findIndex(({ type }) => type === types[0]) ?? -1;
  return index < 0
    ? undefined
    : boxesAt(boxes?.[index].data.boxes, types.slice(1), `${path}[${index}].data.boxes`);
}

/** Where each box starts, and after those where the last ends. */
export function startsOf(boxes: readonly Box[]): number[] {
  const starts = [0];
  for (const { size, wideSize } of boxes)
    starts.push(starts[starts.length - 1] + Number(wideSize ?? (size || 2 ** 48)));
  return starts;
}
