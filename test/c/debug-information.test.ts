// The values are those of the initialisers in fixtures/records.h.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { cType, decode, open } from 'bintool';
import { describe, expect, it } from 'vitest';
import { expectLossless, hex, root, workspace } from '../helpers.js';
import { AVR, CODE, CONSTANT, DATA, joined, le, smallElf, TYPE } from './small-elf.js';

const OBJECT = join(root, 'test/fixtures/records.o');

it('gives the variables of an object file', () => {
  const document = open(fs.readFileSync(OBJECT), OBJECT);
  expect(document.get('first')).toMatchObject({ mode: 'FAST', low: 5, high: 100, gain: 1.5, more: [7, -8] });
  expect([
    document.get('first.pairs[1][0].c'),
    document.get('calls'),
    document.get('["next::calls"]'),
  ]).toEqual([99, 3, 3]);
  expectLossless(document);
});

it('gives a type by its name', () =>
  expect(decode(cType(OBJECT, { type: 'struct pair' }), hex('0100 0200 03 00'))).toEqual({
    a: 1,
    b: 2,
    c: 3,
  }));

it('is known by its content, and works in every command', () => {
  const space = workspace({ app: fs.readFileSync(OBJECT) });
  const run = (...args) => space.run([...args, '-l', 'app']);
  expect(run('patch', 'app', '--set', 'first.high=1', '-o', 'new').status).toBe(0);
  expect(run('diff', 'app', 'new').out).toMatch(/^~ first.high.*100 → 1\n$/);
  expect(run('dump', 'app').out).toMatch(/zeroed +│ has no bytes in the file: it lies in .bss/);
  expect(run('hex', 'app').out).toContain('first.mode');
  expect(run('view', 'app').out).toContain('FAST');
  expect(run('check', 'app').status).toBe(0);
  expect(space.run(['layouts', 'app']).out).toContain('first.pairs[*][*].a');
});

/** Patches a file through a program, strictly. */
function patched(program, file, args) {
  const space = workspace({ 'a.elf': program, a: file });
  return space.run(`patch a -l a.elf --strict -o - ${args}`.split(' '));
}

/** S-records of some runs, each an address and its bytes. */
const records = (...runs) =>
  Buffer.from(
    runs
      .map(([address, data]) => {
        const bytes = joined([data.length + 5], le(4, address).reverse(), data);
        const sum = bytes.reduce((a, b) => a + b);
        return `S3${joined(bytes, [~sum]).toString('hex').toUpperCase()}\n`;
      })
      .join(''),
  );

const sha256 = (bytes) => createHash('sha256').update(bytes).digest();
const TEXT = Buffer.from('some code...');

describe('a program for an AVR', () => {
  const program = smallElf({
    machine: AVR,
    sections: {
      '.text': [CODE, 0, 'code flash\0'],
      '.data': [DATA, 0x800000, joined(le(2, 5, 5), ' ram\0'), 11],
      '.eeprom': [DATA, 0x810000, le(4, 1)],
    },
    variables: { near: [0x800000, TYPE.text], far: [0x800002, TYPE.textInFlash], id: [0x810000] },
  });

  it('does not take the flash of another build for its EEPROM', () => {
    expect(patched(program, records([0, 'other code']), '--set id=7').status).toBe(1);
    expect(patched(program, records([0, le(4, 1)]), '--set id=7').bytes).toEqual(records([0, le(4, 7)]));
    expect(patched(program, records([0, Buffer.alloc(64, 0xff)]), '--set id=7').status).toBe(0);
  });

  it('has an int of 16 bits', () =>
    expect(patched(program, records([0, le(4, 1)]), '--set id=~0u').bytes).toEqual(
      records([0, le(4, 0xffff)]),
    ));

  it('has pointers into RAM and into flash', () =>
    expect(workspace({ a: program }).run('get a -l a near@target far@target'.split(' ')).out).toBe(
      'ram\nflash\n',
    ));
});

it('gives all of a long text behind a pointer', () => {
  const sections = { '.data': [DATA, 0x1000, joined(le(4, 0x1004), 'x'.repeat(70_000), [0])] };
  const space = workspace({ a: smallElf({ sections, variables: { p: [0x1000, TYPE.text] } }) });
  expect(space.run('get a -l a p@target'.split(' ')).out).toHaveLength(70_001);
});

it.each([
  ['clang', '.config', 1],
  ['clang', '.data', 0],
  ['GNU C', '.config', 0],
])('a static that %s puts in %s gives the status %i', (producer, name, status) => {
  const program = smallElf({
    producer,
    sections: { [name]: [DATA, 0x1000, le(4, 1)] },
    variables: { n: [0x1000] },
  });
  expect(patched(program, program, '--set n=2').status).toBe(status);
});

it('takes a checksum over the overlay that its symbols are in', () => {
  const program = (total) =>
    smallElf({
      sections: {
        '.data': [DATA, 0x1000, le(4, total)],
        '.one': [CONSTANT, 0x8000, le(4, 1), 0x1004],
        '.two': [CONSTANT, 0x8000, le(4, 2), 0x1008],
      },
      variables: { total: [0x1000] },
      symbols: { first: [0x8000, 3], last: [0x8004, 3] },
    });
  expect(patched(program(0), program(0), '--checksum total=sum:first..last').bytes).toEqual(program(2));
});

const programWith = (code, start = 0x1040) =>
  smallElf({
    sections: { '.text': [CODE, start, code], '.data': [DATA, start + code.length, le(4, 1)] },
    variables: { n: [start + code.length] },
  });

it('refuses a checksum over addresses where the image has nothing, whatever the fill', () => {
  const program = programWith(TEXT);
  for (const file of [program, records([0x1040, joined(TEXT, le(4, 1))])]) {
    expect(patched(program, file, '--checksum n=sum:0..11 --fill 0xff').err).toContain(
      'the image has nothing',
    );
    expect(patched(program, file, '--checksum n=sum:0x1000..0x104b --fill 0xff').status).toBe(0);
  }
});

it('does not take the flash, with the base of the RAM, for a dump', () => {
  const program = smallElf({
    sections: { '.text': [CODE, 0x1000, TEXT], '.data': [DATA, 0x8000, le(4, 1), 0x100c] },
    variables: { n: [0x8000] },
  });
  expect(patched(program, joined(TEXT, le(4, 1)), '--base 0x8000 --set n=2').err).toContain(
    'does not have the code',
  );
  expect(patched(program, Buffer.alloc(16), '--base 0x8000 --set n=2').status).toBe(0);
});

it('refuses a base for the image of an ELF file', () => {
  const space = workspace({ a: programWith(TEXT) });
  expect(space.run('patch a --base 0x1000 --image bin -o a.bin'.split(' ')).err).toContain(
    '--base does not apply',
  );
});

it('compares an ELF file with its raw image', () => {
  const space = workspace({
    a: programWith(TEXT),
    'a.bin': joined(TEXT, le(4, 1)),
    'b.bin': joined(TEXT, le(4, 2)),
  });
  expect(space.run(['diff', 'a', 'a.bin']).status).toBe(0);
  expect(space.run(['diff', 'a', 'b.bin']).out).toContain('segments[0].data');
});

describe('an MCUboot image', () => {
  // As its design document has it, with a header of 64 bytes.
  function signed(n, isBig = false) {
    const numbers = (size, ...values) =>
      joined(...values.map((value) => (isBig ? le(size, value).reverse() : le(size, value))));
    const header = joined(
      numbers(4, 0x96f3b83d, 0),
      numbers(2, 64, 0),
      numbers(4, TEXT.length + 4),
      Buffer.alloc(16),
    );
    const hashed = joined(header, Buffer.alloc(32, 0xff), TEXT, le(4, n));
    return joined(hashed, numbers(2, 0x6907, 40), [0x10, 0], numbers(2, 32), sha256(hashed));
  }
  const program = programWith(TEXT);

  it.each([
    ['through a type', records([0x1000, signed(1)]), '--type long --offset 0x104c --set =9'],
    ['raw, through a type', signed(1), '--type long --offset 0x4c --set =9'],
    ['in all of the flash', joined(Buffer.alloc(0x400), signed(1)), '--type long --offset 0x44c --set =9'],
    ['big-endian', records([0x1000, signed(1, true)]), '--set n=9'],
  ])('warns that its hash stays: %s', (_, file, args) =>
    expect(patched(program, file, args).err).toContain('keeps its old hash'),
  );

  it('fails a check with a wrong hash', () => {
    const space = workspace({ 'a.elf': program, good: signed(1), bad: signed(1).fill(2, 0x4c, 0x4d) });
    expect(['good', 'bad'].map((name) => space.run(['check', name, '-l', 'a.elf']).status)).toEqual([0, 1]);
  });

  it('may have its header in room that the code leaves', () => {
    const roomy = programWith(joined(Buffer.alloc(64), TEXT), 0x1000);
    expect(patched(roomy, signed(1), '--set n=9').bytes).toEqual(signed(9));
  });

  it('may have holes, given what they hold', () => {
    const sparse = (n) => records([0x1000, signed(n).subarray(0, 32)], [0x1040, signed(n).subarray(64)]);
    expect(patched(program, sparse(1), '--set n=9').err).toContain('--fill');
    expect(patched(program, sparse(1), '--set n=9 --fill 0xff').bytes).toEqual(sparse(9));
  });
});

describe('an ESP image', () => {
  // As esptool's page on the ESP8266's format has it.
  function image(...segments) {
    const parts = segments.map(([address, data]) => joined(le(4, address, data.length), data));
    const start = joined([0xe9, segments.length, 0, 0], le(4, 0x40100000), ...parts);
    const sum = joined(...segments.map(([, data]) => data)).reduce((a, b) => a ^ b, 0xef);
    return joined(start, Buffer.alloc(15 - (start.length % 16)), [sum]);
  }
  const app = (n, code = TEXT) => image([0x3ffe8000, le(4, n)], [0x40100000, code]);
  const sections = { '.data': [DATA, 0x3ffe8000, le(4, 1)], '.text': [CODE, 0x40100000, TEXT] };
  const variables = { n: [0x3ffe8000] };
  const program = smallElf({ sections, variables });
  const loader = Buffer.alloc(0x10000, 0xff);
  loader.set(image([0x40108000, le(4, 5)]));

  it('is found after a boot loader', () =>
    expect(patched(program, joined(loader, app(1)), '--set n=9').bytes).toEqual(joined(loader, app(9))));

  it('warns of a signature that more of the flash follows', () => {
    const file = joined(app(1), le(4, 0), sha256('r'), sha256('s'), Buffer.alloc(99, 0xff));
    expect(patched(program, file, '--set n=9').err).toContain('signature');
  });

  it('takes a base for its place in flash', () =>
    expect(patched(program, app(1), '--set n=9 --base 0x10000 --image hex').out).toMatch(/^:020000040001F9/));

  it('keeps its checksum right through a type', () =>
    expect(patched(program, app(1), '--type long --offset 16 --set =9').bytes).toEqual(app(9)));

  it('keeps it right in all of the flash too', () =>
    expect(patched(program, joined(loader, app(1)), '--type long --offset 0x10010 --set =9').bytes).toEqual(
      joined(loader, app(9)),
    ));

  it('may leave some of the code to another file', () => {
    const split = smallElf({ sections: { ...sections, '.irom0.text': [CODE, 0x40210000, TEXT] }, variables });
    expect(patched(split, app(1), '--set n=9').bytes).toEqual(app(9));
    expect(patched(split, app(1, Buffer.alloc(12)), '--set n=9').err).toContain('does not have the code');
  });
});

it('asks a compiler for DWARF, and for the sign of its char', () => {
  const space = workspace({
    'a.h': '',
    a: le(4, 0),
    'type.o': smallElf({ machine: 3, sections: {} }),
    'cc.cjs': `const { argv } = process;
      if (argv.includes('-dM')) console.log('#define __CHAR_UNSIGNED__ 1');
      else if (argv.includes('-gdwarf')) require('fs').copyFileSync('type.o', argv.at(-1));`,
  });
  const compiler = `"${process.execPath}" cc.cjs`;
  const args = [
    'patch',
    'a',
    '-l',
    'a.h',
    '--type',
    'long',
    '--cc',
    compiler,
    '--set',
    "=0+'\\xff'",
    '-o',
    '-',
  ];
  expect(space.run(args).bytes).toEqual(le(4, 255));
});
