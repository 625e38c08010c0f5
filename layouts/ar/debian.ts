// A Debian package lists a digest of each file in its data, which `dpkg --verify` checks once they are installed.
import { type EditContext, type EditStep, hash, type Scope } from 'bintool';
import { entriesIn, type Stored } from './names.js';

interface Tar {
  files?: readonly { path: string; type: string; link?: string }[];
}

/** The files of a tar, which may be packed, and the path to them. Undefined if it does not open. */
function filesOf(entries: readonly Stored[], stem: string) {
  const index = entries.findIndex(({ name }) => name.startsWith(stem));
  const data = entries[index]?.data as Tar & { data?: Tar; members?: { data: Tar }[] };
  const forms = { '': data, '.data': data?.data, '.members[0].data': data?.members?.[0].data };
  const [suffix, tar] = Object.entries(forms).find(([, each]) => each?.files) ?? [];
  const files = tar?.files?.map(({ path, type, link }, i) => ({
    path: path.replace(/^\.?\//, ''),
    type,
    link: link?.replace(/^\.?\//, ''),
    data: `_root.entries[${index}].data${suffix}.files[${i}].data`,
  }));
  return files && new Map(files.map((file) => [file.path, file]));
}

export const isDebianData = (entries: readonly Stored[], { name }: Stored): boolean =>
  name.startsWith('data.tar') && entries[0].name.startsWith('debian-binary');

/** The steps that bring `md5sums` up to date. Its lines keep their order, and new files go last. */
export function resumming(s: Scope, { bytesOf }: EditContext): EditStep[] {
  const [control, content] = ['control.tar', 'data.tar'].map((stem) => filesOf(entriesIn(s), stem));
  const sums = control?.get('md5sums');
  if (control && !sums) return [];
  if (!sums || !content)
    return [{ warn: 'the list md5sums is left as it was, since a part of the package does not open' }];
  const linesOf = (file?: { data: string }): string[] =>
    file ? Buffer.from(bytesOf(file.data)).toString().split('\n').filter(Boolean) : [];
  const old = linesOf(sums);
  // dpkg keeps the digests of configuration files itself.
  const configuration = new Set(
    linesOf(control?.get('conffiles')).map((line) => line.slice(line.indexOf('/') + 1)),
  );
  const listed = old.map((line) => line.replace(/^\S+ [ *](\.?\/)?/, ''));
  const paths = new Set([...listed, ...[...content.keys()].filter((path) => !configuration.has(path))]);
  const md5 = hash('md5');
  const lines = [...paths].flatMap((path) => {
    const named = content.get(path);
    const file = named?.type === 'hardLink' ? content.get(named.link as string) : named;
    return file?.type === 'file' ? `${Buffer.from(md5(bytesOf(file.data))).toString('hex')}  ${path}` : [];
  });
  return String(lines) === String(old)
    ? []
    : [{ set: sums.data, value: Buffer.from(lines.map((line) => `${line}\n`).join('')), withHooks: true }];
}
