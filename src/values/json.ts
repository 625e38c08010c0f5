import { isPattern, parsePath } from '../model/paths/path.js';
import type { Edit } from '../patch/edit.js';
import { BintoolError } from '../support/errors.js';
import { MoreThanOneValue, type ParsedJson, parseJson } from '../support/json.js';
import { getOrAdd, isRecord } from '../support/maps.js';
import type { Batch } from './values.js';

/** One JSON value, or else one on each line. */
function parseAny(text: string): ParsedJson & { isLines?: boolean } {
  try {
    return parseJson(text);
  } catch (error) {
    if (!(error instanceof MoreThanOneValue)) throw error;
    const lines = text
      .split('\n')
      .flatMap((line, index) => (line.trim() ? [{ line, number: index + 1 }] : []));
    if (error.line !== lines[1]?.number) throw error;
    const value = lines.map(({ line, number }) => {
      try {
        return parseJson(line).value;
      } catch (inner) {
        throw inner instanceof BintoolError
          ? new BintoolError('value', inner.reason, { line: number })
          : inner;
      }
    });
    return { value, isLines: true, lineOf: ([index]) => lines[index as number]?.number };
  }
}

/** What an export of several files wraps each file's values in. */
const isFilePart = (value: unknown): value is { file: string; data: unknown } =>
  isRecord(value) && typeof value.file === 'string' && 'data' in value && Object.keys(value).length === 2;

function batchOf(file: string | undefined, value: unknown, lineOf: Edit['lineOf'], isLines: boolean): Batch {
  return {
    file,
    isBound: file !== undefined,
    edits({ origin, select, records }) {
      const path = records ?? select ?? '';
      const isMany = isPattern(parsePath(path));
      // NDJSON with one line looks like a single value.
      const given = (records !== undefined || isMany) && !isLines && !Array.isArray(value) ? [value] : value;
      return [
        { path, value: given, action: isMany ? 'each' : undefined, origin, lineOf, skipsDerived: true },
      ];
    },
  };
}

export function readJson(text: string, hasRecords: boolean): Batch[] {
  const { value, lineOf, isLines = false } = parseAny(text);
  if (!Array.isArray(value) || value.length === 0 || !value.every(isFilePart))
    return [batchOf(undefined, value, lineOf, isLines)];
  const byFile = new Map<string, number[]>();
  value.forEach(({ file }, index) => getOrAdd(byFile, file, () => []).push(index));
  return [...byFile].map(([file, indices]) =>
    isLines && hasRecords
      ? batchOf(
          file,
          indices.map((index) => value[index].data),
          ([row]) => lineOf([indices[row as number]]),
          true,
        )
      : batchOf(file, value[indices[0]].data, (keys) => lineOf([indices[0], 'data', ...keys]), false),
  );
}
