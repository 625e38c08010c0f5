import { array, open, struct, u8 } from 'bintool';
import { expect, it } from 'vitest';
import { hex } from '../helpers.js';

const Table = struct({ records: array(struct({ a: u8, b: u8, hp: u8 }), 3) });
const BASE = '010a05 021405 031e05';
const SWAPPED = '021405 010a05 031e05';

function warningsOf(...sides) {
  const [base, ours, theirs] = [BASE, ...sides].map((each) => open(hex(each), Table));
  return ours.merge(base, theirs).warnings;
}

it('warns where one side moves a record with no key, and the other changes it', () => {
  const changed = '010a09 021405 031e05';
  for (const sides of [
    [SWAPPED, changed],
    [changed, SWAPPED],
  ])
    expect(warningsOf(...sides)).toEqual([expect.stringContaining('records[0]: one side has moved it')]);
});

it('says nothing of a change to another record, or of two changes to one', () => {
  expect(warningsOf(SWAPPED, '010a05 021405 031e09')).toEqual([]);
  expect(warningsOf('070a05 021405 031e05', '010a09 021405 031e05')).toEqual([]);
});
