import { spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { devNull } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5);
export const SLOW_ROUNDS = Math.min(ROUNDS, 3);

export const here = (path) => fileURLToPath(new URL(path, import.meta.url));
export const data = (name) => here(`data/${name}`);
export const ours = (...args) => [here('../bin/bintool.js'), ...args];
export const job = (...args) => ['--max-old-space-size=8192', here('jobs.js'), ...args];

// It adds 50 ms to every start of Node.
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };

/** A command that is not Node's. */
export const program = (name, ...args) => Object.assign(args, { program: name });

export const zipfile = (...args) => program(process.env.PYTHON ?? 'python3', here('zip.py'), ...args);
export const withEnv = (more, args) => Object.assign([...args], { env: more });

/** Runs a command to its end. The output is dropped unless `keep` is set. */
export function run(args, keep = false) {
  const sink = fs.openSync(devNull, 'w');
  const start = performance.now();
  const { status, stdout, stderr, error } = spawnSync(args.program ?? process.execPath, args, {
    env: { ...env, ...args.env },
    maxBuffer: 2 ** 31 - 1,
    stdio: ['ignore', keep ? 'pipe' : sink, 'pipe'],
  });
  const seconds = (performance.now() - start) / 1000;
  fs.closeSync(sink);
  if (error)
    throw new Error(`${args.program} does not run; docs/performance.md lists what to install`, {
      cause: error,
    });
  // `diff` says by 1 that it found some.
  if (status !== 0 && !(status === 1 && args[1] === 'diff'))
    throw new Error(`${args.join(' ')} failed: ${stderr}`);
  return { seconds, output: stdout };
}

export const textOf = (args) => String(run(args, true).output);
export const reportOf = (args) => JSON.parse(textOf(args));

/** The median of each contender's times. They take turns, so that a noisy moment falls on all of them. */
export function race(rounds, ...contenders) {
  const times = contenders.map(() => []);
  for (let round = 0; round < rounds; round++)
    contenders.forEach((each, i) =>
      times[i].push(typeof each === 'function' ? each(round) : run(each).seconds),
    );
  return times.map((list) => list.sort((a, b) => a - b)[list.length >> 1]);
}

/** Peak resident memory in MB. With `isSlow`, the reader takes nothing for the first seconds, and pauses after that. */
export async function peakMemory(args, isSlow = false) {
  const start = performance.now();
  const child = spawn(process.execPath, ['--require', here('peak.cjs'), ...args], {
    env,
    stdio: ['ignore', isSlow ? 'pipe' : 'ignore', 'ignore', 'pipe'],
  });
  const closed = new Promise((resolve) => child.on('close', resolve));
  let peak = '';
  child.stdio[3].on('data', (chunk) => (peak += chunk));
  if (isSlow) {
    await delay(3000);
    let count = 0;
    for await (const chunk of child.stdout) if (chunk.length > 0 && ++count % 100 === 0) await delay(50);
  }
  if ((await closed) !== 0) throw new Error(`${args.join(' ')} failed`);
  return { megabytes: Number(peak) / 1024, seconds: (performance.now() - start) / 1000 };
}
