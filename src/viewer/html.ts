import { basename, relative } from 'node:path';
import { assetPath, readSource } from '../loader/assets.js';
import type { Node } from '../model/fields/node.js';
import { type IniHeader, writeIniHeader } from '../render/ini.js';
import { Output } from '../render/output.js';
import type { BintoolError } from '../support/errors.js';
import { asBuffer } from '../support/hex.js';
import { getOrAdd } from '../support/maps.js';
import { crypto } from '../support/packages.js';
import { readSourceText } from '../support/text.js';
import { Collector, tooLarge } from './collect.js';
import { type PageData, type PageStream, shortened, type Watched } from './data.js';
import { ROLES } from './reader.js';
import { mapOf, problemsIn } from './survey.js';

const MAX_BYTES = 64 << 20;
/** A selection comes with this much of what is around it. */
const MARGIN = 256;

function streamsOf({ streams, fields }: Collector, nodes: readonly Node[], isPart: boolean): PageStream[] {
  // Memory may have holes of gigabytes, so its page has only what is around the fields.
  const spans = [...streams.values()].map(({ source }) =>
    isPart || source.segments ? { start: source.size, end: 0 } : { start: 0, end: source.size },
  );
  const isMemory = !!streams.get('')?.source.segments;
  const lowest = [...streams.values()].map(({ source }) => source.segments?.[0].start ?? 0);
  fields.stream.forEach((stream, row) => {
    const span = spans[stream];
    if (isMemory && (['record', 'list'].includes(ROLES[fields.role[row]]) || fields.size[row] === 0)) return;
    span.start = Math.min(
      span.start,
      Math.max(lowest[stream], fields.offset[row] - MARGIN - (fields.offset[row] % 16)),
    );
    span.end = Math.max(span.end, fields.offset[row] + fields.size[row] + MARGIN);
  });
  let total = 0;
  return [...streams.values()].map(({ source, index, root }) => {
    const start = Math.min(spans[index].start, source.size);
    const length = Math.max(0, Math.min(source.size, spans[index].end) - start);
    if ((total += length) > MAX_BYTES) throw tooLarge(`${MAX_BYTES >> 20} MiB of bytes`);
    const stream = { start, end: start + length, segments: source.segments };
    return {
      ...stream,
      name: source.stream ?? '',
      map: mapOf(root ? [root] : nodes, stream, source.key, isPart && !root),
      base64: asBuffer(source.data.read(start, length)).toString('base64'),
    };
  });
}

/** A page may be passed on, so it does not say where things are on this machine. */
export function shownName(file: string): string {
  const bundled = relative(assetPath('layouts'), file);
  const near = relative('.', file);
  return (
    !bundled.startsWith('..') ? `layouts/${bundled}` : near.startsWith('..') ? basename(file) : near
  ).replaceAll('\\', '/');
}

const shellWord = (text: string): string =>
  /^[\w./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;

export const sourceOf = (file: string): string =>
  file.startsWith(assetPath('layouts')) ? readSource(file) : readSourceText(file);

export interface Subject {
  root: Node;
  nodes: readonly Node[];
  header: IniHeader;
  /** The flags that `patch` needs to read the file in the same way. */
  flags: readonly string[];
  /** What is wrong with the image that the data lies in. */
  faults?: readonly string[];
}

function pageData(collector: Collector, { root, nodes, header, flags, faults }: Subject): PageData {
  const files = new Map<string, number>();
  const positions = [...collector.positions.keys()].map(
    ({ file, line, column, endLine, endColumn }): PageData['positions'][number] => [
      getOrAdd(files, file, () => files.size),
      line,
      column,
      endLine,
      endColumn,
    ],
  );
  const { fields, types, targets, extras, notes, pictures } = collector;
  const title = basename(header.file ?? 'standard input');
  return {
    title,
    command: ['bintool', 'patch', header.file ?? 'FILE', ...flags, '--ini', `${title}.ini`]
      .map(shellWord)
      .join(' '),
    problems: problemsIn(nodes, faults),
    layout: basename(header.layout),
    iniHeader: Output.collect((out) => writeIniHeader(out, header)).toString(),
    streams: streamsOf(collector, nodes, nodes[0] !== root),
    sources: [...files.keys()].map((file) => ({
      name: shownName(file),
      text: sourceOf(file),
    })),
    fields: shortened(fields),
    ...{ types, targets, extras, notes, pictures, positions },
  };
}

const asJson = (value: unknown): string => JSON.stringify(value).replaceAll('<', '\\u003c');

/** The fields and bytes of a page, which is the part that takes time. */
export function snapshotOf(subject: Subject): { json: string; faults: BintoolError[] } {
  const collector = new Collector();
  collector.collect(subject.root, subject.nodes);
  return { json: asJson(pageData(collector, subject)), faults: collector.faults };
}

/** One page that needs nothing else. Text from the file is only ever inside JSON, where `<` is escaped. */
export function inspectorPage(json: string, watched?: Watched): string {
  const script = readSource(assetPath('dist', 'viewer.js'));
  const hash = crypto().createHash('sha256').update(script).digest('base64');
  // A watched page loads itself in a frame, to see whether it has been written again.
  const policy = `default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-${hash}'${watched ? "; frame-src 'self' file:" : ''}`;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>bintool</title>
<style>${readSource(assetPath('dist', 'viewer.css'))}</style>
<body>
<noscript>This page needs JavaScript.</noscript>
<script type="application/json" id="watched">${asJson(watched ?? null)}</script>
<script type="application/json" id="data">${json}</script>
<script>${script}</script>
`;
}
