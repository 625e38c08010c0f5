import type { Scope } from 'bintool';

/** The stored record that an element of a view stands for. */
export const recordOf = <Stored>(s: Scope): Stored => s._parent as unknown as Stored;
