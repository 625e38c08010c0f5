import { array, cstring, encode, enumeration, f32, lazy, open, struct, u8 } from 'bintool';
import { describe, expect, it } from 'vitest';
import { SAMPLES } from './fixtures/samples.js';
import { workspace } from './helpers.js';

const Item = struct({
  parts: array(
    lazy(() => Item),
    u8,
  ),
  name: cstring(),
  weight: f32,
  size: enumeration(u8, { small: 1, large: 2 }),
  tags: array(u8, u8),
});
const item = (name, weight, size, tags, ...parts) => ({ name, weight, size, tags, parts });
const TREE = encode(
  Item,
  item(
    'all',
    9,
    2,
    [],
    item('lm_a', 0.1, 1, [1, 2], item('deep', 5, 2, [7])),
    item('lm_bc', 2, 2, [2]),
    item('x]', 3, 1, []),
  ),
);

it.each([
  ['parts[name~=lm_*].name', 'lm_a lm_bc'],
  ['parts[name~=lm_?].name', 'lm_a'],
  ['parts[name!="x]"].name', 'lm_a lm_bc'],
  ['parts[weight<=0.1].name', 'lm_a'],
  ['parts[ weight > 2 ].name', 'x]'],
  ['parts[size>=large].name', 'lm_bc'],
  ['parts[size<1000].name', 'lm_a lm_bc x]'],
  ['parts[name<lm_b].name', 'lm_a'],
  ['parts[parts[0].weight>4].name', 'lm_a'],
  ['parts[tags[*]=2][size=large].name', 'lm_bc'],
  ['parts[0].tags[>1]', '2'],
  ['**.name', 'deep lm_a lm_bc x] all'],
  ['**.parts[size=large][weight>2].name', 'deep'],
  ['**.parts[*].**.name', 'deep lm_a lm_bc x]'],
  ['parts[0].**.tags[-1]', '7 2'],
  ['parts[1].**', 'lm_bc 2 large 2'],
  ['**.size@raw', '2 1 2 1 2'],
])('%s', (path, values) => expect(open(TREE, Item).get(path).join(' ')).toBe(values));

it.each([
  ['**.nothing', 'no field at any depth'],
  ['parts[weight>heavy]', 'expected a number'],
  ['parts[weight>99]', 'no element has a value > "99"'],
])('%s is an error', (path, reason) => expect(() => open(TREE, Item).get(path)).toThrow(reason));

describe('through archives and streams', () => {
  const space = workspace({
    'a.szs': SAMPLES.yaz0(),
    'a.zip': SAMPLES.zip(),
    'values.ini': '**.materials[name~=G*s].cull = all',
  });
  const MATERIALS = 'data.files[0].data.models[0].materials';
  const get = (...args) => space.run(['get', ...args]).out;

  it('lists each match once, in the order of the dump', () => {
    const dumped = space.run(['dump', 'a.szs', '--all']).out.match(/\S+\.cull(?= )/g);
    expect(get('a.szs', '**.cull', '--paths').match(/^\S+/gm)).toEqual(dumped);
    expect(dumped).toEqual([`${MATERIALS}[0].cull`, `${MATERIALS}[1].cull`]);
    expect(get('a.zip', '**.files[*].path')).toBe(get('a.zip', 'files[*].path'));
  });

  it('patches from flags and values files', () => {
    space.run(['patch', 'a.szs', '--set', '**.materials[*].cull=none', '-o', 'b.szs']);
    space.run(['patch', 'b.szs', '--ini', 'values.ini']);
    expect(get('b.szs', `${MATERIALS}[name=Glass].cull`, `${MATERIALS}[name=Gold].cull`)).toBe('all\nnone\n');
  });

  it.each([
    [['get', 'a.szs', "'data.files[0].data.mod"], 'data.files[0].data.models[\n'],
    [['patch', 'a.szs', '--set', `${MATERIALS}[`], `${MATERIALS}[*].\n${MATERIALS}[0].\n${MATERIALS}[1].\n`],
    [['get', 'a.z'], ''],
    [['get', 'values.ini', 'a'], ''],
  ])('completes %j', (words, out) =>
    expect(space.run(['completion', 'paths', '--', ...words])).toMatchObject({ status: 0, out }),
  );

  it('names the elements of an outline', () =>
    expect(space.run(['dump', 'a.szs', '--select', MATERIALS, '--depth', '1']).out).toMatch(
      /materials\[1\] +│ "Gold", \d+ fields/,
    ));

  it('folds a report into counts', () => {
    const { out } = space.run([
      'patch',
      'a.szs',
      '--set',
      '**.positions[0].data[*].y+=1',
      '--summary',
      '--dry-run',
    ]);
    expect(out).toMatch(/^(.*→.*\n){2}.*data\[\*\]\.y: 4 more changes\n\d+ derived changes: .*\n$/);
  });
});
