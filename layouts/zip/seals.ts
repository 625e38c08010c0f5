// What the formats that are a ZIP say of its members: the JAR File Specification, and Python's binary distribution format.
import { type EditContext, hash, rule, seal, type Type } from 'bintool';
import { isFolder } from '../shared/members.js';
import { fromUtf8, utf8Of } from '../shared/text.js';
import { failing } from '../shared/rules.js';
import { pathOf, type StoredEntry } from './edits.js';
import type { Flavour } from './flavour.js';
import { obstacleIn } from './methods.js';

type Entries = readonly (StoredEntry & { crc: number; size: number })[];

const isSignatureFile = (path: string): boolean => /^META-INF\/[^/]+\.(SF|RSA|DSA|EC)$/i.test(path);

const signedJar = (type: Type<Entries>) =>
  seal(type, {
    over: (entries) =>
      entries.flatMap(({ name, crc, size }) => (isFolder(name) ? [] : `${name} ${crc} ${size}`)).sort(),
    advice: (entries) =>
      entries.some(({ name }) => isSignatureFile(name)) &&
      'sign the archive again with jarsigner, or an app with apksigner',
  });

const RECORD = /^[^/]+\.dist-info\/RECORD$/;
/** A row of CSV: a path, its digest and its size. */
const ROW = /^("(?:[^"]|"")*"|[^,]*),(?:(\w+)=[\w=-]*)?,\d*$/;
const cellFor = (path: string): string => (/[",\n]/.test(path) ? `"${path.replaceAll('"', '""')}"` : path);

/** The list RECORD as it has to be. Its rows keep their order, and new members go last. */
function recordOf(entries: Entries, { bytesOf, isPatch }: EditContext & { isPatch: boolean }) {
  const indices = new Map(
    entries.flatMap((entry, index) =>
      isFolder(entry.name) ? [] : [[cellFor(pathOf(entry)), index] as const],
    ),
  );
  const own = [...indices.keys()].find((path) => RECORD.test(path));
  if (own === undefined || entries.some(obstacleIn)) return undefined;
  const dataOf = (cell: string): string => `entries[${indices.get(cell)}].data`;
  const text = fromUtf8(bytesOf(dataOf(own)));
  const old = text.split(/\r?\n/).filter(Boolean);
  const known = new Set([...old.map((row) => ROW.exec(row)?.[1]), own, `${own}.jws`, `${own}.p7s`]);
  const added = isPatch ? [...indices.keys()].filter((cell) => !known.has(cell)) : [];
  const rows = [...old, ...added.map((cell) => `${cell},sha256=,`)].flatMap((row) => {
    const [, cell, algorithm] = ROW.exec(row) ?? [];
    if (!algorithm) return isPatch && RECORD.test(cell ?? '') ? `${own},,` : row;
    if (!indices.has(cell)) return isPatch ? [] : row;
    const content = bytesOf(dataOf(cell));
    const digest = Buffer.from(hash(algorithm)(content)).toString('base64url');
    return row.includes(`=${digest}`) ? row : `${cell},${algorithm}=${digest},${content.length}`;
  });
  const lineEnd = text.includes('\r\n') ? '\r\n' : '\n';
  return String(rows) === String(old) ? undefined : { [dataOf(own)]: utf8Of(rows.join(lineEnd) + lineEnd) };
}

function listsAll(entries: Entries): boolean {
  const paths = entries.flatMap((entry) => (isFolder(entry.name) ? [] : cellFor(pathOf(entry))));
  const { data } = (entries.find(({ name }) => RECORD.test(name)) ?? {}) as { data?: unknown };
  const rows = data instanceof Uint8Array ? fromUtf8(data).split(/\r?\n/) : [];
  const listed = new Set(rows.map((row) => ROW.exec(row)?.[1]));
  const isComplete = ['WHEEL', 'METADATA'].every(
    (name) => paths.filter((path) => path.replace(/^[^/]+\.dist-info\//, '/') === `/${name}`).length === 1,
  );
  return isComplete && paths.every((path) => listed.has(path) || /\/RECORD\.(jws|p7s)$/.test(path));
}

const wheel = (type: Type<Entries>) =>
  seal(
    rule(type, listsAll, 'a wheel has one WHEEL, one METADATA, and a RECORD that lists every member', {
      severity: 'warning',
    }),
    {
      digests: (entries, _s, context) => recordOf(entries, context),
    },
  );

const withMimeType = (type: Type<Entries>) =>
  rule(
    type,
    (entries) =>
      failing(
        entries,
        ({ name, method }, index) => name !== 'mimetype' || (index === 0 && method === 'stored'),
      ),
    'mimetype is the first member, and is stored',
    { severity: 'warning', kept: true },
  );

const needingMimeType = (type: Type<Entries>) =>
  rule(
    type,
    (entries) => entries.some(({ name }) => name === 'mimetype'),
    'an EPUB or OpenDocument file has a member mimetype',
    { severity: 'warning' },
  );

const withManifest = (type: Type<Entries>) =>
  rule(
    type,
    (entries) => entries.findIndex(({ name }) => name === 'META-INF/MANIFEST.MF') < 2,
    "the manifest comes first, where Java's JarInputStream looks for it",
    { severity: 'warning' },
  );

/** The members that an OpenDocument file's manifest does not list. */
function unlisted(entries: Entries): number[] {
  const { data } = (entries.find(({ name }) => name === 'META-INF/manifest.xml') ?? {}) as { data?: unknown };
  if (!(data instanceof Uint8Array)) return [];
  const listed = new Set([...fromUtf8(data).matchAll(/full-path=(["'])(.*?)\1/g)].map((match) => match[2]));
  return failing(
    entries,
    (entry) =>
      isFolder(entry.name) ||
      /^(mimetype$|META-INF\/)/.test(entry.name) ||
      listed.has(pathOf(entry).replaceAll('&', '&amp;')),
  );
}

const openDocument = (type: Type<Entries>) =>
  rule(type, unlisted, 'META-INF/manifest.xml lists it, or LibreOffice calls the document damaged', {
    severity: 'warning',
  });

export function withRulesOf<T>(
  { hasManifest, hasMimeType, isOpenDocument, isSignedJar, isWheel }: Flavour,
  type: Type<T>,
): Type<T> {
  const rules = [
    hasManifest && withManifest,
    hasMimeType && withMimeType,
    hasMimeType && needingMimeType,
    isOpenDocument && openDocument,
    isSignedJar && signedJar,
    isWheel && wheel,
  ];
  return rules.reduce(
    (ruled, add) => (add ? add(ruled) : ruled),
    type as Type as Type<Entries>,
  ) as Type as Type<T>;
}
