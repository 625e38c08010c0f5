import { ancestry, Node, RecordNode, unwrap, ValueNode } from '../model/fields/node.js';
import { isWithin, parsePath } from '../model/paths/path.js';
import { first } from '../model/paths/select.js';
import { attempt } from '../support/errors.js';

// Notices a field that looks like a checksum of what a patch has changed, and that nothing keeps right.

const NAMED_SO = /crc|che?c?k_?sum|csum|(^|_)(sum|hash|digest|md5|sha\d+)(_|\d*$)/i;
const NAMED_FOR_ONE = /(enable|use|type|mode|len|size|count|offset|addr|poly|init|seed|table|flag|err)/i;
const MOST_CHANGES = 50;

function isCandidate(field: Node): boolean {
  const leaf = attempt(() => unwrap(field));
  if (!(leaf instanceof ValueNode)) return leaf?.kind.uniformElement?.size === 1;
  const { derivation, notation, size = 1 } = leaf.kind;
  return (
    leaf.isStored &&
    !derivation &&
    !notation.choices &&
    size >= 1 &&
    (leaf.kind.isInteger || notation.style === 'bytes')
  );
}

/** Those among a struct's members, and among those of the structs that it has beside `inner`, such as a header. */
function candidatesIn(struct: RecordNode, inner: Node, goesIn = true): Node[] {
  return struct.namesInUse.flatMap((name) => {
    const member = attempt(() => struct.member(name));
    if (!member || member === inner) return [];
    if (NAMED_SO.test(name) && !NAMED_FOR_ONE.test(name) && isCandidate(member)) return member;
    return goesIn && member instanceof RecordNode && struct.kind.declares
      ? candidatesIn(member, inner, false)
      : [];
  });
}

export function withChecksumWarning<
  Report extends { changes: Iterable<{ path: string }>; warnings: string[] },
>(report: Report, root: Node): Report {
  const changed = new Set<string>();
  for (const { path } of report.changes) if (changed.add(path).size > MOST_CHANGES) break;
  for (const path of changed)
    for (const node of ancestry(attempt(() => first(root, parsePath(path))))) {
      const around = node.parent instanceof RecordNode ? candidatesIn(node.parent, node) : [];
      const stale = around.find((each) => ![...changed].some((other) => isWithin(other, each.path)));
      if (!stale) continue;
      const field = stale.path.replace(/\[\d+\]/g, '[*]');
      const warning = `${stale.path} is named like a checksum, and is left as it was; if it is one, declare it: --checksum ${field}=ALGORITHM`;
      return { ...report, warnings: [...report.warnings, warning] };
    }
  return report;
}
