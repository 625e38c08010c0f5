import * as bintool from 'bintool';
import { expect, it } from 'vitest';
import { applyBps } from '../../src/deltas/bps.js';
import { applyIps } from '../../src/deltas/ips.js';
import { workspace } from '../helpers.js';
import { fuzzer, TARGETS } from './fuzzer.js';

const run = fuzzer(bintool, workspace().folder, { applyBps, applyIps });

it.each(TARGETS)('mutants of %s give a result or a bintool error', (target) => {
  const count = ['brres', 'mdl0', 'u8', 'yaz0'].includes(target) ? 8 : 40;
  for (let seed = 0; seed < count; seed++) expect(() => run(target, seed), `seed ${seed}`).not.toThrow();
});
