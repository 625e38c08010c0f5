// Mutates the project's own files. A reader may give a result or a bintool error, and nothing else.
import fs from 'node:fs';
import { join } from 'node:path';
import { crc32, SAMPLES } from '../fixtures/samples.js';

const KSY = fs.readFileSync(new URL('../fixtures/chunks.ksy', import.meta.url));
export const KSY_DATA = Buffer.from('43484b0102130012040048492d0600212023206e6f746500', 'hex');
const HEADER = fs.readFileSync(new URL('../fixtures/records.h', import.meta.url));
// Made by: clang --target=arm-none-eabi -g -fdebug-compilation-dir=. -DDEFINE -xc -c records.h
const OBJECT = fs.readFileSync(new URL('../fixtures/records.o', import.meta.url));
const RECORDS = [
  ':020000040800F2\n:0400000001020304F2\n:0100100001EE\n:00000001FF\n',
  'S0030000FC\nS104000001FA\nS5030001FB\n',
];
const IPS = Buffer.from('5041544348000001000241420000040000000343454f46000006', 'hex');
const BPS = Buffer.from('4250533184888084817a86848b84b9f1aa58f1b8a5d400000000', 'hex');
const EDGES = [0, 1, 0x7f, 0x80, 0xff, 0x7fff, 0xffff, 0x7fffffff, 0x80000000, 0xfffffffc, 0xffffffff];
const TOKENS = [
  '[',
  ']',
  '"',
  "'",
  '=',
  ',',
  ';',
  '\n',
  '\r',
  '{',
  '}',
  ':',
  '*',
  '-',
  '@raw',
  '\\',
  '__proto__',
  '1e999',
  '99999999999999999999',
  'null',
  '$ref',
  '_parent',
  '_root',
  '_io.pos',
  '.',
  ' ',
  '\0',
  '&a ',
  '*a',
  '(',
  ')',
  '-1',
  ' << ',
  '_',
  '0',
  ...['#', '##', '\n#if ', '\n#define ', '\n#endif', 'struct ', 'sizeof', '...', '/*'],
];
const PATHS = [
  'bones[0].name',
  'bones[-1].parent.translation.x',
  'materials[name="Gold"].textures[0:1].texture@raw',
  'positions[*].data[2].x',
];

function randomness(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  const below = (limit) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 1) % Math.max(1, limit);
  };
  return { below, pick: (list) => list[below(list.length)] };
}

function mutate(original, { below, pick }, isText) {
  let data = Buffer.from(original);
  for (let left = 1 + below(4); left > 0; left--) {
    const at = below(data.length);
    const splice = (length, ...parts) =>
      (data = Buffer.concat([data.subarray(0, at), ...parts, data.subarray(at + length)]));
    const move = below(isText ? 6 : 14);
    if (move === 0) splice(1 + below(12));
    else if (move === 1) splice(0, data.subarray(below(data.length)).subarray(0, 1 + below(24)));
    else if (move === 2) data[at] ^= 1 << below(8);
    else if (isText) splice(below(3), Buffer.from(pick(TOKENS)));
    else if (move === 3) data = data.subarray(0, at);
    else if (move < 8) data[at] = below(256);
    else if ((at & ~3) + 4 <= data.length)
      data[pick(['writeUInt32LE', 'writeUInt32BE'])](below(2) ? pick(EDGES) : below(data.length), at & ~3);
  }
  return data;
}

/** Moving bytes would spoil an ELF file's tables, and its debug information would never be reached. */
function overwrite(original, { below, pick }) {
  const data = Buffer.from(original);
  for (let left = 1 + below(4); left > 0; left--)
    data[4 + below(data.length - 4)] = pick([0, 1, 0xff, below(64), below(256)]);
  return data;
}

/** The bundle also holds the layouts, under a heading of their own. */
const BUNDLE = fs.readFileSync(new URL('../../dist/index.cjs', import.meta.url), 'utf8').split('\n');

function isEngine(frame) {
  const line = /[\\/]index\.cjs:(\d+)/.exec(frame)?.[1];
  if (!line) return /[\\/]src[\\/]/.test(frame);
  return !BUNDLE.slice(0, line)
    .findLast((text) => text.startsWith('// '))
    ?.startsWith('// linked:');
}

export const TARGETS = [
  ...Object.keys(SAMPLES),
  'ini',
  'csv',
  'json',
  'path',
  'ksy',
  'header',
  'dwarf',
  'records',
  'mod',
  'bps',
  'ips',
];

/** Returns a function that runs one case, and throws only if the library did something that it may not. */
export function fuzzer({ open, cType, BintoolError }, folder, { applyBps, applyIps }) {
  const samples = Object.fromEntries(Object.entries(SAMPLES).map(([name, make]) => [name, make()]));
  const exports = new Map();
  const tolerating = (work) => {
    try {
      return work();
    } catch (error) {
      if (error.name !== BintoolError.name) throw error;
      // What a layout's function throws is reported as a fault in the data, which must not hide a crash of our own.
      const origin =
        error.cause instanceof Error
          ? error.cause.stack.split('\n').find((line) => /:\d+:\d+/.test(line))
          : '';
      if (isEngine(origin) && !(error.cause instanceof BintoolError)) throw error.cause;
    }
  };

  function exercise(document, { pick, below }) {
    tolerating(() => document.check());
    tolerating(() => JSON.parse(document.export('json', { keepGoing: true })));
    const format = pick(['ini', 'csv', 'json']);
    const text = tolerating(() => document.export(format));
    if (text === undefined) return;
    let changes;
    try {
      ({ changes } = document.load(format, text));
    } catch (error) {
      if (error.code !== 'limit')
        throw new Error(`its own ${format} export was refused: ${error.message}`, { cause: error });
    }
    if (changes?.length > 0) throw new Error(`export and patch changed ${changes[0].path}`);
    const row = pick(tolerating(() => document.rows()) ?? []);
    if (row)
      tolerating(() =>
        document.set(row.path, pick([String(below(300)), `${row.text}00`, row.text.slice(2), null])),
      );
  }

  return (target, seed) => {
    const random = randomness(seed);
    if (target === 'path') {
      const [document, path] = [
        open(Buffer.from(samples.mdl0), 'mdl0'),
        String(mutate(random.pick(PATHS), random, true)),
      ];
      tolerating(() => document.get(path));
      tolerating(() => document.set(path, '1'));
    } else if (target === 'ksy') {
      const file = join(folder, 'mutant.ksy');
      fs.writeFileSync(file, mutate(KSY, random, true));
      // A search path of its own gives a new loader, which reads the file again.
      const document = tolerating(() =>
        open(random.below(2) ? KSY_DATA : mutate(KSY_DATA, random, false), file, { searchPath: [] }),
      );
      if (document) exercise(document, random);
    } else if (target === 'header' || target === 'dwarf') {
      const [file, isHeader] = [join(folder, 'mutant.h'), target === 'header'];
      const mutant = isHeader ? mutate(HEADER, random, true) : overwrite(OBJECT, random);
      fs.writeFileSync(file, mutant);
      const type = tolerating(() =>
        cType(file, isHeader ? { type: 'record_t', abi: random.pick(['arm', 'powerpc', 'msvc-x64']) } : {}),
      );
      if (type) exercise(open(isHeader ? Buffer.from(OBJECT.subarray(0, 400)) : mutant, type), random);
    } else if (target === 'records') {
      const document = tolerating(() => open(mutate(random.pick(RECORDS), random, true)));
      if (document) exercise(document, random);
    } else if (target === 'ips') {
      tolerating(() => applyIps(Buffer.from('abcd'), mutate(IPS, random, false), () => {}));
    } else if (target === 'bps') {
      // With wrong CRCs, its commands would never be read.
      const [source, patch] = [
        Buffer.from('abcd'),
        Buffer.concat([mutate(BPS.subarray(0, -12), random, false), BPS.subarray(-12)]),
      ];
      patch.writeUInt32LE(crc32(source), patch.length - 12);
      patch.writeUInt32LE(crc32(patch.subarray(0, -4)), patch.length - 4);
      tolerating(() => applyBps(source, patch, 1 << 20));
    } else if (target === 'mod') {
      const [document, other] = [0, 1].map(() => open(Buffer.from(samples.zip), 'zip'));
      other.load(
        'ini',
        'remove files[0]\nentries[1].comment = note\nappend files = {"path":"n","data":"00"}',
      );
      if (!exports.has(target)) exports.set(target, document.difference(other));
      tolerating(() => document.load('ini', mutate(exports.get(target), random, true)));
    } else if (target in samples) {
      const document = tolerating(() =>
        open(mutate(samples[target], random, false), random.below(8) ? target : undefined),
      );
      if (document) exercise(document, random);
    } else {
      const layout = random.pick(['png', 'wav', 'bson', 'zip', 'gzip', 'gif', 'tex0']);
      const document = open(Buffer.from(samples[layout]), layout);
      if (!exports.has(layout + target)) exports.set(layout + target, document.export(target));
      tolerating(() => document.load(target, mutate(exports.get(layout + target), random, true)));
    }
  };
}
