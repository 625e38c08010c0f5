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
import { type PageData, type PageStream, Role, shortened } from './data.js';

const MAX_BYTES = 64 << 20;
/** A selection comes with this much of what is around it. */
const MARGIN = 256;

function streamsOf({ streams, fields }: Collector, isPart: boolean): PageStream[] {
  // Memory may have holes of gigabytes, so its page has only what is around the fields.
  const spans = [...streams.values()].map(({ source }) =>
    isPart || source.segments ? { start: source.size, end: 0 } : { start: 0, end: source.size },
  );
  const isMemory = !!streams.get('')?.source.segments;
  const lowest = [...streams.values()].map(({ source }) => source.segments?.[0].start ?? 0);
  fields.stream.forEach((stream, row) => {
    const span = spans[stream];
    if (isMemory && (fields.role[row] === Role.container || fields.size[row] === 0)) return;
    span.start = Math.min(
      span.start,
      Math.max(lowest[stream], fields.offset[row] - MARGIN - (fields.offset[row] % 16)),
    );
    span.end = Math.max(span.end, fields.offset[row] + fields.size[row] + MARGIN);
  });
  let total = 0;
  return [...streams.values()].map(({ source, index }) => {
    const { start } = spans[index];
    const length = Math.max(0, Math.min(source.size, spans[index].end) - start);
    if ((total += length) > MAX_BYTES) throw tooLarge(`${MAX_BYTES >> 20} MiB of bytes`);
    return {
      name: source.stream ?? 'file',
      start,
      size: source.size,
      base64: asBuffer(source.data.read(start, length)).toString('base64'),
    };
  });
}

/** A page may be passed on, so it does not say where things are on this machine. */
function shownName(file: string): string {
  const bundled = relative(assetPath('layouts'), file);
  const near = relative('.', file);
  return (
    !bundled.startsWith('..') ? `layouts/${bundled}` : near.startsWith('..') ? basename(file) : near
  ).replaceAll('\\', '/');
}

function pageData(collector: Collector, header: IniHeader, isPart: boolean): PageData {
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
  const { fields, types, links, notes, pictures } = collector;
  return {
    title: basename(header.file ?? 'standard input'),
    layout: basename(header.layout),
    iniHeader: Output.collect((out) => writeIniHeader(out, header)).toString(),
    streams: streamsOf(collector, isPart),
    sources: [...files.keys()].map((file) => ({
      name: shownName(file),
      text: file.startsWith(assetPath('layouts')) ? readSource(file) : readSourceText(file),
    })),
    fields: shortened(fields),
    ...{ types, links, notes, pictures, positions },
  };
}

/** One page that needs nothing else. Text from the file is only ever inside the JSON, where `<` is escaped. */
export function inspectorPage(
  root: Node,
  nodes: readonly Node[],
  header: IniHeader,
): { html: string; faults: BintoolError[] } {
  const collector = new Collector();
  collector.collect(root, nodes);
  const json = JSON.stringify(pageData(collector, header, nodes[0] !== root)).replaceAll('<', '\\u003c');
  const script = readSource(assetPath('dist', 'viewer.js'));
  const policy = `default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-${crypto().createHash('sha256').update(script).digest('base64')}'`;
  const html = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>bintool</title>
<style>${readSource(assetPath('dist', 'viewer.css'))}</style>
<body>
<noscript>This page needs JavaScript.</noscript>
<script type="application/json" id="data">${json}</script>
<script>${script}</script>
`;
  return { html, faults: collector.faults };
}
