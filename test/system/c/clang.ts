// How clang lays out structs, and how bintool does, in one form: the size, and each member's first bit and width.
import { cType, describe } from 'bintool';

export const TARGETS = {
  x86_64: '--target=x86_64-linux-gnu',
  i386: '--target=i386-linux-gnu',
  arm: '--target=arm-none-eabi -fshort-enums',
  aarch64: '--target=aarch64-linux-gnu',
  riscv32: '--target=riscv32-unknown-elf',
  riscv64: '--target=riscv64-unknown-elf',
  mips: '--target=mips-linux-gnu',
  powerpc: '--target=powerpc-linux-gnu',
  // Clang 14 aligns a short to 2 bytes, where avr-gcc does not. An int is of the same size.
  avr: '--target=avr -Dshort=int',
  msp430: '--target=msp430',
  'msvc-x64': '--target=x86_64-pc-windows-msvc',
  'msvc-x86': '--target=i686-pc-windows-msvc',
};

function parseRecord(dump) {
  const [head, ...lines] = dump.trim().split('\n');
  const members = {};
  const trail = [];
  for (const line of lines) {
    const [, byte, first, last, indent, text] = /^ *(\d+)(?::(\d*)-(\d*))? \|( +)(.*)$/.exec(line) ?? [];
    if (byte === undefined) continue;
    const name = text.split(' ').pop();
    trail.splice((indent.length - 3) / 2, Infinity, name);
    if (name)
      members[trail.filter(Boolean).join('.')] =
        `${byte * 8 + +(first ?? 0)}${first ? `:${last - first + 1}` : ''}`;
  }
  return [head.split('| ')[1], { size: +/sizeof=(\d+)/.exec(dump)[1], members }];
}

/** By such names as `struct config`; undefined where the source does not compile. */
export function clangLayouts(space, source, flags) {
  const args = [...flags.split(' '), '-w', '-fsyntax-only', '-Xclang', '-fdump-record-layouts', '-xc', '-'];
  const { status, out, err } = space.exec('clang', args, { input: source });
  return {
    err,
    layouts:
      status === 0
        ? new Map(out.split('*** Dumping AST Record Layout').slice(1).map(parseRecord))
        : undefined,
  };
}

/** Clang's layout says which members to look for, and which are bit fields. */
export function ownLayout(file, options, like) {
  const found = new Map();
  // A type that has been described is only named again.
  const visit = (field, path = field.path, shift = 0) => {
    found.set(path, { ...field, offset: field.offset + shift });
    const first = found.get(field.sameAs);
    const [owner, innerShift] = first ? [first, field.offset + shift - first.offset] : [field, shift];
    for (const inner of owner.fields ?? [])
      visit(inner, path + inner.path.slice(owner.path.length), innerShift);
  };
  visit(describe(cType(file, options)));
  // In an array, a flexible member takes no room, as for sizeof.
  const size = cType(file, { ...options, type: `${options.type}[1]` }).size;
  const members = Object.entries(like.members).map(([path, theirs]) => {
    const field = found.get(path);
    return [path, field && `${field.offset * 8}${theirs.includes(':') ? `:${field.bitSize}` : ''}`];
  });
  const extra = [...found.keys()].filter(
    (path) => path && !(path in like.members) && !/_pad\d+_*$|@raw$|\[/.test(path),
  );
  return { size, members: Object.fromEntries([...members, ...extra.map((path) => [path, 'extra'])]) };
}
