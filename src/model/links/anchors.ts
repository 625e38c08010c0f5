import { layoutError } from '../../support/errors.js';
import { asBuffer } from '../../support/hex.js';
import { once } from '../../support/maps.js';
import { mention, quote } from '../../support/words.js';
import { Amount } from './amount.js';
import { needsOfFunction } from './function-needs.js';
import type { ByteWindow } from '../fields/window.js';
import { type Need, PLACE, WINDOW } from './needs.js';
import { landing, type Node } from '../fields/node.js';
import { Reference } from './reference.js';
import type { ScanCode } from '../scan/code.js';
import { type Code, isSite, type Site } from '../scan/sites.js';
import { unscannable } from '../scan/unscannable.js';
import type { Formula } from './scope.js';
import type { Anchor } from './ties.js';
import type { Expression } from '../fields/type.js';

/**
 * What an offset counts from: the `start` or `end` of the window, the start of the `file`, the `field` itself,
 * its `struct`, a struct around it by name, another field by name, a position in the window, or the `last` place
 * where some bytes stand, no further than `within` from the window's end.
 */
export type Base =
  | 'start'
  | 'end'
  | 'file'
  | 'field'
  | 'struct'
  | (string & {})
  | number
  | Expression<number>
  | { last: string; within: number };

/** `window` is that of a pointer's target, where it differs from the field's. */
export type Locator = ((node: Node, targetWindow?: ByteWindow) => Anchor) & Pick<Formula, 'needs' | 'scan'>;

export const startOf = (node: Node): Anchor => ({ position: node.offset, node });
export const windowStart = (window: ByteWindow): Anchor => ({
  position: window.start,
  node: window.owner,
  isWindowStart: true,
});

function findLast(node: Node, text: string, within: number): number {
  const { source, start, limit } = node.window;
  const from = Math.max(start, limit - within);
  const found = asBuffer(source.read(from, Math.max(0, limit - from))).lastIndexOf(text, undefined, 'latin1');
  if (found < 0)
    throw node.error(`expected ${quote(text)} in the last ${within} bytes of the data, found none`);
  return from + found;
}

function locating(base: Base): Locator {
  if (base === 'start') return (node, targetWindow = node.window) => windowStart(targetWindow);
  if (base === 'end') return (node) => ({ position: node.window.end });
  if (base === 'file') return (node) => windowStart(node.window.outermost);
  if (base === 'field') return startOf;
  if (base === 'struct') return (node) => (node.scope ? startOf(node.scope) : windowStart(node.window));
  if (typeof base === 'number')
    return (node) => ({ ...windowStart(node.window), position: node.window.start + base });
  if (typeof base === 'function') {
    const amount = Amount.of(base, 'offset');
    return (node) => ({ position: node.window.start + amount.read(node), amount });
  }
  if (typeof base === 'object' && base !== null)
    return (node) => ({ position: findLast(node, base.last, base.within) });
  if (typeof base !== 'string')
    throw layoutError(`a base must be a name, a number or a function, found ${mention(base)}`);
  const field = new Reference(base);
  return (node) => {
    for (let scope = node.scope; scope; scope = scope.scope)
      if (scope.kind.label === base) return startOf(scope);
    const found = field.find(node);
    if (!found)
      throw node.error(`counts from ${quote(base)}, but no struct around it and no field has that name`);
    return startOf(landing(found));
  };
}

export function locatorOf(base: Base): Locator {
  const locate = locating(base);
  const needs = (): Need[] =>
    typeof base === 'function' ? needsOfFunction(base) : typeof base === 'object' ? [WINDOW] : [PLACE];
  const scan = (_code: ScanCode, site: Node): Code => {
    const { start, at } = (site as Site).slot;
    if (base === 'start' || base === 'field') return base === 'start' ? start : `${at}`;
    if (typeof base === 'number') return `(${start} + ${base})`;
    return base === 'struct' && site.scope && isSite(site.scope) ? `${site.scope.slot.at}` : unscannable();
  };
  return Object.assign((node: Node, targetWindow?: ByteWindow) => locate(node, targetWindow), {
    needs: once(needs),
    scan,
  });
}

export const paddingTo = (boundary: number, distance: number): number =>
  ((-distance % boundary) + boundary) % boundary;

export function checkBoundary(boundary: number | undefined): void {
  if (boundary !== undefined && !(Number.isInteger(boundary) && boundary > 0))
    throw layoutError(`an alignment must be a whole number above 0, found ${mention(boundary)}`);
}
