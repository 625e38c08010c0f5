import type { EditContext } from '../model/fields/edit-steps.js';
import type { Node } from '../model/fields/node.js';
import { Reference } from '../model/links/reference.js';
import type { Scope } from '../model/fields/type.js';
import { viewOf } from '../model/links/scope.js';
import { concat } from '../support/hex.js';
import { binaryOf } from './content.js';
import { decodeNode } from './decode.js';
import { siblingsOf } from './members.js';

/** What a hook or a seal can ask of the data, with paths as they are found from a field. */
export function contextOf(
  from: Node,
  fieldAt = (path: string): Node => new Reference(path).require(from),
): EditContext {
  const { source, start, end } = from.window;
  return {
    bytesOf: (path) => concat([...binaryOf(fieldAt(path))]),
    valueOf: (path) => decodeNode(fieldAt(path)),
    pathOf: (path) => fieldAt(path).path,
    read(offset, length) {
      from.require(start + offset + length);
      return source.read(start + offset, length).slice();
    },
    size: end - start,
    siblings: () => siblingsOf(from).map((root) => viewOf(root) as Scope),
  };
}
