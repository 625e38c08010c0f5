import type { Difference } from '../engine/diff.js';
import { firstMismatch } from '../engine/mismatch.js';
import { type Node, unwrap, ValueNode } from '../model/fields/node.js';
import { hexOffset, toHex } from '../support/hex.js';
import { abbreviate, plural, printable, quote } from '../support/words.js';
import { JsonWriter } from './json.js';
import { Output } from './output.js';
import type { Palette } from './palette.js';

const SHOWN = 100;

/** The start of a field's JSON, which may be too long to hold. */
function jsonStart(node: Node): string {
  const enough = new Error();
  let text = '';
  const out = new Output((chunk) => {
    text = Buffer.from(chunk.subarray(0, SHOWN * 4 + 4)).toString();
    throw enough;
  });
  try {
    new JsonWriter(out, { compact: true }).write(node);
    out.flush();
  } catch (error) {
    if (error !== enough) throw error;
  }
  return text;
}

const hexFrom = ({ window }: Node, start: number, end: number): string =>
  toHex(window.source.read(start, Math.min(end - start, SHOWN)));

/** A value's text from `skip` on. Of bytes, which may be too many to hold, no more than can be shown. */
const textFrom = (field: ValueNode, skip: number): string =>
  field.kind.isVerbatim
    ? hexFrom(field, field.body.start + skip / 2, field.body.end)
    : field.notation.format(field.value).slice(skip);

function brief(side: Node | string, skip = 0): string {
  if (typeof side === 'string') return side || 'the root';
  const node = unwrap(side);
  if (!(node instanceof ValueNode)) return abbreviate(jsonStart(side), SHOWN);
  const shown = `${skip > 0 ? '…' : ''}${abbreviate(textFrom(node, skip), SHOWN)}`;
  return node.notation.style === 'text' ? quote(shown) : printable(shown);
}

/** Long values are shown from just before the place where they part. */
function sharedStart(a: Node | string, b: Node | string): number {
  if (!(a instanceof ValueNode && b instanceof ValueNode)) return 0;
  let same = 0;
  if (a.kind.isVerbatim && b.kind.isVerbatim)
    same = 2 * firstMismatch(a.window.source, a.body, b.window.source, b.body);
  else
    for (
      const [left, right] = [textFrom(a, 0), textFrom(b, 0)];
      same < left.length && left[same] === right[same];
    )
      same++;
  return same < SHOWN - 20 ? 0 : same - 8 - (same % 2);
}

const storedAs = (node: Node): string =>
  abbreviate(hexFrom(node, Math.floor(node.offset), Math.ceil(node.end)), SHOWN);

function gapLine({ a, b, stream }: Difference & { kind: 'gap' }): string {
  const skip = a && b ? firstMismatch(a.source, a, b.source, b) : 0;
  const [left, right] = [a, b].map((gap) => {
    const length = gap ? gap.end - gap.start - skip : 0;
    return gap && length > 0
      ? toHex(gap.source.read(gap.start + skip, Math.min(16, length))) +
          (length > 16 ? `… (${plural(length, 'byte')})` : '')
      : 'nothing';
  });
  return `uncovered bytes at ${hexOffset(((a ?? b)?.start ?? 0) + skip)}${stream ? ` in unpacked ${stream}` : ''}: ${left} → ${right}`;
}

export function differenceLine(difference: Difference, palette: Palette): string {
  if (difference.kind === 'gap') return `~ ${gapLine(difference)}`;
  const { path } = difference;
  if (difference.kind === 'added') return palette.good(`+ ${path}: ${brief(difference.b)}`);
  if (difference.kind === 'removed') return palette.bad(`- ${path}: ${brief(difference.a)}`);
  if (difference.kind === 'stored')
    return `~ ${palette.name(path)}: the same value, stored as ${storedAs(difference.a)} → ${storedAs(difference.b)}`;
  const skip = sharedStart(difference.a, difference.b);
  return `~ ${palette.name(path)}: ${palette.bad(brief(difference.a, skip))} → ${palette.good(brief(difference.b, skip))}`;
}
