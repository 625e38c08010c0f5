import { extname } from 'node:path';
import { coverageOf } from '../engine/coverage.js';
import { DETECTED_HEAD, infoOf, variantFor, type Marks } from '../engine/layout.js';
import { placeRoot } from '../engine/reading.js';
import { hasMembers, Kind } from '../model/fields/kind.js';
import type { Node } from '../model/fields/node.js';
import type { Detector } from '../model/fields/window.js';
import { firstFault } from '../model/walk/walk.js';
import type { Readable } from '../provider/provider.js';
import { BintoolError, EMPTY_FILE, messageOf } from '../support/errors.js';
import { toHex } from '../support/hex.js';
import type { CatalogEntry, LoadedLayout, Loader } from './loader.js';
import { check } from '../engine/check.js';

/** A mark at the end says less than any at the start, since many formats let another file follow them. */
const FROM_END = 0.125;

/** A gallery has so many short signatures that one of them is likely to match by chance. */
const SHORTEST_TRUSTED = 4;

/** Gives the number of bytes that match, or 0 unless all do. */
function strengthIn(data: Readable): (marks: Marks) => number {
  const head = toHex(data.read(0, Math.min(64, data.size)));
  const isThere = ([offset, hex]: Marks[number]): boolean => {
    const at = offset < 0 ? data.size + offset : offset;
    if (at < 0 || at + hex.length / 2 > data.size) return false;
    return 2 * at + hex.length <= head.length
      ? head.startsWith(hex, 2 * at)
      : toHex(data.read(at, hex.length / 2)) === hex;
  };
  return (marks) =>
    marks.every(isThere)
      ? marks.reduce((sum, [offset, hex]) => sum + (offset < 0 ? FROM_END : hex.length / 2), 0)
      : 0;
}

function passesTest(layout: LoadedLayout, data: Readable): boolean {
  try {
    const start = data.read(0, Math.min(DETECTED_HEAD, data.size));
    return infoOf(layout.root).detect?.(start, data.size, data.read.bind(data)) ?? true;
  } catch (error) {
    // A test that reads past the end of a short file has its answer.
    if (error instanceof RangeError) return false;
    throw new BintoolError('layout', `its detect function failed: ${messageOf(error)}`, {
      file: layout.file,
    });
  }
}

/** Whether a field is an extra view that many files of a format lack, and not one at an offset that the file stores. */
const isIncidental = (node: Node): boolean =>
  !!node.kind.isOnDemand &&
  ![...node.kind.reach].some((kind) => kind.pointsAway && kind.amounts()[0]?.fixed === undefined);

/** With no signature to go by, a file has to read and have no error. Gives what speaks against it. */
function objectionTo(kind: Kind, data: Readable): string | undefined {
  const root = placeRoot(kind, data);
  const fault = firstFault(root);
  if (fault) return `does not read it: ${fault.message}`;
  return check(root, () => {}).errorCount > 0 ? 'finds errors in it' : undefined;
}

/**
 * The layout with the longest matching signature. The extension, then the search path, breaks a tie.
 * Where none matches, those of the file's extension are tried.
 * A gallery's layout must also read the file; `onReject` hears of those that seemed to match and do not.
 */
export function detect(
  loader: Loader,
  data: Readable,
  file = '',
  onReject?: (reason: string) => void,
): LoadedLayout | undefined {
  const extension = extname(file).slice(1).toLowerCase();
  const strength = strengthIn(data);
  const isNamedFor = ({ extensions }: CatalogEntry): boolean =>
    extensions.some((each) => each.replace(/^\./, '').toLowerCase() === extension);
  const candidatesIn = (catalog: readonly CatalogEntry[]): { entry: CatalogEntry; matched: number }[] =>
    catalog
      .reduce<{ entry: CatalogEntry; matched: number }[]>((found, entry) => {
        let matched = entry.signatures.length === 0 && entry.hasTest ? 0.5 : 0;
        for (const marks of entry.signatures) matched = Math.max(matched, strength(marks));
        if (matched > 0) found.push({ entry, matched });
        return found;
      }, [])
      .sort((a, b) => b.matched + 0.25 * +isNamedFor(b.entry) - (a.matched + 0.25 * +isNamedFor(a.entry)));
  for (const { entry } of candidatesIn(loader.catalog)) {
    const layout = loader.loadListed(entry.name);
    if (!entry.hasTest || passesTest(layout, data)) return layout;
  }
  for (const { entry, matched } of candidatesIn(loader.nestedCatalog())) {
    const layout = loader.loadListed(entry.name);
    const root = placeRoot(layout.root, data);
    const fault = firstFault(root, false, isIncidental);
    const isMarked = matched >= SHORTEST_TRUSTED || isNamedFor(entry);
    if (!fault && (isMarked || coverageOf(root).gaps(root.window.source, 0).length === 0)) return layout;
    if (fault && isMarked) onReject?.(`starts like ${entry.name}, which does not read it: ${fault.message}`);
  }
  const named = data.size > 0 ? loader.catalog.filter(isNamedFor) : [];
  for (const { name } of named) {
    const layout = loader.loadListed(name);
    const objection = objectionTo(variantFor(layout.root, data), data);
    if (objection === undefined) return layout;
    onReject?.(`is named like ${name}, which ${objection}`);
  }
  return undefined;
}

const NEXT_STEPS = `
  bintool hex FILE                    look at its bytes
  bintool dump FILE -l scan           find known formats inside it
  bintool find FILE --value 250       find a value that you know it has
  bintool find FILE... --checksums    find its checksums
  bintool get FILE value --offset 0x10 --type u16be`;

export function requireDetected(loader: Loader, data: Readable, file?: string): LoadedLayout {
  let rejected = '';
  const found = detect(loader, data, file, (reason) => (rejected += `\n  it ${reason}`));
  if (found) return found;
  if (data.size === 0) throw new BintoolError('data', EMPTY_FILE, { file });
  const skipped = loader.failures
    .map(({ message }) => `\n  not tried, since it does not load: ${message}`)
    .join('');
  throw new BintoolError(
    'usage',
    `no layout matches this file; pick one from "bintool layouts" with --layout, or take these steps:${NEXT_STEPS}${rejected}${skipped}`,
    { file },
  );
}

export const detectorFor = (loader: Loader): Detector => ({
  byContent(data) {
    const found = detect(loader, data);
    return found && { ...found, root: variantFor(found.root, data) };
  },
  byFields(values) {
    const fitting = loader.catalog
      .map(({ name }) => loader.loadListed(name))
      .filter(({ root }) => hasMembers(root, Object.keys(values)));
    // Layouts that have the same fields give their own name as `format`.
    const named = fitting.find(({ name }) => name === values.format);
    return (named ?? fitting.find(({ root }) => !hasMembers(root, ['format'])) ?? fitting[0])?.root;
  },
});
