import { type Kind, kindOf, ValueKind } from '../model/fields/kind.js';
import { appendPath } from '../model/paths/path.js';
import type { Type } from '../model/fields/type.js';

/** A field of a layout, without any file. */
export interface Description {
  name: string;
  path: string;
  type: string;
  /** In bytes from the start of the layout or of a pointer's target, where fixed; an array's is its first element's. */
  offset?: number;
  bitSize?: number;
  endian?: 'little' | 'big';
  range?: readonly [number | bigint, number | bigint];
  labels?: readonly string[];
  /** When the field is there, if not always. */
  condition?: string;
  doc?: string;
  /** The path under which this type has been described already. */
  sameAs?: string;
  /** A struct's members, an array's element, or a choice's branches. */
  fields?: Description[];
}

interface Place {
  name: string;
  path: string;
  offset: number | undefined;
  little: boolean | null;
  condition?: string;
}

function valueFacts(kind: ValueKind, enclosing: boolean | null): Partial<Description> {
  const little = kind.little ?? enclosing;
  const hasOrder = little !== null && kind.notation.range !== undefined && (kind.size ?? 0) > 1;
  const { range, choices } = kind.notation;
  return {
    bitSize: kind.storage?.bits,
    endian: hasOrder ? (little ? 'little' : 'big') : undefined,
    range,
    labels: choices,
  };
}

const withoutUndefined = <T extends object>(object: T): T =>
  Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as T;

function describeKind(kind: Kind, place: Place, described: Map<number, string>): Description {
  const { name, path, offset, condition } = place;
  const own = withoutUndefined({
    name,
    path,
    type: kind.label,
    offset,
    bitSize: kind.size === undefined ? undefined : kind.size * 8,
    condition,
    doc: kind.documentation,
  });
  if (kind instanceof ValueKind) return { ...own, ...withoutUndefined(valueFacts(kind, place.little)) };
  const sameAs = described.get(kind.id);
  if (sameAs !== undefined) return { ...own, sameAs };
  // Small fixed types are worth repeating; the others could recur without end.
  if (kind.declares && !kind.plain(true)) described.set(kind.id, path);
  const parts = kind.parts();
  const fields = parts.map((part) => {
    const step = part.step.replace(/^\./, '');
    const inside =
      part.offset === undefined
        ? kind.refersTo || kind.label.startsWith('pointer')
          ? 0
          : undefined
        : offset === undefined
          ? undefined
          : offset + part.offset;
    const little = part.little === undefined ? place.little : part.little;
    if (kind.refersTo) return { name, path, type: `reference to ${kind.refersTo.actual.label}` };
    return describeKind(
      part.kind,
      { name: step || name, path: appendPath(path, step), offset: inside, little, condition: part.condition },
      described,
    );
  });
  if (parts.length !== 1 || parts[0].step !== '') return fields.length > 0 ? { ...own, fields } : own;
  const [inner] = fields;
  const adds = kind.label !== 'lazy' && kind.label !== parts[0].kind.label;
  const stored = kind.size === undefined || kind.size === 0 ? {} : { bitSize: own.bitSize };
  return withoutUndefined({
    ...inner,
    ...stored,
    offset,
    type: adds ? `${kind.label} → ${inner.type}` : inner.type,
    condition: condition ?? inner.condition,
    doc: own.doc ?? inner.doc,
  });
}

/** A layout as data. */
export const describe = (type: Type): Description =>
  describeKind(
    kindOf(type, 'the argument of describe()'),
    { name: '', path: '', offset: 0, little: true },
    new Map(),
  );
