import { POSITION_PREFIX } from '../model/fields/position.js';
import { babel } from '../support/packages.js';

/** The name under which a module is given `Symbol.for`, since a layout may declare a `Symbol` of its own. */
export const SYMBOL_FOR = '__symbolFor';

interface Syntax {
  type: string;
  start: number;
  loc: Record<'start' | 'end', { line: number; column: number }>;
  properties?: (Syntax & { computed?: boolean; key?: { name?: string; value?: unknown } })[];
}

function* objectLiterals(node: unknown): Generator<Syntax> {
  if (typeof node !== 'object' || node === null) return;
  if ((node as Syntax).type === 'ObjectExpression') yield node as Syntax;
  for (const [key, child] of Object.entries(node))
    if (key !== 'loc' && !key.endsWith('Comments')) yield* objectLiterals(child);
}

/** Adds to each key of each object literal a symbol that holds its position. Line numbers stay as they are. */
export function withPositions(source: string, file: string): string {
  const { program } = babel().parse(source, {
    sourceType: 'unambiguous',
    plugins: ['typescript'],
    allowReturnOutsideFunction: true,
  });
  const insertions = [...objectLiterals(program)].flatMap(({ properties = [] }) =>
    properties.flatMap(({ type, computed, key, start, loc }) => {
      if (type !== 'ObjectProperty' || computed || !key) return [];
      const position = {
        file,
        line: loc.start.line,
        column: loc.start.column + 1,
        endLine: loc.end.line,
        endColumn: loc.end.column + 1,
      };
      return [
        {
          start,
          text: `[${SYMBOL_FOR}(${JSON.stringify(POSITION_PREFIX + String(key.name ?? key.value))})]: ${JSON.stringify(position)}, `,
        },
      ];
    }),
  );
  insertions.sort((a, b) => a.start - b.start);
  return (
    insertions
      .map(({ start, text }, i) => source.slice(insertions[i - 1]?.start ?? 0, start) + text)
      .join('') + source.slice(insertions.at(-1)?.start ?? 0)
  );
}
