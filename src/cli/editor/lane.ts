// A worker with a queue of jobs. It can be ended in the middle of one, and the next starts another.
import { Worker } from 'node:worker_threads';
import type { State } from '../../viewer/editing.js';
import { Refusal } from './failures.js';
import { type Job, type JobResult, type Setup, Sign, type Step } from './setup.js';

/** The function that all of the commands' code is in. */
declare const PROGRAM: () => void;

/** A layout that piles up values without end then fails, and leaves the machine alone. */
const MOST_MEGABYTES = 3072;
/** So long without a field read, a layout counts as stuck in a loop. */
const SILENT_MS = 5000;
/** How long a worker gets to stop by itself. */
const GRACE_MS = 2000;
const SHOWN_AFTER_MS = 400;

export interface Basis {
  setup: Setup;
  steps: readonly Step[];
}

export interface JobOptions {
  /** What the page says while it waits. */
  label?: string;
  /** In place of the session's own. */
  basis?: Basis;
  /** Set for a job that must not be cut short. */
  isFirm?: boolean;
  /** Set for a first run of new layout code, which is ended if it shows no sign of life. */
  isTrial?: boolean;
}

interface Waiting extends JobOptions {
  method: string;
  args: unknown[];
  resolve(result: unknown): void;
  reject(error: Refusal): void;
}

interface Running {
  job: Waiting;
  basis: Basis;
  started: number;
  beats: number;
  lastBeat: number;
}

/**
 * Node aborts the whole process if a thread is terminated while it opens a zlib stream, and the pending edits would go
 * with it. So a busy worker stops itself at its next beat, and is terminated only when its job is over or stuck.
 */
function stopBusy(worker: Worker, signs: Int32Array): void {
  const terminate = (): void => void worker.terminate();
  Atomics.store(signs, Sign.stop, 1);
  worker.once('message', terminate);
  setTimeout(terminate, GRACE_MS).unref();
}

export class Lane {
  private worker: Worker | undefined;
  /** What the worker has. */
  private held: Basis | undefined;
  private signs: Int32Array = new Int32Array();
  private readonly queue: Waiting[] = [];
  private running: Running | undefined;

  constructor(
    private readonly current: () => Basis,
    private readonly options: { positions: boolean; notify?(text: string): void },
  ) {}

  run<T>(method: string, args: unknown[], options: JobOptions = {}): Promise<T> {
    return new Promise<unknown>((resolve, reject) => {
      this.queue.push({ ...options, method, args, resolve, reject });
      this.next();
    }) as Promise<T>;
  }

  private startWorker(): Worker {
    const signs = (this.signs = new Int32Array(new SharedArrayBuffer(4 * Object.keys(Sign).length)));
    const place = [__filename, __dirname].map((each) => JSON.stringify(each));
    const worker = new Worker(
      `(${PROGRAM})(require('node:module').createRequire(${place[0]}), ${place}, true)`,
      {
        eval: true,
        workerData: { signs, positions: this.options.positions },
        resourceLimits: { maxOldGenerationSizeMb: MOST_MEGABYTES, maxYoungGenerationSizeMb: 16 },
      },
    );
    const stop = (message: string): unknown =>
      this.worker === worker && this.abort({ message, code: 'layout' });
    return worker
      .on('message', (result: JobResult) => this.worker === worker && this.finish(result))
      .on('error', (error: Error) => stop(`the reading failed: ${error.message}`))
      .on('exit', () => stop('the layout ended the program that reads the file'));
  }

  private next(): void {
    const job = this.running ? undefined : this.queue.shift();
    if (!job) return;
    const worker = (this.worker ??= this.startWorker());
    const [{ held }, basis] = [this, job.basis ?? this.current()];
    const isSame = held?.setup === basis.setup;
    let kept = 0;
    while (isSame && kept < basis.steps.length && held.steps[kept] === basis.steps[kept]) kept++;
    const now = Date.now();
    this.running = { job, basis, started: now, beats: 0, lastBeat: now };
    this.signs[Sign.thousandths] = -1;
    const { method, args } = job;
    worker.postMessage({
      setup: isSame ? undefined : basis.setup,
      kept,
      steps: basis.steps.slice(kept),
      method,
      args,
    } satisfies Job);
  }

  private finish({ isInStep, result, failure, notices }: JobResult): void {
    const { job, basis } = this.running as Running;
    this.running = undefined;
    if (isInStep) this.held = basis;
    for (const notice of notices) this.options.notify?.(notice);
    if (failure) job.reject(new Refusal(failure));
    else job.resolve(result);
    // The session takes in the result before the next job asks for its state.
    setImmediate(() => this.next());
  }

  /** Ends the worker. The jobs that wait get a new one. */
  private abort(failure: Refusal['failure']): void {
    const { worker, running } = this;
    this.worker = this.held = this.running = undefined;
    if (worker) stopBusy(worker, this.signs);
    running?.job.reject(new Refusal(failure));
    setImmediate(() => this.next());
  }

  /** Drops the jobs that may be dropped, if one has been running for `afterMs`. */
  cancel(afterMs = 0): void {
    const { running, queue } = this;
    if (afterMs > 0 && (!running || Date.now() - running.started < afterMs)) return;
    const failure = { message: 'cancelled', isCancelled: true };
    for (const job of queue.splice(0))
      if (job.isFirm) queue.push(job);
      else job.reject(new Refusal(failure));
    if (running && !running.job.isFirm) this.abort(failure);
  }

  get runningMethod(): string | undefined {
    return this.running?.job.method;
  }

  /** To be called some times a second. */
  watch(): void {
    const { running, signs } = this;
    if (!running?.job.isTrial) return;
    if (signs[Sign.beats] !== running.beats)
      [running.beats, running.lastBeat] = [signs[Sign.beats], Date.now()];
    else if (Date.now() - running.lastBeat > SILENT_MS)
      this.abort({
        message: `the layout was stopped after ${SILENT_MS / 1000} s; it may have a loop with no end`,
        code: 'layout',
      });
  }

  get work(): State['work'] {
    const elapsed = Date.now() - (this.running?.started ?? Infinity);
    if (!this.running || elapsed < SHOWN_AFTER_MS) return undefined;
    const { label = 'Reading', isFirm } = this.running.job;
    const share = this.signs[Sign.thousandths] / 1000;
    return {
      label,
      seconds: Math.floor(elapsed / 1000),
      share: share < 0 ? undefined : share,
      canCancel: !isFirm,
    };
  }

  async close(): Promise<void> {
    this.cancel();
    const { worker } = this;
    this.worker = undefined;
    await worker?.terminate();
  }
}
