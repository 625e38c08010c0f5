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
export const boxOf = <T>(body: Type<T>) =>
  struct({
    size: u32.default(8),
    type: locked(Code, 'it says how the box is read'),
    wideSize: when((s) => s.size === 1, u64),
    data: choice((s) => Math.min(s.size, 2), {
      0: sized(rest, body),
      1: sized(linked('wideSize', { plus: -16 }), body),
      2: sized(linked('size', { plus: -8 }), body),
    }),
  });

/** How a layout's functions see a box. */
export interface Box {
  type: string;
  data: {
    boxes?: readonly Box[];
    keys?: readonly { name: string }[];
    text?: string;
    brand?: string;
    handler?: string;
  };
}

export type InBox = Scope<Box & { _root: { boxes: readonly Box[] } }>;
