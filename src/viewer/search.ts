// Looks for a text as a path, in names and values, and in the bytes.
import { type LineSink, LineWalker } from '../engine/lines.js';
import type { Node } from '../model/fields/node.js';
import { parsePath } from '../model/paths/path.js';
import { matches, Miss } from '../model/paths/select.js';
import { storedParts } from '../provider/holes.js';
import type { Source } from '../provider/source.js';
import { BintoolError } from '../support/errors.js';
import { asBuffer, toHex } from '../support/hex.js';
import { abbreviate } from '../support/words.js';
import { type Findings, type Found, MOST_FOUND, patternsOf, valueMatcher } from './reader.js';

const CHUNK = 1 << 20;
/** Longer bytes are searched as bytes. */
const LONGEST_BYTES = 64;

class Enough extends Error {}

function findInBytes(source: Source, pattern: Uint8Array, add: (found: Found) => void): void {
  const stream = source.stream ?? '';
  for (const part of storedParts(source, 0, source.size))
    for (let from = part.start; from < part.end; from += CHUNK) {
      const chunk = asBuffer(source.data.read(from, Math.min(CHUNK + pattern.length - 1, part.end - from)));
      for (let at = chunk.indexOf(pattern); at >= 0 && at < CHUNK; at = chunk.indexOf(pattern, at + 1))
        add({ stream, start: from + at, end: from + at + pattern.length, text: abbreviate(toHex(pattern)) });
    }
}

function findInFields(root: Node, text: string, add: (found: Found) => void): void {
  const [hasValue, needle] = [valueMatcher(text), text.toLowerCase()];
  const sink: LineSink = {
    value(field) {
      const { notation } = field;
      const isNamed = !!/[^.]*$/
        .exec(field.path.replace(/\[\d+\]/g, ''))?.[0]
        .toLowerCase()
        .includes(needle);
      return (line) => {
        const isLong = notation.style === 'bytes' && line.stop - line.start > LONGEST_BYTES;
        const value = isLong ? '' : notation.format(line.value);
        if (isNamed || hasValue(value)) add({ path: line.path.toString(), text: abbreviate(value) });
      };
    },
    fault: () => {},
  };
  new LineWalker(sink, { keepGoing: true }).walk(root);
}

/** `valueAt` puts a match of a path into words. */
export function search(root: Node, source: Source, text: string, valueAt: (field: Node) => string): Findings {
  const found: Found[] = [];
  const add = (one: Found): void => {
    if (found.length === MOST_FOUND) throw new Enough();
    found.push(one);
  };
  let hint: string | undefined;
  try {
    try {
      for (const match of matches(root, parsePath(text))) {
        if (match instanceof Miss) throw match.error;
        add({ path: match.path, text: valueAt(match) });
      }
    } catch (error) {
      if (!(error instanceof BintoolError)) throw error;
      if (text.includes('[')) hint = error.message;
    }
    if (found.length > 0 && /[.[*]/.test(text)) return { found };
    const named = new Set(found.map((each) => 'path' in each && each.path));
    findInFields(root, text, (each) => named.has('path' in each && each.path) || add(each));
    for (const pattern of patternsOf(text)) findInBytes(source, pattern, add);
    return { found, hint };
  } catch (error) {
    if (error instanceof Enough) return { found, hasMore: true };
    throw error;
  }
}
