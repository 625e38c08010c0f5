// Answers the page from the data that is in it.
import { MAX_TEXT, type PageStream } from '../../data.js';
import {
  type Answers,
  type Branch,
  type Details,
  type Field,
  type FileMap,
  type Findings,
  type Found,
  MAX_EDITED_BYTES,
  MOST_COLUMNS,
  MOST_FOUND,
  patternsOf,
  type Problems,
  type Span,
  type Stream,
  TOP,
  valueMatcher,
} from '../../reader.js';
import { hex } from '../dom.js';
import { type Model, NONE } from './model.js';

export class SnapshotAnswers implements Answers {
  constructor(private readonly model: Model) {}

  private rowAt(path: string): number {
    return path === TOP ? NONE : this.model.rowNear(path);
  }

  private streamAt(name: string): PageStream & { index: number } {
    const { streams } = this.model.data;
    const index = Math.max(
      0,
      streams.findIndex((each) => each.name === name),
    );
    return { ...streams[index], index };
  }

  private placeOf(row: number): Omit<Branch, 'count'> {
    const { model } = this;
    const parent = model.fields.parent[row] ?? NONE;
    return {
      parent: parent === NONE ? TOP : model.pathOf(parent),
      index: model.childrenOf(parent).indexOf(row),
    };
  }

  branches(paths: string[]): (Branch | null)[] {
    return paths.map((path) => {
      const row = this.rowAt(path);
      const isThere = path === TOP || (row !== NONE && this.model.pathOf(row) === path);
      return isThere ? { ...this.placeOf(row), count: this.count(path) } : null;
    });
  }

  count(path: string): number {
    return this.model.childrenOf(this.rowAt(path)).length;
  }

  children(path: string, from: number, count: number): Field[] {
    return this.model
      .childrenOf(this.rowAt(path))
      .slice(from, from + count)
      .map((row) => this.model.fieldAt(row));
  }

  details(path: string): Details {
    const { model } = this;
    const { fields, data } = model;
    const row = Math.max(0, this.rowAt(path));
    const rows: number[] = [];
    for (let at = row; at !== NONE; at = fields.parent[at]) rows.unshift(at);
    const field = model.fieldAt(row);
    const [file, line, column, endLine, endColumn] = data.positions[fields.position[row]] ?? [];
    const pictured = rows.findLast((each) => data.pictures[each]);
    const { start, end } = data.streams[fields.stream[row]];
    const number = field.type.style === 'integer' ? Number(field.value) : NaN;
    const isLong =
      field.type.style === 'bytes' ? fields.size[row] > MAX_EDITED_BYTES : field.value.length >= MAX_TEXT;
    return {
      ...field,
      size: fields.size[row],
      trail: rows.map((each) => model.pathOf(each)),
      index: this.placeOf(row).index,
      text: isLong ? undefined : model.valueOf(row, MAX_EDITED_BYTES),
      note: data.notes[row],
      position: file === undefined ? undefined : { file: String(file), line, column, endLine, endColumn },
      destination: number > start && number < end ? number : undefined,
      pointers: Object.entries(data.targets).flatMap(([from, to]) =>
        to === field.path ? model.pathOf(+from) : [],
      ),
      preview: pictured === undefined ? undefined : { kind: 'picture', path: model.pathOf(pictured) },
    };
  }

  table(path: string, from: number, count: number): { path: string; cells: Field[] }[] {
    const { model } = this;
    const cellsOf = (row: number): number[] =>
      model.roleOf(row) === 'record'
        ? model.childrenOf(row).flatMap((child) => (model.roleOf(child) === 'fitting' ? [] : cellsOf(child)))
        : [row];
    return model
      .childrenOf(this.rowAt(path))
      .slice(from, from + count)
      .map((row) => {
        const own = model.pathOf(row);
        const cells = cellsOf(row)
          .slice(0, MOST_COLUMNS)
          .map((cell) => model.fieldAt(cell));
        return {
          path: own,
          cells: cells.map((cell) => ({ ...cell, name: cell.path.slice(own.length).replace(/^\./, '') })),
        };
      });
  }

  stream(stream: string): Stream {
    const { start, end, segments } = this.streamAt(stream);
    return { start, end, segments };
  }

  bytes(stream: string, start: number, end: number): string {
    const { index, start: first } = this.streamAt(stream);
    const held = this.model.bytesOf(index).subarray(Math.max(0, start - first), Math.max(0, end - first));
    return btoa('\0'.repeat(Math.max(0, Math.min(first, end) - start)) + String.fromCharCode(...held));
  }

  spans(stream: string, start: number, end: number): Span[] {
    const { model } = this;
    const { offset, size, stream: streams } = model.fields;
    const { index } = this.streamAt(stream);
    const spans: Span[] = [];
    const add = (row: number, from: number, to: number): unknown =>
      to > Math.max(from, start) &&
      from < end &&
      spans.push({ path: model.pathOf(row), start: from, end: to, isBroken: model.roleOf(row) === 'error' });
    for (let row = 0; row < model.count; row++)
      if (streams[row] === index && offset[row] < end && !model.holdsOthers(row))
        add(row, offset[row], offset[row] + size[row]);
    for (const [row, own, from, to] of model.data.extras) if (own === index) add(row, from, to);
    return spans;
  }

  map(stream: string): FileMap {
    return this.streamAt(stream).map;
  }

  problems(): Problems {
    return this.model.data.problems;
  }

  search(text: string, stream: string): Findings {
    const { model } = this;
    const [needle, hasValue] = [text.toLowerCase(), valueMatcher(text)];
    const { parent } = model.fields;
    const found: Found[] = [];
    const paths: string[] = [];
    for (let row = 0; row < model.count && found.length <= MOST_FOUND; row++) {
      paths[row] = (paths[parent[row]] ?? '') + model.stepOf(row).toLowerCase();
      // Everything inside a struct has its name in its path, so only the place where the match ends counts.
      const isNamed = paths[row].includes(needle) && !paths[parent[row]]?.includes(needle);
      if (
        isNamed ||
        (!model.holdsOthers(row) && model.roleOf(row) !== 'reference' && hasValue(model.valueOf(row)))
      )
        found.push({ path: model.pathOf(row), text: model.valueOf(row).slice(0, 60) });
    }
    found.sort((a, b) => +('path' in b && b.path === text) - +('path' in a && a.path === text));
    const { index, start } = this.streamAt(stream);
    const bytes = model.bytesOf(index);
    for (const pattern of patternsOf(text))
      for (
        let at = bytes.indexOf(pattern[0]);
        at >= 0 && found.length <= MOST_FOUND;
        at = bytes.indexOf(pattern[0], at + 1)
      )
        if (pattern.every((byte, i) => bytes[at + i] === byte))
          found.push({
            stream,
            start: start + at,
            end: start + at + pattern.length,
            text: Array.from(pattern, (byte) => hex(byte, 2)).join(''),
          });
    const hint = /\[[^\]]*[=*<>~]/.test(text)
      ? 'A snapshot cannot run a filter; bintool edit can.'
      : undefined;
    return { found: found.slice(0, MOST_FOUND), hasMore: found.length > MOST_FOUND, hint };
  }
}
