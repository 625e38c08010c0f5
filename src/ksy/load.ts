import type { Kind } from '../model/kind.js';
export function loadKsy(_file: string, _importPath: readonly string[], _read: Set<string>): Kind {
  throw new Error('x');
}
