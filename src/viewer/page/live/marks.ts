// Which fields the pending edits have changed. A report has the paths of its time, and elements may have moved since.
import type { Outcome } from '../../editing.js';

/** The index that a path has in the list of an element, with what follows it. */
function placeIn(path: string, element: string): { list: string; index: number; rest: string } | undefined {
  const list = element.slice(0, element.lastIndexOf('['));
  const match = path.startsWith(list) && /^\[(\d+)\](.*)$/s.exec(path.slice(list.length));
  return match ? { list, index: Number(match[1]), rest: match[2] } : undefined;
}

const indexOf = (element: string): number => parseInt(element.slice(element.lastIndexOf('[') + 1));
const inOrder = (elements: string[]): string[] => [...elements].sort((a, b) => indexOf(a) - indexOf(b));

/** The paths after an element has come or gone. */
function shifted(paths: string[], element: string, by: 1 | -1): string[] {
  const at = indexOf(element);
  return paths.flatMap((path) => {
    const place = placeIn(path, element);
    if (!place || place.index < at) return path;
    return by < 0 && place.index === at ? [] : `${place.list}[${place.index + by}]${place.rest}`;
  });
}

export function changedPaths(pending: readonly Outcome[]): Set<string> {
  let paths: string[] = [];
  for (const { changes, path, removed, added } of pending) {
    for (const element of inOrder(removed).reverse()) paths = shifted(paths, element, -1);
    for (const element of inOrder(added)) paths = shifted(paths, element, 1);
    const written = changes.filter((change) => change.new !== null);
    paths.push(...written.map((change) => change.path));
    // A report has the paths at which fields are stored, and the user may have edited one through a view.
    if (path !== undefined && written.length > 0 && removed.length <= added.length) paths.push(path);
  }
  return new Set(paths);
}
