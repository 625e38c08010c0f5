import { array, cstring, encode, open, struct, u8 } from 'bintool';
import { describe, expect, it } from 'vitest';

/** `a12` is the record a with the price 1 and the weight 2. It has a key only where its first member is `name`. */
function listsBy(label) {
  const List = array(struct({ [label]: cstring(), price: u8, weight: u8 }), u8);
  const record = ([text, price, weight]) => ({ [label]: text, price: +price, weight: +weight });
  const list = (text) => open(encode(List, text.split(' ').map(record)), List);
  function merged(base, ours, theirs, options?) {
    const result = list(ours);
    try {
      const { warnings } = result.merge(list(base), list(theirs), options);
      const records = result.get('').map((each) => Object.values(each).join(''));
      return [...records, ...warnings.map(() => 'warning')].join(' ');
    } catch (error) {
      return /conflict/.test(error.message) ? 'conflict' : error.message;
    }
  }
  const expectMerge = (base, a, b, result) =>
    expect([merged(base, a, b), merged(base, b, a)]).toEqual([result, result]);
  return { merged, expectMerge };
}
const BASE = 'a11 b22 c33 d44';

describe.each(['name', 'text'])('a record with a %s that one side moves', (label) => {
  const { merged, expectMerge } = listsBy(label);
  const MOVED = 'd44 a11 b22 c33';

  it('stays removed', () => expectMerge(BASE, MOVED, 'a11 b22 c33', 'a11 b22 c33'));

  it('takes the change of the other side along', () => {
    expectMerge(BASE, MOVED, 'a11 b22 c33 d49', 'd49 a11 b22 c33');
    for (const prefer of ['ours', 'theirs'])
      expect(merged(BASE, 'a11 b22 c33 d49', MOVED, { prefer })).toBe('d49 a11 b22 c33');
  });

  it('is a conflict if the other side moves it elsewhere', () => {
    expectMerge(BASE, MOVED, 'a11 d44 b22 c33', 'conflict');
    expect(merged(BASE, MOVED, 'a11 d44 b22 c33', { prefer: 'theirs' })).toBe('a11 d44 b22 c33');
    expectMerge(BASE, MOVED, 'd44 a11 b29 c33', 'd44 a11 b29 c33');
  });

  it('is not lost where the other side has added two', () =>
    expectMerge('a11 b22 c33', 'x77 y88 a11 b22 c33', 'a11 c33 b22', 'x77 y88 a11 c33 b22'));

  it('gives no warning for a change that follows a neighbour', () =>
    expectMerge(BASE, MOVED, 'a19 b22 c33 d44', 'd44 a19 b22 c33'));
});

describe('records with no key', () => {
  const { expectMerge } = listsBy('text');

  it('do not get the change of the one whose place they take', () =>
    expectMerge('a11 b22 c33 d41', 'd41 b22 c33', 'a19 b22 c33 d41', 'conflict'));

  it('stay removed where the other side has moved, removed and added one each', () =>
    expectMerge(BASE, 'b22 a11 d44 e55', 'b22 c33 d44', 'b22 d44 e55'));

  it('that are swapped warn of a change, also where the other side adds one', () =>
    expectMerge('a11 b22 c31', 'c31 b22 a11', 'a19 b22 c31 e55', 'c39 b22 a11 e55 warning'));
});

describe('a new name', () => {
  const { expectMerge } = listsBy('name');

  it('is a conflict if the other side gives it to another record', () => {
    expectMerge(BASE, 'n11 b22 c33 d44', 'a11 n22 c33 d44', 'conflict');
    expectMerge(BASE, 'n11 b22 c33 d44', `${BASE} n99`, 'conflict');
  });

  it('is none if both give it to the same record', () =>
    expectMerge(BASE, 'n11 b22 c33 d44', 'n11 b29 c33 d44', 'n11 b29 c33 d44'));
});
