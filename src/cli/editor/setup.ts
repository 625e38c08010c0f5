// All that a worker needs to have the same document as another, so that any of them can be ended at any time.
import type { Splice } from '../../provider/pieces.js';
import { disk } from '../../support/disk.js';
import { withFile } from '../../support/errors.js';
import type { ReadingFlags } from '../flags.js';
import type { WorkFailure } from './failures.js';

export interface Setup {
  path: string;
  /** Tells the state of the file that the steps start from. */
  stamp: string;
  flags: ReadingFlags;
  /** The text of the layout's own files. */
  texts: Record<string, string>;
  /** Tells the state of the ELF files that the layout is read from. */
  build?: string;
  /** Set while no layout has loaded. */
  isBare?: boolean;
}

export interface Step {
  /** Of the data that it applies to. */
  size: number;
  splices: Splice[];
}

export interface Job {
  /** Left out where the worker has it. */
  setup?: Setup;
  /** How many of the steps that the worker has are still wanted, and those after them. */
  kept: number;
  steps: Step[];
  method: string;
  args: unknown[];
}

export interface JobResult {
  /** Whether the worker now has the setup and the steps. */
  isInStep: boolean;
  result?: unknown;
  failure?: WorkFailure;
  notices: string[];
}

/** The places in the memory through which a busy worker shows that it is alive and how far it is, and is told to stop. */
export const Sign = { beats: 0, thousandths: 1, stop: 2 } as const;

/** Empty for a file that is not there. */
export function stampOf(path: string): string {
  const stats = withFile(path, () => disk.statSync(path, { bigint: true, throwIfNoEntry: false }));
  return stats ? [stats.dev, stats.ino, stats.size, stats.mtimeNs, stats.ctimeNs].join() : '';
}

/** Whether the same file has other content now, so that the old is gone. One that was replaced can still be read. */
export function isWrittenOver(before: string, now: string): boolean {
  const agree = (parts: number): boolean => before.split(',', parts).join() === now.split(',', parts).join();
  return agree(2) && !agree(4);
}
