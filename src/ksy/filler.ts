// A .ksy has no word for padding, only idioms: bytes that are counted by a remainder or a position, and one
// that is there when a length is odd.
import { type Kind, ValueKind } from '../model/fields/kind.js';
import { REMAINING } from '../model/links/needs.js';
import { contentsOf } from './keys.js';
import { at, type Attribute, type TypeSpec } from './spec.js';
import { namesIn, parseExpression } from './syntax.js';
import type { Item } from './yaml.js';

const NAMED_AS_FILLER = /(^|_)(pad|padding|align|alignment|fill|filler)\d*(_|$)/;

/** `n % 4`, `-n & 3`, `16 - _io.pos`. */
const ALIGNING = /%|-\s*[a-z_][\w.]*\s*\)?\s*&|_io\s*\.\s*pos\b/;

/** Whether an expression, or a value instance that it names, takes a remainder or asks for the position. */
function aligns(item: Item | undefined, owner: TypeSpec, depth = 0): boolean {
  if (!item || depth > 2) return false;
  const code = item.code();
  const names = namesIn([parseExpression(code)]);
  return (
    ALIGNING.test(code) ||
    names.some((name) => aligns(owner.attributes.get(name)?.keys.value, owner, depth + 1))
  );
}

/** The kind of an attribute, as filler if it is written like that. */
export function asFiller(kind: Kind, { name, role, keys, owner }: Attribute): Kind {
  const [amount] = kind.amounts();
  const isBare = !keys.type || (keys.if && !keys.type.isMap && keys.type.text() === 'u1');
  const isPlain =
    role === 'seq' &&
    isBare &&
    kind instanceof ValueKind &&
    !keys.repeat &&
    !keys.enum &&
    !keys.terminator &&
    !keys['pad-right'];
  if (!isPlain || (keys.contents && contentsOf(keys.contents).some((byte) => byte !== 0))) return kind;
  const filling = { byte: 0, isDeclared: false };
  const isNamed = NAMED_AS_FILLER.test(name);
  const aligning = (item: Item | undefined): boolean => !!item && at(item, () => aligns(item, owner));
  if (kind.size !== undefined)
    return keys.if && (isNamed || (!keys.type && aligning(keys.if))) ? kind.copy({ filling }) : kind;
  if (isNamed && amount?.isRest) return kind.copy({ filling });
  const runsToEnd = amount?.needs.includes(REMAINING);
  return amount?.formula && (isNamed || (!runsToEnd && aligning(keys.size)))
    ? kind.stretching(filling)
    : kind;
}
