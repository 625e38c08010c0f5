import { reading } from '../../engine/reading.js';
import { findChecksums } from '../../find/checksums.js';
import type { Finding } from '../../find/samples.js';
import { findValues } from '../../find/values.js';
import { memoryOf } from '../../memory/images.js';
import { requireStored } from '../../provider/holes.js';
import type { Readable } from '../../provider/provider.js';
import { usageError } from '../../support/errors.js';
import { asBuffer, hexNumber } from '../../support/hex.js';
import { plural, printable } from '../../support/words.js';
import { command } from '../command.js';
import { memoryFlags } from '../flags.js';
import { nameOf, openData } from '../inputs.js';
import { Terminal } from '../terminal.js';

const LARGEST_SAMPLE = 16 << 20;

function checksumLines(
  { name, code, at, size, little, start, end, chance }: Finding,
  origin: number,
): string[] {
  const type =
    little === undefined ? `bytes(${size})` : `u${size * 8}${size === 1 ? '' : little ? 'le' : 'be'}`;
  const last = end === -1 ? '' : end < 0 ? String(end) : hexNumber(end - 1);
  const odds =
    chance < 1e-15
      ? 'less than 1 in 10^15'
      : chance < 1e-4
        ? `1 in 10^${Math.floor(-Math.log10(chance))}`
        : `1 in ${Math.round(1 / chance)}`;
  return [
    `${at < 0 ? `${-at - 1} before the end` : hexNumber(origin + at)}: ${name}; the chance of a false match is ${odds}${chance > 1e-3 ? ', so try more samples' : ''}`,
    `  checksum(${type}, ${code}, { over: '${hexNumber(start)}..${last}' })`,
  ];
}

function showChecksums(files: readonly Readable[], terminal: Terminal): number {
  const [{ start: origin }] = files[0].segments ?? [{ start: 0 }];
  const samples = files.map((file) => {
    if (file.segments) requireStored(file.segments, origin, file.size);
    if (file.size - origin > LARGEST_SAMPLE) throw usageError('--checksums takes samples of up to 16 MiB');
    return asBuffer(file.read(origin, file.size - origin));
  });
  const findings = samples.some(({ length }) => length < 2) ? [] : findChecksums(samples);
  for (const finding of findings) for (const line of checksumLines(finding, origin)) terminal.print(line);
  if (findings.length === 0)
    terminal.say(
      `bintool: no checksum was found${files.length < 3 ? '; short ones need three samples or more' : ''}`,
    );
  return findings.length;
}

function showValues(files: readonly Readable[], values: readonly string[], terminal: Terminal): number {
  if (values.includes('')) throw usageError('--value cannot be empty');
  const isEach = files.length === 1 && values.length > 1;
  if (!isEach && values.length !== 1 && values.length !== files.length)
    throw usageError(
      `give one --value for each file, in their order; found ${values.length} for ${plural(files.length, 'file')}`,
    );
  let count = 0;
  for (const search of isEach
    ? values.map((value) => [value])
    : [files.map((_, i) => values[i] ?? values[0])])
    for (const { offset, type } of findValues(files, search)) {
      count++;
      terminal.print(`${hexNumber(offset)}\t${type}${isEach ? `\t${printable(search[0])}` : ''}`);
    }
  if (count === 0)
    terminal.say(
      `bintool: ${files.length > 1 ? 'no place has the value in every file' : 'no place has the value'}`,
    );
  return count;
}

export default command({
  name: 'find',
  operands: '[FILE...]',
  arity: [0, Infinity],
  summary: 'Find known values, or checksums, in files that have no layout',
  flags: {
    value: { type: 'list', describe: 'A number or a text that a file holds; one for each file' },
    checksums: { type: 'switch', describe: 'Find the fields that are a checksum in every file' },
    ...memoryFlags,
  },
  examples: [
    ['find a.sav b.sav --value 250 --value 1999', 'where each holds its value'],
    ['find *.sav --checksums', 'prints the line for a layout'],
  ],
  run(paths, flags, terminal) {
    if (flags.checksums === flags.value.length > 0) throw usageError('give either --value or --checksums');
    const files = (paths.length > 0 ? paths : ['-']).map((path) => {
      const [data, name] = [openData(path, terminal), nameOf(path)];
      return reading(name, () => memoryOf(data, flags, (text) => terminal.warn(`${name}: ${text}`))) ?? data;
    });
    return (flags.checksums ? showChecksums(files, terminal) : showValues(files, flags.value, terminal)) > 0
      ? 0
      : 1;
  },
});
