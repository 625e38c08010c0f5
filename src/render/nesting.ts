// Paths as an indented tree, for a terminal that has no room to repeat them.

const INDENT = '  ';
/** A name with its indices and parts. Quoted names may hold any sign. */
const SEGMENT = /(?:\["(?:[^"\\]|\\.)*"\]|[^.])+/g;

export class Nesting {
  private open: string[] = [];

  /** The lines for the structs that a path enters anew, and last its own. */
  linesFor(path: string): string[] {
    // A row that goes on from the one above, or is no field, leaves the tree as it is.
    if (path === '' || path[0] === '(') return [path && INDENT.repeat(this.open.length) + path];
    const segments = path.match(SEGMENT) ?? [path];
    const before = this.open;
    this.open = segments.slice(0, -1);
    const shared = segments.findIndex((segment, i) => segment !== before[i] || i === this.open.length);
    return segments.map((segment, depth) => INDENT.repeat(depth) + segment).slice(shared);
  }
}
