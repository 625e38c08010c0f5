import { valueError } from '../support/errors.js';
import { isRecord } from '../support/maps.js';

/** A program's value as a patch may keep it: pending changes must not follow what the program does to its bytes later. */
export function ownCopy(value: unknown): unknown {
  if (value instanceof Uint8Array) return new Uint8Array(value);
  if (Array.isArray(value))
    return Array.from(value, (element, index) => {
      if (!(index in value)) throw valueError(`the list has a hole at [${index}]`);
      return ownCopy(element);
    });
  // These have no members of their own, so they would set nothing.
  if (value instanceof Map || value instanceof Set)
    throw valueError(`expected a plain object or a list, found a ${value.constructor.name}`);
  if (!isRecord(value) || Object.getPrototypeOf(value) !== Object.prototype) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, ownCopy(member)]));
}
