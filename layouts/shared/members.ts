// What the `files` of every archive have in common.
import {
  computed,
  decode,
  type EditStep,
  encode,
  i64,
  onEdit,
  type Scope,
  type Type,
  uint,
  unixTime64,
} from 'bintool';

export const Mode = uint(12).octal();

/** For a new member that is given no time. It is fixed, so that a build can be repeated, and every format can hold it. */
const EARLIEST = '1980-01-01 00:00:00';

export const secondsOf = (time: unknown): number => Number(decode(i64, encode(unixTime64, time as string)));
export const timeOf = (seconds: number): string => String(decode(unixTime64, encode(i64, seconds)));

export const isFolder = (path: string): boolean => path.endsWith('/');

/** `a/b`, `./a/b` and `a//b` are unpacked to one place. */
const plainPath = (path: string): string =>
  /^\.?\/|\/\.?\//.test(path) ? path.replace(/(?<=^|\/)\.?\//g, '') : path;

/** The options of `gather` that keep two members from one path. */
export const BY_PATH = { key: 'path', canonical: plainPath };

/** Throws unless a member can take a path. `taken` holds plain paths. */
function checkPath(path: unknown, taken: ReadonlySet<string>): asserts path is string {
  if (typeof path !== 'string' || path === '') throw new Error('a member needs a path');
  if (path.includes('\0')) throw new Error('a path cannot hold a NUL');
  const stem = plainPath(path).replace(/\/$/, '');
  if (taken.has(stem) || taken.has(`${stem}/`))
    throw new Error(`there is a member ${JSON.stringify(path)} already; set its data, or remove it first`);
}

/** Another member may have the path for now, since the key of `files` is judged on the result. A folder may not. */
export function checkRename(from: string, to: string, taken: ReadonlySet<string>): void {
  if (isFolder(from) !== isFolder(to))
    throw new Error(
      isFolder(from) ? "a folder's path ends with a slash" : "only a folder's path ends with a slash",
    );
  const otherKind = isFolder(to) ? to.slice(0, -1) : `${to}/`;
  checkPath(to, new Set(taken.has(otherKind) ? [plainPath(otherKind)] : []));
}

export interface NewMember {
  path: string;
  data: unknown;
  seconds: number;
  isDated: boolean;
  mode: number;
}

/** The values for new elements of `files`, with what they leave out filled in. */
export function newMembers(values: readonly Record<string, unknown>[], paths: Iterable<string>): NewMember[] {
  const taken = new Set(Array.from(paths, plainPath));
  return values.map(({ path, data = '', modified, mode }) => {
    checkPath(path, taken);
    taken.add(plainPath(path));
    if (isFolder(path) && (data as string).length !== 0) throw new Error('a folder has no data');
    return {
      path,
      data,
      seconds: secondsOf(modified ?? EARLIEST),
      isDated: modified !== undefined,
      mode: mode === undefined ? (isFolder(path) ? 0o755 : 0o644) : Mode.check(mode as number),
    };
  });
}

/** Stands in for the data of a member that cannot be unpacked. */
export function sealedData(reason: (s: Scope) => string | undefined): Type {
  const refuse = (s: Scope): never => {
    throw new Error(`${reason(s)}, so its content cannot be had; the stored bytes are in entries`);
  };
  return onEdit(computed<unknown>(refuse), { set: (_value, s) => refuse(s) });
}

/** For a new name in a stored record, which may be that of another member on purpose: a step that warns if it stays so. */
export function warnIfTaken(
  path: string,
  taken: ReadonlySet<string>,
  pathsIn: (s: Scope) => string[],
): EditStep[] {
  const afterwards = (s: Scope): EditStep[] =>
    pathsIn(s).filter((each) => each === path).length > 1
      ? [{ warn: `another member has the path ${JSON.stringify(path)} too` }]
      : [];
  return taken.has(path) ? [{ afterwards }] : [];
}

/** A step that warns where a path leads through a member that is a file, so that the two cannot both be unpacked. */
export function warnIfBelowFile(path: string, isFile: (path: string) => boolean): EditStep[] {
  const file = Array.from(path.matchAll(/\/(?=.)/g), ({ index }) => path.slice(0, index)).find(isFile);
  return file === undefined
    ? []
    : [{ warn: `${JSON.stringify(file)} is a file, so nothing can be unpacked below it` }];
}
