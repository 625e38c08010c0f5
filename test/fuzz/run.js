// npm run fuzz [-- MINUTES [FIRST_SEED]]. The cases run in a worker, so that a hang or a flood of memory is caught too.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { fuzzer, TARGETS } from './fuzzer.js';

const HANG_MS = 10_000;
const targetOf = (seed) => TARGETS[seed % TARGETS.length];

if (isMainThread) {
  const [minutes = 20, firstSeed = 0] = process.argv.slice(2).map(Number);
  const deadline = Date.now() + minutes * 60_000;
  const folder = fs.mkdtempSync(join(tmpdir(), 'bintool-fuzz-'));
  const findings = new Map();
  let seed = firstSeed;
  const note = (what) => {
    const key = `${targetOf(seed)}: ${what
      .split('\n')[0]
      .replace(/(0x)?[\da-f]*\d[\da-f]*/g, 'N')
      .slice(0, 90)}`;
    if (!findings.has(key)) console.log(`seed ${seed}, ${targetOf(seed)}: ${what}`);
    findings.set(key, (findings.get(key) ?? 0) + 1);
  };
  while (Date.now() < deadline) {
    const worker = new Worker(new URL(import.meta.url), {
      workerData: { seed, deadline, folder },
      resourceLimits: { maxOldGenerationSizeMb: 256 },
    });
    const watchdog = setTimeout(() => (note('hang'), worker.terminate()), HANG_MS);
    worker.on('message', (message) =>
      typeof message === 'number' ? ((seed = message), watchdog.refresh()) : note(message),
    );
    worker.on('error', (error) => note(String(error)));
    await new Promise((resolve) => worker.on('exit', resolve));
    clearTimeout(watchdog);
    seed++;
  }
  fs.rmSync(folder, { recursive: true });
  console.log(`${seed - firstSeed} cases, ${findings.size} kinds of finding`);
  process.exitCode = findings.size > 0 ? 1 : 0;
} else {
  const require = createRequire(import.meta.url);
  // The readers of patches are no part of the library, so they are bundled here.
  const outfile = join(workerData.folder, 'deltas.cjs');
  const contents = "export * from './bps.js'; export * from './ips.js';";
  const resolveDir = fileURLToPath(new URL('../../src/deltas', import.meta.url));
  require('esbuild').buildSync({ stdin: { contents, resolveDir }, bundle: true, platform: 'node', outfile });
  const run = fuzzer(require('../../dist/index.cjs'), workerData.folder, require(outfile));
  for (let { seed } = workerData; Date.now() < workerData.deadline; seed++) {
    parentPort.postMessage(seed);
    try {
      run(targetOf(seed), seed);
    } catch (error) {
      parentPort.postMessage(String(error.stack).split('\n').slice(0, 4).join('\n'));
    }
  }
}
