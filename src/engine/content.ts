import { type Node, WrapperNode } from '../model/fields/node.js';
import { chunksOf } from '../provider/provider.js';
import { UTF8 } from '../support/encodings.js';
import { encodeWithStrays } from '../support/stray-bytes.js';
import { leafOf } from './decode.js';
import { fileEnd, standalone } from './sub-file.js';

/** A file or a stream inside a file is all of its innermost window, whatever its own layout covers. */
function contentOf(field: Node): Node {
  let [node, contents] = [field, undefined as Node | undefined];
  for (; node instanceof WrapperNode; node = node.inner) {
    contents = node.contents ?? contents;
    if (node.isSealed) return contents ?? node;
  }
  return leafOf(node) ?? contents ?? node;
}

const lossesByFile = new WeakMap<Uint8Array, readonly string[]>();

/** Notes what a computed file could not hold, for whoever writes it out. */
export function noteLosses(file: Uint8Array, warnings: readonly string[]): Uint8Array {
  lossesByFile.set(file, warnings);
  return file;
}

/** The bytes that a field stands for, without its fittings. */
export function binaryOf(field: Node, warn?: (text: string) => void): Iterable<Uint8Array> {
  const node = contentOf(field);
  const subFileEnd = fileEnd(node);
  if (subFileEnd !== undefined) return [standalone(node, subFileEnd)];
  const leaf = leafOf(node);
  const computed = leaf?.isStored === false ? leaf.value : undefined;
  if (computed instanceof Uint8Array) {
    for (const text of lossesByFile.get(computed) ?? []) warn?.(`${field.path}: ${text}`);
    return [computed];
  }
  if (typeof computed === 'string') return [encodeWithStrays(UTF8, computed)];
  const { start, end } = leaf?.body ?? { start: node.offset, end: node.end };
  node.require(end);
  return chunksOf(node.window.source, Math.floor(start), Math.ceil(end));
}
