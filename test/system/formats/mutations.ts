// The edits that the sweep tries on a field, from what the field holds.

const DATE = '2001-02-03 04:05:06';
const BY_SHAPE = [
  [/^\d{4}-\d\d-\d\d \d\d:/, DATE],
  [/^\d+(\.\d+){3}$/, '10.9.8.7'],
  [/^[\da-f]{2}(:[\da-f]{2}){5}$/, '02:ab:cd:ef:01:23'],
  [/^[\da-f]*:[\da-f:]*:[\da-f]*$/, 'fe80::abc'],
  [/^[\da-f]{8}-[\da-f-]{27}$/i, '12345678-9abc-4def-8123-456789abcdef'],
];

const flipped = (bytes, at) => bytes.map((byte, i) => (i === at ? byte ^ 0x15 : byte));

function newValues(document, { path, value, type }, random) {
  if (typeof value === 'boolean') return [!value];
  if (typeof value === 'bigint') return [value + 1n];
  if (typeof value === 'number') return [value + 1, value > 1 ? Math.floor(value / 2) : value + 2];
  if (value instanceof Uint8Array) {
    const changed = value.length > 0 ? [flipped(value, random(value.length)), value.slice(0, -1)] : [];
    return [...changed, Uint8Array.from([...value, 0x61, 0x62, 0x63])];
  }
  if (typeof value !== 'string') return [];
  if (/^enum/.test(type)) return [Number(document.get(`${path}@raw`)) + 1, 0];
  const shaped = BY_SHAPE.find(([shape]) => shape.test(value));
  if (shaped) return [shaped[1]];
  if (/^[0-7]{6,} ?$/.test(value)) return ['0000751', 'rwx'];
  return [`Q${value.slice(1)}`, `Z${value.slice(0, value.length >> 2)}`, `Zed-and-${value}`];
}

/** One name for the same field of every element. */
export const general = (path) => path.replace(/\[\d+\]/g, '[]');

/** Each has a `name` that says which distinct field or list it is for, and `apply` to make it. */
export function editsOf(document, random) {
  const rows = document.rows().filter(({ path }) => !path.includes('@'));
  const fields = new Map();
  const lists = new Map();
  const note = (map, key, item) => map.set(key, [...(map.get(key) ?? []), item]);
  for (const row of rows) {
    note(fields, `${general(row.path)} ${row.type}`, row);
    for (const { index } of row.path.matchAll(/\[\d+\]/g))
      note(lists, general(row.path.slice(0, index)), row.path.slice(0, row.path.indexOf(']', index) + 1));
  }
  const pick = (items) => items[random(items.length)];
  const sets = [...fields.values()].map(pick).flatMap((row) =>
    newValues(document, row, random).map((value) => ({
      ...{ name: general(row.path), path: row.path, value, isLabel: /^enum/.test(row.type) },
      apply: (each) => each.set(row.path, value),
    })),
  );
  const reshapings = [...lists].flatMap(([name, elements]) => {
    const path = pick(elements);
    return [
      { name: `${name}[-]`, path, apply: (each) => each.remove(path) },
      { name: `${name}[+]`, path, apply: (each) => each.insert(path, each.get(path)) },
    ];
  });
  return [...sets, ...reshapings];
}

/** The ways in which a program may print a value. */
export function spellingsOf(value) {
  if (value instanceof Uint8Array) return [];
  if (value === DATE) return [DATE, '2001:02:03 04:05:06', 'Feb  3', 'feb 3', '981173106'];
  if (value === '0000751') return ['rwxr-x--x', '751'];
  return typeof value === 'string' ? [value] : [String(value), value.toString(16), value.toString(8)];
}
