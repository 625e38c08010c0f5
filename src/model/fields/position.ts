/** Where a field is declared. Lines and columns count from 1. */
export interface SourcePosition {
  file: string;
  line: number;
  column: number;
  endLine: number;
  endColumn: number;
}

export const POSITION_PREFIX = 'bintool.position:';

/**
 * When positions are asked for, the loader gives each object literal a symbol for each of its keys.
 * Symbols are copied by a spread and seen by nothing else.
 */
export function positionsIn(fields: object): (name: string) => SourcePosition | undefined {
  if (Object.getOwnPropertySymbols(fields).length === 0) return () => undefined;
  return (name) => (fields as Record<symbol, SourcePosition | undefined>)[Symbol.for(POSITION_PREFIX + name)];
}
