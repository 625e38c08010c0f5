// A worker of the editor: it has a document, and runs one job at a time on it.
import { parentPort, workerData } from 'node:worker_threads';
import { reading } from '../../engine/reading.js';
import { onLayoutWarning } from '../../support/options.js';
import { onPulse } from '../../support/pulse.js';
import { Terminal } from '../terminal.js';
import { failureOf } from './failures.js';
import { Jobs } from './jobs.js';
import { OpenDocument } from './open-document.js';
import { type Job, type JobResult, Sign } from './setup.js';

const { signs, positions } = workerData as { signs: Int32Array; positions: boolean };
const notices: string[] = [];

class QuietTerminal extends Terminal {
  override warn(text: string): void {
    notices.push(text);
  }
}

const terminal = new QuietTerminal();
onLayoutWarning((text) => terminal.warn(text));
onPulse(beat);

/** Shows a sign of life, or ends this thread if the lane has asked for that. */
function beat(): void {
  if (Atomics.load(signs, Sign.stop)) process.exit();
  signs[Sign.beats]++;
}

function onRead(share: number): void {
  beat();
  signs[Sign.thousandths] = share * 1000;
}

let open: OpenDocument | undefined;
const jobs = new Jobs(() => open as OpenDocument, terminal);

parentPort?.on('message', ({ setup, kept, steps, method, args }: Job) => {
  const answer: JobResult = { isInStep: false, notices };
  try {
    const next = setup
      ? new OpenDocument(setup, open, { terminal, positions, onRead })
      : (open as OpenDocument);
    next.advance(kept, steps);
    if (open && open.provider !== next.provider) open.provider.close();
    [open, answer.isInStep] = [next, true];
    answer.result = reading(undefined, () => jobs.run(method, args));
  } catch (error) {
    answer.failure = failureOf(error);
  }
  parentPort?.postMessage(answer);
  notices.length = 0;
});
