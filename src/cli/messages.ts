// `--stream`: one message after another, from a pipe or a file.
import { MessageFramer, type StreamEvent } from '../engine/stream.js';
import { bytesNotation } from '../model/notation/notation.js';
import type { Node } from '../model/fields/node.js';
import { isPipe } from '../provider/file.js';
import { arrivals } from '../provider/pipe.js';
import { recover } from '../provider/recovery.js';
import { disk } from '../support/disk.js';
import { attempt, usageError, withFile } from '../support/errors.js';
import { hexOffset } from '../support/hex.js';
import { type Inputs, nameOf, standardInput } from './inputs.js';
import type { Terminal } from './terminal.js';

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
  for (const chunk of arrivals(
    path === '-' ? standardInput() : withFile(path, () => disk.openSync(path, 'r')),
    nameOf(path),
  )) {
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
