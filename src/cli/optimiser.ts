import { v8 } from '../support/packages.js';

/** A smaller file has too few fields to wake the optimiser, and a larger one enough to repay it. */
const [FEWEST_BYTES, MOST_BYTES] = [1024, 32 * 1024];
/** Fifteen times V8's own, so that a small file which unpacks to a large one is still optimised. */
const BUDGET = '--interrupt-budget=1000000';
/** Most of what a short run allocates stays in use, and would be copied at each doubling of the young heap. */
const GROWTH = '--semi-space-growth-factor=8';

/**
 * Told the size of the only file that a command will read. After some hundred fields V8 starts to optimise on
 * another thread, which slows this one where they share a core, and a small file is done before any of that pays.
 */
export function paceOptimiser(size: number): void {
  // Other versions of V8 lack the flag, and would say so on standard error.
  if (size >= FEWEST_BYTES && size <= MOST_BYTES && process.versions.v8.startsWith('11.'))
    v8().setFlagsFromString(`${BUDGET} ${GROWTH}`);
}
