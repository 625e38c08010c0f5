/** Thrown while code is written, for something that only nodes can do. */
export class Unscannable extends Error {}

export function unscannable(): never {
  throw new Unscannable();
}
