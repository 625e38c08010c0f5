import type { Kind } from '../model/kind.js';
import type { Page } from '../provider/source.js';
import { BlobKind } from './blob.js';
import { WindowKind } from './sized.js';
import { StructKind } from './struct-kind.js';

/** Gives an element's size from its first `header` bytes; NaN where only a node can say what is wrong. */
export interface Skipper {
  header: number;
  sizeAt(page: Page, at: number): number;
}

/** For the commonest element of varying size: a struct whose one such member is sized by a fixed one before it. */
export function skipperFor(kind: Kind, little: boolean): Skipper | undefined {
  if (!(kind instanceof StructKind) || kind.shape.packed || kind.shape.size !== undefined) return undefined;
  const [body, another] = kind.members.filter((member) => member.kind.size === undefined);
  const frame =
    body?.kind instanceof WindowKind || body?.kind instanceof BlobKind ? body.kind.frame : undefined;
  const {
    references: [reference, alternative] = [],
    times = 1,
    plus = 0,
  } = (frame?.isBare && frame.amount) || {};
  const holder = kind.members[kind.indices.get(reference?.text) ?? -1];
  const plain = holder?.kind.plain(little);
  if (another || alternative || holder?.anchor !== -1 || plain?.shape !== 'value' || !plain.kind.isInteger)
    return undefined;
  const { read } = plain.access;
  const fixedSize = body.delta + Math.ceil(kind.tail.delta);
  return {
    header: body.delta,
    sizeAt(page, at) {
      const size = Number(read(page, at + holder.delta)) * times + plus;
      return size >>> 0 === size ? fixedSize + size : NaN;
    },
  };
}
