import { open } from 'bintool';
import { expect, it } from 'vitest';
import { errorOf, hex, toHex, workspace } from '../helpers.js';

/** The CBOR of `{"x": …}`. */
const withX = (item) => open(hex(`a1 6178 ${item}`), 'cbor');
const [ONE, FIVE, SIX, TEXT, FLOAT] = ['01', '05', '06', '6135', 'f94500'];

it.each([
  ['5 and "5"', ONE, FIVE, TEXT],
  ['null and "null"', ONE, 'f6', '646e756c6c'],
  ['a new type and a new number', FIVE, TEXT, SIX],
  ['a float and a new integer', FIVE, FLOAT, SIX],
])('sees a conflict between %s', (_, base, a, b) => {
  for (const [ours, theirs] of [
    [a, b],
    [b, a],
  ])
    expect(errorOf(() => withX(ours).merge(withX(base), withX(theirs))).message).toContain('conflict');
});

it('sees a conflict between a new type and the removal of what holds it', () => {
  const [base, ours] = [FIVE, FLOAT].map((item) => withX(`a1 6179 ${item}`));
  expect(errorOf(() => ours.merge(base, open(hex('a0'), 'cbor'))).message).toContain('conflict');
});

it('names the types, and takes that of the side that is chosen', () => {
  const space = workspace({
    'base.cbor': withX(FIVE).bytes(),
    'ours.cbor': withX(FLOAT).bytes(),
    'theirs.cbor': withX(SIX).bytes(),
    'choices.ini': 'prefer theirs value.x',
  });
  const line = 'merge base.cbor ours.cbor theirs.cbor -o out.cbor'.split(' ');
  expect(space.run(line).err).toContain('float on one side and integer on the other');
  space.run([...line, '--ini', 'choices.ini']);
  expect(toHex(space.read('out.cbor'))).toBe('a1617806');
});

it('does not bring back a message that one side has removed', () => {
  const space = workspace({
    'm.proto':
      'syntax = "proto3"; message In { int32 a = 1; int32 b = 2; } message Out { In one = 1; int32 n = 2; }',
    base: hex('0a02 0801 1001'),
    ours: hex('1001'),
    theirs: hex('0a04 0801 1002 1001'),
  });
  expect(space.run('merge base ours theirs -o out -l m.proto --type Out'.split(' ')).err).toContain(
    'conflict: one.b',
  );
});
