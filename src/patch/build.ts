import type { ReadingOptions } from '../engine/reading.js';
import { Builder, type BuildOptions } from '../model/builder.js';
import { Io, Session } from '../model/io.js';
import { type Kind, Trait } from '../model/kind.js';
import type { Node } from '../model/node.js';
import { type Keys, keysTo } from '../model/route.js';
import { Pieces } from '../provider/pieces.js';
import { BufferProvider } from '../provider/provider.js';
import { Source } from '../provider/source.js';
import { WorkingCopy } from './working-copy.js';

/** New bytes from values alone, with every derived field filled in. */
export function build(kind: Kind, value: unknown, options: ReadingOptions & BuildOptions = {}): Uint8Array {
  // The end of the window is not known yet, so there is always more to come.
  const io = new Io(
    new Session(options),
    new Source(new BufferProvider(new Uint8Array(0))),
    0,
    Infinity,
    true,
    undefined,
    undefined,
  );
  const followers: Keys[] = [];
  const onGivenFollower = (field: Node): unknown => followers.push(keysTo(field));
  const { bytes } = Builder.build(kind, value, { offset: 0, io }, { ...options, onGivenFollower });
  if (!kind.has(Trait.derives)) return bytes;
  const copy = new WorkingCopy(kind, new Pieces(new BufferProvider(bytes)), options, true);
  for (const keys of followers) copy.pin(keys);
  copy.refresh();
  return copy.data.read(0, copy.data.size);
}
