// From what the page asks for to an edit of the document, and from its report to what the page shows.
import { basename, extname } from 'node:path';
import type { Document } from '../../document.js';
import { type Item, pathOfItem } from '../../engine/browse.js';
import type { FollowUp } from '../../model/fields/edit-steps.js';
import { ListNode, RecordNode, ValueNode } from '../../model/fields/node.js';
import { derivedRole } from '../../model/links/links.js';
import { joinPath } from '../../model/paths/path.js';
import type { Edit, FieldChange, LazyReport } from '../../patch/edit.js';
import { requireStored } from '../../provider/holes.js';
import { attempt, valueError } from '../../support/errors.js';
import { hexOffset, sameBytes } from '../../support/hex.js';
import { abbreviate, plural } from '../../support/words.js';
import { typedValue } from '../../values/assignment.js';
import type { EditRequest, Outcome } from '../../viewer/editing.js';
import { isVerbatim } from '../../viewer/fields.js';
import type { NodeAnswers } from '../../viewer/node-answers.js';
import { failureOf, Refusal, withoutFlags } from './failures.js';
import { answersOn } from './open-document.js';

const MOST_CHANGES = 100;
const LONGEST_VALUE = 200;
/** In a longer list, an element is not followed when it moves. */
const MOST_FOLLOWED = 2000;

type Overwrite = Extract<EditRequest, { action: 'overwrite' }>;

/** The fields on some bytes whose values have changed. */
function changesOn(
  before: NodeAnswers,
  after: NodeAnswers,
  { stream, offset, bytes }: Overwrite,
): FieldChange[] {
  return before.spans(stream, offset, offset + bytes.length).flatMap(({ path, start }) => {
    const [old, fresh] = [before, after].map((answers) => answers.details(path).value);
    return old === fresh ? [] : { path, offset: start, old, new: fresh, derived: false, shared: [] };
  });
}

/** For a stream that unpacks to nothing but bytes, as most members of an archive do. */
function plainEdit(item: Item, offset: number, bytes: Uint8Array): Edit {
  const { node } = item;
  if (!isVerbatim(node) || offset < node.body.start || offset + bytes.length > node.body.end)
    throw valueError('these bytes are in no struct; set their field instead');
  const { start, end } = node.body;
  const value = new Uint8Array(node.window.source.read(start, end - start));
  value.set(bytes, offset - start);
  return { path: pathOfItem(item), value };
}

/** The engine lets checksums and packed streams follow. With `force`, bytes of the file itself are only put there. */
function overwrite(document: Document, before: NodeAnswers, request: Overwrite): LazyReport {
  const { stream, offset, force } = request;
  const [bytes, source] = [Uint8Array.from(request.bytes), before.sourceOf(stream)];
  const end = offset + bytes.length;
  if (!(offset >= 0 && end <= source.size)) throw valueError('the bytes run past the end');
  if (source.segments) requireStored(source.segments, offset, end);
  const trail = before
    .trailTo(before.spans(stream, offset, offset + 1)[0]?.path ?? stream)
    .map(({ item }) => item);
  const holder = trail.findLast(
    ({ node }) =>
      node instanceof RecordNode &&
      node.window.source.key === source.key &&
      node.window.start <= offset &&
      end <= node.window.limit,
  );
  let report: LazyReport = { changes: [], warnings: [] };
  if (stream === '' && (force || !holder)) {
    document.restore(document.data.with([{ offset, length: bytes.length, bytes }]));
    if (force) report.warnings.push('only these bytes have changed; no length or checksum has followed');
  } else {
    const followUp: FollowUp = () => [{ at: offset - (holder as Item).node.window.start, bytes }];
    const edit = holder
      ? { path: pathOfItem(holder), followUp }
      : plainEdit(trail[trail.length - 1], offset, bytes);
    try {
      report = document.apply([edit], { force });
      if (!sameBytes(answersOn(document).sourceOf(stream).read(offset, bytes.length), bytes))
        throw valueError('these bytes follow from other fields');
    } catch (error) {
      throw new Refusal({ ...failureOf(error), needs: force ? undefined : 'force' });
    }
  }
  const followed = [...report.changes].filter(({ derived }) => derived);
  return { ...report, changes: [...changesOn(before, answersOn(document), request), ...followed] };
}

/** A list of textures or models names its elements, and an archive its files. */
function appendFile(
  document: Document,
  request: { path: string; name: string; modified: number; force?: boolean },
  data: Uint8Array,
  before: NodeAnswers,
): LazyReport {
  const { force } = request;
  const isArchive = (path: string): boolean =>
    [...before.itemAt(path).node.kind.reach].some((kind) => kind.declares?.('path'));
  // Only the view of an archive's entries gives a member its whole name, a mode and a time that fits.
  const view = request.path.replace(/(^|\.)entries$/, '$1files');
  const path = attempt(() => isArchive(view)) ? view : request.path;
  const name = basename(request.name);
  const modified = new Date(request.modified).toISOString().slice(0, 19).replace('T', ' ');
  const value = {
    path: name,
    data,
    modified,
    ...(!isArchive(path) && { name: basename(name, extname(name)) }),
  };
  return document.apply([{ path, action: 'append', value, isLoose: true }], { force });
}

function editOf(
  request: Exclude<EditRequest, Overwrite | { action: 'mod' }>,
  before: NodeAnswers,
  file?: Uint8Array,
): Edit {
  const { path, action } = request;
  if (action === 'remove') return { path, action };
  if (!('text' in request)) return { path, value: file };
  const { node } = before.trailTo(path).pop()?.item ?? {};
  const isDerived = action === 'set' && node instanceof ValueNode && !!derivedRole(node);
  if (isDerived && request.force) return { path: joinPath(node.path, '@raw'), ...typedValue(request.text) };
  const isText = action === 'set' && node instanceof ValueNode && node.notation.style === 'text';
  return {
    path,
    action: request.action === 'set' ? undefined : request.action,
    ...(isText ? { value: request.text, isBare: false } : typedValue(request.text)),
  };
}

/** A list may keep its elements in order, so one with a new name is found by that. */
function newPathOf(request: EditRequest, before: NodeAnswers, after: NodeAnswers): string | undefined {
  if (!('path' in request)) return undefined;
  const { path, action } = request;
  const isAdded = action === 'append' || action === 'append-file';
  const [, list = path, rest = ''] = (!isAdded && /^(.*)\[\d+\](\.(?:name|path))?$/.exec(path)) || [];
  const item = after.itemAt(list);
  if (!(item.node instanceof ListNode) || action === 'set-file' || (action === 'set' && !rest)) return path;
  const count = after.browser.countOf(item, MOST_FOLLOWED);
  if (count === undefined) return isAdded ? `${list}[${item.node.length - 1}]` : path;
  const fresh = after.children(list, 0, count);
  const last = fresh.at(-1)?.path ?? list;
  if (action === 'remove') return fresh.some((each) => each.path === path) ? path : last;
  const old = new Set(before.children(list, 0, count).map(({ value }) => value));
  const found = fresh.find(({ name, value }) => name[0] === '[' && !old.has(value));
  return found ? found.path + rest : isAdded ? last : path;
}

/** The report names elements where they are stored, and the request where the user sees them. */
function movesOf(
  request: EditRequest,
  path: string | undefined,
  changes: readonly FieldChange[],
): Pick<Outcome, 'removed' | 'added'> {
  const elements = (side: 'old' | 'new', own: string | false | undefined): string[] =>
    [...new Set([own || '', ...changes.flatMap((each) => (each[side] === null ? each.path : []))])].filter(
      (each) => /\[\d+\]$/.test(each),
    );
  const { action } = request;
  if (action === 'set' && path !== undefined && path !== request.path) {
    const [from, to] = [request.path, path].map((name) => name.slice(0, name.lastIndexOf('.')));
    return { removed: [from], added: [to] };
  }
  return {
    removed: elements('new', action === 'remove' && request.path),
    added: elements('old', ['append', 'insert', 'append-file'].includes(action) && path),
  };
}

function labelOf(request: EditRequest): string {
  if (request.action === 'mod') return 'Apply the earlier edits';
  if (request.action === 'overwrite')
    return `Type ${plural(request.bytes.length, 'byte')} at ${hexOffset(request.offset)}`;
  const verb = {
    set: 'Set',
    append: 'Add to',
    insert: 'Insert',
    remove: 'Remove',
    'set-file': 'Replace',
    'append-file': 'Add a file to',
  };
  return `${verb[request.action]} ${request.path || 'the root'}`;
}

/** `before` answers for the document as it is now. `file` is what the user has dropped. */
export function applyRequest(
  document: Document,
  before: NodeAnswers,
  request: EditRequest,
  file?: Uint8Array,
): Outcome {
  const report =
    request.action === 'mod'
      ? document.load('ini', request.text, { prefer: request.force ? 'theirs' : undefined })
      : request.action === 'overwrite'
        ? overwrite(document, before, request)
        : request.action === 'append-file'
          ? appendFile(document, request, file ?? new Uint8Array(), before)
          : document.apply([editOf(request, before, file)], { force: request.force });
  const short = (text: string | null): string | null => text && abbreviate(text, LONGEST_VALUE);
  const changes: FieldChange[] = [];
  let count = 0;
  for (const change of report.changes)
    if (count++ < MOST_CHANGES)
      changes.push({ ...change, old: short(change.old), new: short(change.new), shared: [] });
  const path = attempt(() => newPathOf(request, before, answersOn(document)));
  const warnings = report.warnings.map(withoutFlags);
  return { label: labelOf(request), changes, count, warnings, path, ...movesOf(request, path, changes) };
}
