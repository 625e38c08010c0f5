import { runInNewContext } from 'node:vm';
import { SpilledData } from '../provider/scratch.js';
import { PAGE_SIZE } from '../provider/source.js';
import { v8 } from '../support/packages.js';

/** A scan reads each 64 KiB page, and often the field across its end: this is 16 to 32 MiB. */
const READS_PER_COLLECTION = 512;

let reads = 0;
let collect: (() => void) | undefined;

/**
 * Told of each read from disk. Left alone, V8 lets 64 MB of dead pages pile up before it frees them,
 * and a full collection of our small heap takes only milliseconds.
 */
export function reclaimPages(length: number): void {
  reads += Math.max(1, length / PAGE_SIZE);
  if (reads < READS_PER_COLLECTION) return;
  reads = 0;
  if (!collect) v8().setFlagsFromString('--expose-gc');
  (collect ??= runInNewContext('gc') as () => void)();
}

SpilledData.onRead = reclaimPages;
