import { array, open, string, struct, u8 } from 'bintool';
import { expect, it } from 'vitest';
import { hex, toHex, workspace } from '../helpers.js';

function mergedBothWays(layout, base, ...sides) {
  return [sides, sides.toReversed()].map((texts) => {
    const [old, ours, theirs] = [base, ...texts].map((text) => open(hex(text), layout));
    ours.merge(old, theirs);
    return toHex(ours.bytes());
  });
}
const twice = (text) => [toHex(hex(text)), toHex(hex(text))];

it('takes no old element for the one that a side adds', () => {
  expect(mergedBothWays(array(u8), '01 02', '09 01 02', '01 02 02')).toEqual(twice('09 01 02 02'));
});
