import { relative } from 'node:path';
import { ancestry, type Node } from '../model/fields/node.js';
import { parsePath } from '../model/paths/path.js';
import type { SourcePosition } from '../model/fields/position.js';
import { descend, Miss } from '../model/paths/select.js';
import { attempt } from '../support/errors.js';

/** Where the struct member that a node belongs to is declared, if the layout was loaded with positions. */
export function positionOf(node: Node): SourcePosition | undefined {
  for (const { parent, key } of ancestry(node)) {
    const position = typeof key === 'string' ? parent?.kind.declarationOf?.(key)?.position : undefined;
    if (position) return position;
  }
  return undefined;
}

/** The same for a path, as far as it can be followed. */
export function positionAt(root: Node, path: string): SourcePosition | undefined {
  let node = root;
  for (const step of parsePath(path)) {
    const next = attempt(() => descend(node, step));
    if (!next || next instanceof Miss) break;
    node = next;
  }
  return positionOf(node);
}

export function positionText(position: SourcePosition | undefined): string {
  if (!position) return '';
  const near = relative('.', position.file);
  return `${near.startsWith('..') ? position.file : near}:${position.line}:${position.column}`;
}
