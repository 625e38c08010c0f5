// A small part of agreement.test.ts, for every run.
import * as b from 'bintool';
import { expect, it } from 'vitest';
import { holds } from '../helpers.js';
import { dependentLayouts, inlineLayouts, ruledLayouts, withValues } from '../random-layouts.js';
import { expectSameCompiled, outputsOfArray } from './outputs.js';

it.each([
  ['plain fields', inlineLayouts],
  ['fields that depend on others', dependentLayouts],
  ['rules, pointers and streams', ruledLayouts],
])('compiled code agrees with nodes on %s', (_name, layouts) => {
  let scanned = 0;
  holds(8, withValues(layouts, 3), ([{ type }, rows]) => {
    const whole = b.struct({ rows: b.array(type, 3) });
    scanned += expectSameCompiled(b.encode(whole, { rows }), whole, outputsOfArray('rows')).csv;
  });
  expect(scanned).toBeGreaterThan(0);
});
