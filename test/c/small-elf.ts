// Small 32-bit ELF files, made as the ELF and DWARF 4 standards describe them.

export const le = (size, ...values) =>
  Buffer.from(values.flatMap((value) => Array.from({ length: size }, (_, i) => (value >>> (8 * i)) & 255)));
export const joined = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

export const [ARM, AVR] = [40, 83];
export const [CONSTANT, DATA, CODE] = [2, 3, 6];
/** The offsets of the types that every file has. */
export const TYPE = { char: 32, long: 40, text: 48, textInFlash: 55 };

const ABBREVIATIONS = [
  [1, 0x11, 1, 0x25, 0x08, 0, 0], // unit: producer
  [2, 0x24, 0, 0x03, 0x08, 0x0b, 0x0b, 0x3e, 0x0b, 0, 0], // base type: name, size, encoding
  [3, 0x0f, 0, 0x0b, 0x0b, 0x33, 0x0b, 0x49, 0x13, 0, 0], // pointer: size, address class, type
  [4, 0x34, 0, 0x03, 0x08, 0x49, 0x13, 0x02, 0x18, 0, 0], // variable: name, type, location
  [5, 0x16, 0, 0x03, 0x08, 0x49, 0x13, 0, 0], // typedef: name, type
  [0],
].flat();

function debugInfo(producer, variables, pointerSize) {
  const unit = joined(
    le(2, 4),
    le(4, 0),
    [4, 1],
    `${producer.padEnd(19)}\0`,
    [2],
    'char\0',
    [1, 6],
    [2],
    'long\0',
    [4, 7],
    ...[0, 1].map((space) => joined([3, pointerSize, space], le(4, TYPE.char))),
    ...Object.entries(variables).map(([name, [address, type = TYPE.long]]) =>
      joined([4], `${name}\0`, le(4, type), [5, 3], le(4, address)),
    ),
    // The name that --cc looks for.
    [5],
    'bintool_type\0',
    le(4, TYPE.long),
    [0],
  );
  return joined(le(4, unit.length), unit);
}

/** A section is `[flags, address, bytes, load address]`, a variable `[address, type]`, a symbol `[address, section's number]`. */
export function smallElf({ machine = ARM, producer = 'GNU C', sections, variables = {}, symbols = {} }) {
  const names = ['', ...Object.keys(sections), '.debug_info', '.debug_abbrev', '.symtab', '.strtab'];
  const texts = `${[...names, ...Object.keys(symbols)].join('\0')}\0`;
  const nameAt = (name) => texts.indexOf(`\0${name}\0`) + 1;
  const table = Object.entries(symbols).map(([name, [address, section]]) =>
    joined(le(4, nameAt(name), address, 0), [0x10, 0], le(2, section)),
  );
  const loaded = Object.values(sections);
  const unloaded = [
    debugInfo(producer, variables, machine === AVR ? 2 : 4),
    ABBREVIATIONS,
    joined(Buffer.alloc(16), ...table),
    texts,
  ];
  const all = [...loaded, ...unloaded.map((bytes) => [0, 0, bytes])];
  const [segments, headers] = [[], [Buffer.alloc(40)]];
  let at = 52 + 32 * loaded.length;
  for (const [index, [flags, address, { length }, load = address]] of all.entries()) {
    const name = names[index + 1];
    const type = { '.symtab': 2, '.strtab': 3 }[name] ?? 1;
    if (flags) segments.push(le(4, 1, at, address, load, length, length, 7, 1));
    headers.push(le(4, nameAt(name), type, flags, address, at, length, all.length, 0, 1, 0));
    at += length;
  }
  return joined(
    '\x7fELF\x01\x01\x01',
    Buffer.alloc(9),
    le(2, 2, machine),
    le(4, 1, 0, 52, at, 0),
    le(2, 52, 32, loaded.length, 40, headers.length, all.length),
    ...segments,
    ...all.map(([, , bytes]) => bytes),
    ...headers,
  );
}
