// `--stream`: one message after another, from a pipe or a file.
import { reading } from '../engine/reading.js';
import { MessageFramer, type StreamEvent } from '../engine/stream.js';
import { isImage } from '../memory/images.js';
import type { Memory } from '../memory/memory.js';
import type { Node } from '../model/fields/node.js';
import { bytesNotation } from '../model/notation/notation.js';
import { isPipe } from '../provider/file.js';
import { requireStored } from '../provider/holes.js';
import { arrivals } from '../provider/pipe.js';
import { BufferProvider, chunksOf } from '../provider/provider.js';
import { recover } from '../provider/recovery.js';
import { disk } from '../support/disk.js';
import { attempt, usageError, withFile } from '../support/errors.js';
import { concat, hexOffset } from '../support/hex.js';
import { type Inputs, nameOf, standardInput } from './inputs.js';
import type { Terminal } from './terminal.js';

/** The bytes as they arrive; or for a memory image, which must be whole first, what it holds. */
function* contentOf(chunks: Generator<Uint8Array>, inputs: Inputs, name: string): Generator<Uint8Array> {
  const { value: head, done } = chunks.next();
  if (done) return;
  if (inputs.options.raw || !isImage(head)) {
    yield head;
    return yield* chunks;
  }
  const whole = concat([head.slice(), ...Array.from(chunks, (chunk) => chunk.slice())]);
  const memory = inputs.memoryOf(new BufferProvider(whole), name) as Memory;
  reading(name, () => requireStored(memory.segments, memory.segments[0].start, memory.size));
  yield* chunksOf(memory, memory.segments[0].start);
}

export function forMessages(
  inputs: Inputs,
  operands: readonly string[],
  flags: { sync?: string; offset?: number },
  terminal: Terminal,
  handlers: { take(message: Node): void; flush(): void },
): number {
  const [path = '-'] = operands;
  if (!inputs.named) throw usageError('--stream needs --layout, the layout of one message');
  if (operands.length > 1 || flags.offset) throw usageError('--stream reads one input from its start');
  const sync = flags.sync === undefined ? undefined : attempt(() => bytesNotation.parse(flags.sync, {}));
  if (flags.sync !== undefined && !sync?.length) throw usageError('--sync takes bytes in hex, such as aa55');
  const framer = new MessageFramer(inputs.named.root, { ...inputs.options, sync }, handlers.take);
  let status = 0;
  const handle = (events: Iterable<StreamEvent<void>>): void => {
    for (const event of events) {
      if (event.type !== 'invalid') continue;
      status = terminal.noteStatus(1);
      handlers.flush();
      terminal.say(
        `bintool: ${nameOf(path)}: bad message at ${hexOffset(event.offset)}: ${event.error.message}`,
      );
    }
    handlers.flush();
  };
  terminal.progress.switchOff();
  if (path !== '-' && !isPipe(path)) recover(path, (message) => terminal.warn(message));
  const fd = path === '-' ? standardInput() : withFile(path, () => disk.openSync(path, 'r'));
  for (const chunk of contentOf(arrivals(fd, nameOf(path)), inputs, nameOf(path))) {
    handle(framer.push(chunk));
    if (framer.isLost)
      return (
        terminal.say('bintool: nothing marks where the next message starts; --sync names its first bytes'),
        status
      );
  }
  handle(framer.end());
  return status;
}
