// A Debian package lists a digest of each file in its data, which `dpkg --verify` checks once they are installed.
import { type EditContext, hash, rule, seal, type Type } from 'bintool';
import { fromUtf8, utf8Of } from '../shared/text.js';
import { isDebians, type Stored } from './names.js';

interface Tar {
  entries: readonly { type: string }[];
  files?: readonly { path: string; type: string; link?: string; data?: unknown }[];
}

/** A tar, which may be packed, and the path to it. */
function tarOf(entries: readonly Stored[], stem: string) {
  const index = entries.findIndex(({ name }) => name.startsWith(stem));
  const data = entries[index]?.data as Tar & { data?: Tar; members?: { data: Tar }[] };
  const forms = { '': data, '.data': data?.data, '.members[0].data': data?.members?.[0].data };
  const [suffix, tar] = Object.entries(forms).find(([, each]) => each?.files) ?? [];
  return { tar, place: `entries[${index}].data${suffix}` };
}

/** Its files, with the paths to their data. Undefined if it does not open. */
function filesOf(entries: readonly Stored[], stem: string) {
  const { tar, place } = tarOf(entries, stem);
  const files = tar?.files?.map(({ path, type, link }, i) => ({
    path: path.replace(/^\.?\//, ''),
    type,
    link: link?.replace(/^\.?\//, ''),
    data: `${place}.files[${i}].data`,
  }));
  return files && new Map(files.map((file) => [file.path, file]));
}

/** The list `md5sums` as it has to be. Its lines keep their order, and new files go last. */
function sumsOf(entries: readonly Stored[], { bytesOf, isPatch }: EditContext & { isPatch: boolean }) {
  const control = isDebians(entries) ? filesOf(entries, 'control.tar') : undefined;
  const sums = control?.get('md5sums');
  const content = sums && filesOf(entries, 'data.tar');
  if (!sums || !content) return undefined;
  const linesOf = (file?: { data: string }): string[] =>
    file ? fromUtf8(bytesOf(file.data)).split('\n').filter(Boolean) : [];
  const md5 = hash('md5');
  const digestOf = (path: string): string | undefined => {
    const named = content.get(path);
    const file = named?.type === 'hardLink' ? content.get(named.link as string) : named;
    return file?.type === 'file' ? Buffer.from(md5(bytesOf(file.data))).toString('hex') : undefined;
  };
  const pathIn = (line: string): string => line.replace(/^\S+ [ *](\.?\/)?/, '');
  const old = linesOf(sums);
  // dpkg keeps the digests of configuration files itself.
  const known = new Set([
    ...old.map(pathIn),
    ...linesOf(control?.get('conffiles')).map((line) => line.slice(line.indexOf('/') + 1)),
  ]);
  const added = isPatch ? [...content.keys()].filter((path) => !known.has(path)) : [];
  const lines = [...old, ...added.map((path) => `-  ${path}`)].flatMap((line) => {
    const digest = digestOf(pathIn(line));
    return digest ? line.replace(/^\S+/, digest) : isPatch ? [] : line;
  });
  return String(lines) === String(old)
    ? undefined
    : { [sums.data]: utf8Of(lines.map((line) => `${line}\n`).join('')) };
}

const isSignature = ({ name }: Stored): boolean => name.startsWith('_gpg');

/** The bytes of the members that a test picks. */
const contentOf = (entries: readonly Stored[], { bytesOf }: EditContext, picks: (entry: Stored) => boolean) =>
  entries.flatMap((entry, index) => (picks(entry) ? bytesOf(`entries[${index}].data`) : []));

const isClosed = (entries: readonly Stored[]): boolean =>
  isDebians(entries) &&
  (filesOf(entries, 'control.tar')?.has('md5sums') ?? true) &&
  !['control.tar', 'data.tar'].every((stem) => filesOf(entries, stem));

const FORMATS: Record<string, string> = { xz: 'xz', lzma: 'lzma', bz2: 'bzip2', zst: 'zstd', gz: 'gzip' };

/** dpkg picks the unpacker by the name. */
function isPackedAsNamed({ name, data }: Stored): boolean {
  const { format, members } = data as { format?: string; members?: unknown };
  return (members ? 'gzip' : format) === FORMATS[name.replace(/.*\.|\/$/g, '')];
}

/** dpkg passes over members whose name starts with an underscore. */
function isWhole(entries: readonly Stored[]): boolean {
  if (!entries.some(({ name }) => name.startsWith('debian-binary'))) return true;
  const parts = entries.slice(1).filter(({ name }) => !name.startsWith('_'));
  return (
    isDebians(entries) &&
    ['control.tar', 'data.tar'].every(
      (stem, index) => parts[index]?.name.startsWith(stem) && isPackedAsNamed(parts[index]),
    )
  );
}

function hasAllConfigurations(entries: readonly Stored[]): boolean {
  const list =
    isDebians(entries) &&
    tarOf(entries, 'control.tar').tar?.files?.find(({ path }) => /^(\.\/)?conffiles$/.test(path));
  const content = list && list.data instanceof Uint8Array && filesOf(entries, 'data.tar');
  return (
    !content ||
    fromUtf8(list.data as Uint8Array)
      .split('\n')
      .every((line) => line[0] !== '/' || content.has(line.slice(1).trim()))
  );
}

function hasAllFolders(entries: readonly Stored[]): boolean {
  const known = new Set(['']);
  return [...((isDebians(entries) && filesOf(entries, 'data.tar')?.values()) || [])].every(
    ({ path, type }) => {
      if (type !== 'file') known.add(path.replace(/\/$/, ''));
      return known.has(path.replace(/\/?[^/]*\/?$/, ''));
    },
  );
}

const hasNoPax = (entries: readonly Stored[]): boolean =>
  !isDebians(entries) ||
  ['control.tar', 'data.tar'].every(
    (stem) => !tarOf(entries, stem).tar?.entries.some(({ type }) => type === 'pax'),
  );

function statesVersion(entries: readonly Stored[]): boolean {
  if (!isDebians(entries))
    return !['control.tar', 'data.tar'].every((stem) => entries.some(({ name }) => name.startsWith(stem)));
  const { data } = entries[0];
  return data instanceof Uint8Array && /^2\.\d+\n/.test(fromUtf8(data));
}

const NEEDS_OF_DPKG = {
  'a package starts with debian-binary, which states a version 2.x in a line': statesVersion,
  'a package lists each folder before its files, since dpkg makes no other': hasAllFolders,
  'a package has no pax entry, which dpkg does not read': hasNoPax,
  'a package has each file that its conffiles lists': hasAllConfigurations,
  'a package has a control file': (entries: readonly Stored[]) =>
    !isDebians(entries) || (filesOf(entries, 'control.tar')?.has('control') ?? true),
};

export function withDebianRules<T>(type: Type<T>): Type<T> {
  const whole = rule(
    type as Type as Type<readonly Stored[]>,
    isWhole,
    'a package starts with debian-binary, control.tar and data.tar, packed as their names say',
    { severity: 'warning', kept: true },
  );
  const installable = Object.entries(NEEDS_OF_DPKG).reduce(
    (ruled, [message, test]) => rule(ruled, test, message, { severity: 'warning' }),
    whole,
  );
  const listed = seal(installable, {
    digests: (entries, _s, context) => sumsOf(entries, context),
  });
  const closed = seal(listed, {
    over: (entries, _s, context) => contentOf(entries, context, ({ name }) => name.startsWith('data.tar')),
    advice: (entries) =>
      isClosed(entries) && 'a part of the package does not open, so make its md5sums again with dpkg-deb',
  });
  return seal(closed, {
    over: (entries, _s, context) => contentOf(entries, context, (entry) => !isSignature(entry)),
    advice: (entries) =>
      isDebians(entries) && entries.some(isSignature) && 'sign the package again with debsigs',
  }) as Type as Type<T>;
}
