// File names as the system hands them over.
import fs from 'node:fs';
import { isFile } from '../loader/assets.js';
import { nameFromBytes } from '../support/disk.js';
import { usageError } from '../support/errors.js';
import { plural } from '../support/words.js';
import type { Command } from './command.js';

/** The arguments, with any bytes that are not UTF-8 where the system still has them. */
export function commandLine(): string[] {
  const args = process.argv.slice(2);
  if (!args.some((arg) => arg.includes('\ufffd')) || !fs.existsSync('/proc/self/cmdline')) return args;
  const raw = fs
    .readFileSync('/proc/self/cmdline', 'latin1')
    .split('\0')
    .slice(-args.length - 1, -1)
    .map((arg) => Buffer.from(arg, 'latin1'));
  return args.map((arg, i) => (raw[i]?.toString() === arg ? nameFromBytes(raw[i]) : arg));
}

const WILDCARD = /[*?]/;

function matchesIn(folder: string, pattern: string): string[] {
  const source = pattern
    .replace(/[\\^$.+()[\]{}|]/g, '\\$&')
    .replaceAll('*', '.*')
    .replaceAll('?', '.');
  const test = new RegExp(`^${source}$`, 'isu');
  try {
    return fs
      .readdirSync(folder || '.')
      .filter((name) => test.test(name) && (name[0] !== '.' || pattern[0] === '.'))
      .sort();
  } catch {
    return [];
  }
}

/** The files that `*` and `?` match, in any letter case. A pattern with no match stays, to be reported as missing. */
export function expandWildcards(pattern: string): string[] {
  // The ? of a long or device path is none.
  const [, prefix, rest] = /^([\\/]{2}[?.][\\/]|[a-z]:|)(.*)$/is.exec(pattern) as RegExpExecArray;
  if (!WILDCARD.test(rest)) return [pattern];
  let paths = [prefix];
  for (const part of rest.split(/([\\/]+)/))
    paths = paths.flatMap((path) =>
      (WILDCARD.test(part) ? matchesIn(path, part) : [part]).map((name) => path + name),
    );
  const files = paths.filter((path) => isFile(path));
  return files.length > 0 ? files : [pattern];
}

/** The shells of Windows leave wildcards to the program. Paths to fields have a `*` of their own. */
export function expandOperands({ name, operands: usage, arity }: Command, operands: string[]): string[] {
  if (!/FILE|^A B$/.test(usage)) return operands;
  if (usage.includes('FILE...')) return operands.flatMap(expandWildcards);
  const count = usage.includes('PATH') ? 1 : arity[1];
  const files = operands.slice(0, count).flatMap(expandWildcards);
  if (files.length > count)
    throw usageError(`${name} takes ${plural(count, 'file')}, and the wildcards match ${files.length}`);
  return [...files, ...operands.slice(count)];
}
