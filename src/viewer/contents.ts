// The forms in which a field is a file: a picture, a model, a member of an archive, or plain bytes.
import type { Item } from '../engine/browse.js';
import { type Node, PackedNode, RecordNode, unwrap, ValueNode } from '../model/fields/node.js';
import { attempt } from '../support/errors.js';
import { asBuffer } from '../support/hex.js';
import type { Details } from './reader.js';

/** Pictures that a browser shows by itself, by their first bytes. */
const PICTURES = /^(\x89PNG|\xff\xd8\xff|GIF8|RIFF....WEBP|BM....\0\0\0\0)/s;
const LARGEST_PICTURE = 32 << 20;

/** The member that gives a struct in a format of exchange. */
export function viewWith(record: RecordNode, extension: 'png' | 'glb'): Node | undefined {
  const name = record.kind.unlistedNames.find(
    (each) => record.kind.memberKind?.(each)?.extension === extension,
  );
  return name === undefined ? undefined : record.member(name);
}

const isBytes = (node: Node): boolean => node instanceof ValueNode && node.notation.style === 'bytes';

/** Whether its bytes mean something when they are taken out. */
const isWhole = ({ wrappers, node }: Item): boolean =>
  isBytes(node) ||
  !!node.kind.isFile ||
  node instanceof PackedNode ||
  wrappers.some(({ isSealed }) => isSealed);

/** The fields that stand for one as a file, the most useful first. */
export function contentsOf(item: Item, unfold: (field: Node) => Item): Node[] {
  const { node, field, fault, target } = item;
  if (fault || target !== undefined) return [];
  if (!(node instanceof RecordNode)) return isWhole(item) ? [field] : [];
  const views = [viewWith(node, 'png') ?? [], viewWith(node, 'glb') ?? []].flat();
  if (isWhole(item)) return [...views, field];
  const data = attempt(() => node.member('data'));
  return [...views, ...(data && isWhole(unfold(data)) ? [data] : [])];
}

function isPicture(field: Node): boolean {
  const node = unwrap(field);
  const { source, start, limit } = node.window;
  const body = node instanceof ValueNode ? node.body : { start, end: limit };
  const size = body.end - body.start;
  if (size < 16 || size > LARGEST_PICTURE || source.segments) return false;
  return PICTURES.test(asBuffer(source.read(body.start, 16)).toString('latin1'));
}

/** `trail` runs from the root to a field. */
export function previewOf(trail: readonly Item[], unfold: (field: Node) => Item): Details['preview'] {
  for (const item of trail.toReversed())
    for (const content of item.field.parent
      ? contentsOf(item, unfold)
      : [...contentsOf(item, unfold), item.field]) {
      const { extension } = content.kind;
      if (extension || attempt(() => isPicture(content)))
        return { kind: extension === 'glb' ? 'model' : 'picture', path: content.path };
    }
  return undefined;
}
