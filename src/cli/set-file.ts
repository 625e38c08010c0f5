// `--set-file`: a file as a field's value, or a folder of them for the matches of a pattern.
import { dirname, isAbsolute, join, relative, sep } from 'node:path';
import { binaryOf } from '../engine/content.js';
import { AbsentNode, JumpNode, type Node, unwrap, WrapperNode } from '../model/fields/node.js';
import { keysTo, stepsOf } from '../model/paths/route.js';
import { select } from '../model/paths/select.js';
import type { Edit } from '../patch/edit.js';
import { statIfThere } from '../provider/names.js';
import { disk, realPath } from '../support/disk.js';
import { attempt, BintoolError, valueError, withFile } from '../support/errors.js';
import { concat, sameBytes } from '../support/hex.js';
import { abbreviate, quote } from '../support/words.js';
import { elementAround, folderOf, isFolder, nameFor, safeParts, UniqueNames } from './field-names.js';
import { hardLinkedTo, linkOf } from './folder.js';
import { readWhole } from './inputs.js';
import type { Terminal } from './terminal.js';

const isDirectory = (path: string): boolean => path !== '-' && !!statIfThere(path)?.isDirectory();

/** A name inside a file could otherwise carry any file of the machine into the result. */
function readBeside(file: string, name: string, terminal: Terminal): Uint8Array {
  const [folder, path] = [dirname(file), join(dirname(file), name)];
  if (!statIfThere(path)?.isFile()) throw valueError(`${file} needs ${quote(name)}, which is not beside it`);
  const route = relative(realPath(folder), realPath(path));
  if (route.split(sep)[0] === '..' || isAbsolute(route))
    throw valueError(`${file} needs ${quote(name)}, which lies outside its folder; copy it there`);
  return readWhole(path, terminal);
}

/** `edit` has a file's name as its value. */
export function fileEdit(edit: Edit, terminal: Terminal): Edit {
  const file = edit.value as string;
  const beside = file === '-' ? undefined : (name: string) => readBeside(file, name, terminal);
  return { ...edit, value: readWhole(file, terminal), isBare: false, readBeside: beside };
}

export const namesFolder = ({ value }: Edit): boolean => isDirectory(value as string);

const filesUnder = (folder: string): string[] =>
  withFile(folder, () => disk.readdirSync(folder, { withFileTypes: true })).flatMap((entry) =>
    entry.name.startsWith('.')
      ? []
      : entry.isDirectory()
        ? filesUnder(join(folder, entry.name))
        : join(folder, entry.name),
  );

interface Match {
  field: Node;
  /** The file that holds its content. */
  path: string;
}

const holds = (field: Node, content: unknown): boolean =>
  !!attempt(() => sameBytes(concat([...binaryOf(field)]), content as Uint8Array));

/** The path of the field that an alias shows, or else the field's own. */
function storedPath(field: Node): string {
  for (let node = field; node instanceof WrapperNode; node = node.inner)
    if (node instanceof JumpNode && node.original) return node.original.path;
  return field.path;
}

/** The edits for the files that differ from their fields, with a warning for each file that the result will not hold. */
function editsFor(matches: readonly Match[], terminal: Terminal): Edit[] {
  const changed = new Map<string, { edit: Edit; path: string }>();
  const [edits, unchanged]: [Edit[], Match[]] = [[], []];
  const placeOf = (field: Node): string => attempt(() => storedPath(field)) ?? field.path;
  for (const { field, path } of matches) {
    const edit = fileEdit({ path: field.path, steps: stepsOf(keysTo(field)), value: path }, terminal);
    const link = field.key === 'data' ? linkOf(elementAround(field)) : undefined;
    if (link !== undefined) {
      // A link has no content of its own. The file of a hard link is a copy, which may be the old or the new one.
      const target = hardLinkedTo(field);
      const fresh = target && (changed.get(placeOf(target))?.edit.value as Uint8Array | undefined);
      if (!holds(target ?? field, edit.value) && !(fresh && sameBytes(fresh, edit.value as Uint8Array)))
        terminal.warn(
          `${path} is left out, since its member is a ${target ? 'hard ' : ''}link to ${quote(link)}`,
        );
    } else if (holds(field, edit.value)) unchanged.push({ field, path });
    else {
      changed.set(placeOf(field), { edit, path });
      edits.push(edit);
    }
  }
  for (const { field, path } of unchanged) {
    const other = changed.get(placeOf(field));
    if (other) terminal.warn(`${path} and ${other.path} differ, and are stored as one; the second is taken`);
  }
  return edits;
}

/** The edits that take back what `get --to` wrote for one among some files. A match without a file stays as it is. */
export function folderEdits(
  edits: readonly Edit[],
  root: Node,
  file: string,
  files: readonly string[],
  terminal: Terminal,
): Edit[] {
  return [...new Set(edits.map(({ value }) => value as string))].flatMap((given) => {
    const own = join(given, folderOf(file, files));
    const hasFolders = files.some((each) => isDirectory(join(given, folderOf(each, files))));
    if (hasFolders && !isDirectory(own)) return [];
    const folder = hasFolders ? own : given;
    const names = new UniqueNames();
    const matches = edits
      .flatMap(({ value, steps = [] }) => (value === given ? [...select(root, steps)] : []))
      .filter((field) => !(attempt(() => unwrap(field)) instanceof AbsentNode) && !isFolder(field))
      .map((field) => ({ field, path: names.take(join(folder, safeParts(nameFor(field)).join(sep) || '_')) }))
      .filter(({ path }) => statIfThere(path)?.isFile());
    const used = new Set(matches.map(({ path }) => realPath(path)));
    const unused = filesUnder(folder).filter((path) => !used.has(realPath(path)));
    if (matches.length === 0 && files.length === 1)
      throw new BintoolError('value', 'has no file with the name of a match', { file: folder });
    if (unused.length > 0 && (hasFolders || files.length === 1))
      terminal.warn(
        `${folder}: no match has the name of ${abbreviate(unused.map((path) => quote(relative(folder, path))).join(', '), 200)}`,
      );
    return editsFor(matches, terminal);
  });
}
