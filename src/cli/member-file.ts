// A file on disk as a new element of an archive.

import { normalize, parse, sep } from 'node:path';
import { keysOf, pathOf } from '../model/paths/route.js';
import type { Edit } from '../patch/edit.js';
import { statIfThere } from '../provider/names.js';
import { usageError } from '../support/errors.js';
import { flagEdit } from '../values/assignment.js';
import { readWhole } from './inputs.js';
import { Terminal } from './terminal.js';

/** As tar and zip store a name: with slashes, and with nothing that leads out of the folder that it is unpacked in. */
const storedName = (file: string): string =>
  normalize(file)
    .slice(parse(normalize(file)).root.length)
    .split(sep)
    .filter((part) => part !== '..')
    .join('/');

/** The argument of `--append-file`. */
export function memberEdit(text: string, terminal: Terminal): Edit {
  const { path, steps = [], value } = flagEdit(text, 'append');
  const file = value as string;
  const last = steps.at(-1);
  const name = last?.op === 'filter' && last.relation === '=' ? last.text : undefined;
  const key = last?.op === 'filter' ? pathOf(keysOf(last.field)) : 'path';
  if (file === '-' && name === undefined)
    throw usageError(`standard input has no name; give one, as in ${path}[path=NAME]=-`);
  const data = readWhole(file, terminal);
  const stats = file === '-' ? undefined : statIfThere(file);
  const facts = stats?.isFile() && {
    modified: stats.mtime.toISOString().slice(0, 19).replace('T', ' '),
    // Windows has no modes, and reports every file as writable by all.
    mode: process.platform === 'win32' ? undefined : stats.mode & 0o7777,
  };
  return {
    path,
    steps: name === undefined ? steps : steps.slice(0, -1),
    action: 'append',
    value: { path: storedName(file), ...(name !== undefined && { [key]: name }), data, ...facts },
    isLoose: true,
  };
}
