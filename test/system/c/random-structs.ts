// Seeded headers full of what makes layouts hard, with initialisers whose values are known.
const INTEGERS = {
  char: 8,
  'signed char': 8,
  'unsigned char': 8,
  short: 16,
  'unsigned short': 16,
  int: 16,
  unsigned: 16,
  long: 32,
  'unsigned long': 32,
  'long long': 64,
  'unsigned long long': 64,
};
const ENUMS = `enum small { S0, S1, S2 = 5 }; enum wide { W0 = -1, W1 = 300 }; enum __attribute__((packed)) tight { T0, T1 = 200 };
typedef int aligned_int __attribute__((aligned(8))); typedef long loose_long __attribute__((aligned(1)));\n`;

/** Each piece has its `text`, its initialiser `init`, and the `values` that this gives by their paths. */
export function randomHeader(seed, count, { hasWholeBitFields = true } = {}) {
  let state = seed * 7919 + 1;
  const below = (limit) => (state = (state * 48271) % 0x7fffffff) % limit;
  const pick = (list) => list[below(list.length)];
  const rarely = (text, odds = 10) => (below(odds) === 0 ? text : '');
  const attributes = () =>
    rarely(' __attribute__((packed))') +
    rarely(` __attribute__((aligned${rarely(`(${1 << below(5)})`, 1 + below(2))}))`, 14);
  const valued = (init, value = init) => ({ init: String(init), values: [['', String(value)]] });
  const integer = (type, bits) => {
    const magnitude = BigInt.asUintN(bits - 1, BigInt(below(2 ** 31 - 2)) * 0x100000003n);
    const value = type.startsWith('unsigned') || type === 'char' || below(2) ? magnitude : -magnitude;
    return valued(`${value}LL`, value);
  };
  const records = [];
  let names = 0;

  function simple() {
    const type = pick(Object.keys(INTEGERS));
    const [number, flag, small] = [below(999) / 4, below(2), pick(['S1', 'S2'])];
    const earlier = pick(records.filter(({ values }) => values.length < 20));
    return pick([
      ...Array(4).fill({ type, ...integer(type, INTEGERS[type]) }),
      { type: pick(['float', 'double']), ...valued(number) },
      { type: 'long double', init: '0', values: [] },
      { type: 'void *', ...valued('(void *) 0x1234', '0x1234') },
      { type: '_Bool', ...valued(flag, !!flag) },
      { type: 'enum small', ...valued(small) },
      { type: 'enum wide', ...valued(pick(['W0', 'W1'])) },
      { type: 'enum tight', ...valued('T1') },
      ...(earlier ? [earlier, earlier] : []),
    ]);
  }

  const under = (step, { values }) => values.map(([path, value]) => [step + path, value]);

  function member(depth) {
    const name = `m${names++}`;
    const shape = below(12);
    const type = pick(Object.keys(INTEGERS));
    const width = 1 + below(INTEGERS[type] - (hasWholeBitFields ? 0 : 1));
    const named = (text, piece) => ({
      text: `${text}${attributes()};`,
      init: `.${name} = ${piece.init},`,
      values: under(`.${name}`, piece),
    });
    if (shape < 3) return named(`${type} ${name} : ${width}`, integer(type, width));
    if (shape === 3) return { text: `${type} : ${below(2) * width};`, init: '', values: [] };
    if (shape === 4 && depth < 2) {
      const inner = body(depth + 1);
      return { ...inner, text: `${inner.keyword} { ${inner.text} }${attributes()};` };
    }
    if (shape === 5) return named(`char ${name}[${3 + below(6)}]`, valued('"hi"', 'hi'));
    if (shape === 6) return named(`${pick(['aligned_int', 'loose_long'])} ${name}`, valued(below(999)));
    const piece = simple();
    if (shape > 8 || piece.type === 'char') return named(`${piece.type} ${name}`, piece);
    const last = Array.from({ length: 1 + below(2) }, () => below(3));
    const place = last.map((index) => `[${index}]`).join('');
    return named(`${piece.type} ${name}${last.map((index) => `[${index + 1}]`).join('')}`, {
      init: `{ ${place} = ${piece.init} }`,
      values: under(place, piece),
    });
  }

  function body(depth) {
    const keyword = below(5) ? 'struct' : 'union';
    const members = Array.from({ length: 1 + below(7) }, () => member(depth));
    members.splice(below(members.length), 0, { text: `char c${names++};`, init: '', values: [] });
    const given = keyword === 'union' ? [pick(members)] : members;
    return {
      keyword,
      text: members.map(({ text }) => text).join(' '),
      init: given.map(({ init }) => init).join(' '),
      values: given.flatMap(({ values }) => values),
    };
  }

  let text = ENUMS;
  for (let i = 0; i < count; i++) {
    const { keyword, text: inside, init, values } = body(0);
    const definition = `${keyword} r${i} { ${inside} }${attributes()};\n`;
    text += below(5) ? definition : `#pragma pack(push, ${1 << below(4)})\n${definition}#pragma pack(pop)\n`;
    records.push({ type: `${keyword} r${i}`, init: `{ ${init} }`, values });
  }
  return { text, records };
}
