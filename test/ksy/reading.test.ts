import { open } from 'bintool';
import { describe, expect, it } from 'vitest';
import { errorOf, hex, ksy, workspace } from '../helpers.js';

describe('valid', () => {
  it('may name the field that it checks', () => {
    const layout = ksy(`seq:
  - {id: strict, type: u1}
  - {id: mode, type: u1, valid: 'strict == 1 ? 0 : mode'}`);
    expect(open(hex('0007'), layout).get('mode')).toBe(7);
    const refused = open(hex('0107'), layout);
    // The second reading must not find the value that the first one looked at.
    for (let i = 0; i < 2; i++) expect(errorOf(() => refused.get('mode')).reason).toBe('expected 0, found 7');
  });

  it('may reach that field through an instance, or as an element', () => {
    const layout = ksy(`seq:
  - {id: a, type: u1, valid: {expr: twice < 10}}
  - {id: items, type: u1, repeat: expr, repeat-expr: 2, valid: {expr: 'items[_index] > _index'}}
instances: {twice: {value: a * 2}}`);
    expect(open(hex('040102'), layout).get()).toEqual({ a: 4, items: [1, 2], twice: 8 });
    expect(errorOf(() => open(hex('050102'), layout).get()).path).toBe('a');
    expect(errorOf(() => open(hex('040101'), layout).get()).path).toBe('items[1]');
  });

  it('reads a varint whose groups check themselves', () => {
    const layout = ksy(`seq:
  - {id: parts, type: 'part(_index, _index == 0 ? 0 : parts[_index - 1].total)', repeat: until, repeat-until: not _.more}
instances: {number: {value: parts.last.total}}
types:
  part:
    params: [{id: n, type: u1}, {id: before, type: u4}]
    seq: [{id: more, type: b1, valid: 'n == 2 ? false : more'}, {id: low, type: b7}]
    instances: {total: {value: before + (low << (7 * n))}}`);
    expect(open(hex('e58e26'), layout).get('number')).toBe(624485);
    expect(errorOf(() => open(hex('e58ea600'), layout).get('number')).path).toBe('parts[2].more');
  });
});

it('casts a boolean to a number', () => {
  const layout = ksy('seq: [{id: a, type: b1}, {id: r, type: b7}]\ninstances: {v: {value: a.as<u1> << 1}}');
  expect(['80', '7f'].map((bytes) => open(hex(bytes), layout).get('v'))).toEqual([2, 0]);
});

describe('an instance sees the position of its first use', () => {
  it('in repeat-until', () => {
    const layout = ksy(`seq: [{id: levels, type: u1, repeat: until, repeat-until: _ >= ceiling}]
instances: {ceiling: {pos: _io.pos + 3, type: u1}}`);
    expect(open(hex('0102090005'), layout).get('levels')).toEqual([1, 2, 9]);
    expect(open(hex('0102090005'), layout).get('ceiling')).toBe(5);
  });

  it.each([
    ['{id: a, type: u1, repeat: until, repeat-until: _index == 2 and here > 0}', 3],
    ["{id: a, size: '_index == 2 ? here : 1', repeat: expr, repeat-expr: 3}", 2],
    ['{id: a, type: u2, valid: {min: here}}', 2],
    ['{id: a, type: u1, repeat: until, repeat-until: _ == 1 or here > 9}', 2],
  ])('in %s', (field, position) => {
    const layout = ksy(`seq: [${field}, {id: z, type: u1}]\ninstances: {here: {value: _io.pos}}`);
    expect(open(hex('0101010101'), layout).get('here')).toBe(position);
  });
});

describe('imports', () => {
  const part = 'meta: {id: part}\nseq: [{id: v, type: u1}]';
  const main = (name) => `meta: {id: t, imports: ${name}}\nseq: [{id: a, type: part}]`;

  it('may be one name', () => {
    const space = workspace({ 'part.ksy': part, 't.ksy': main('part') });
    expect(open(hex('07'), space.path('t.ksy')).get('a.v')).toBe(7);
  });

  it.runIf(process.platform === 'linux')('in the wrong letter case name the file that is there', () => {
    const space = workspace({ 'Common/Part.ksy': part, 't.ksy': main('common/part') });
    expect(errorOf(() => open(hex('07'), space.path('t.ksy'))).reason).toMatch(
      'cannot find "common/part.ksy", but there is "Common/Part.ksy"',
    );
  });
});
