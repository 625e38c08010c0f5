import { leafOf } from '../../engine/decode.js';
import { AbsentNode, JumpNode, type Node, unwrap, WrapperNode } from '../../model/fields/node.js';
import { parsePath } from '../../model/paths/path.js';
import { select } from '../../model/paths/select.js';
import { FollowedPointers } from '../../model/walk/followed-pointers.js';
import { chunksOf } from '../../provider/provider.js';
import { JsonWriter } from '../../render/json.js';
import type { Output } from '../../render/output.js';
import { BintoolError, usageError } from '../../support/errors.js';
import { printable } from '../../support/words.js';
import { command } from '../command.js';
import { readingFlags } from '../flags.js';
import { faultLog, Inputs } from '../inputs.js';
import type { FaultPolicy } from '../../engine/lines.js';

function referencedBy(field: Node): string | undefined {
  for (let node = field; node instanceof WrapperNode; node = node.inner)
    if (node instanceof JumpNode && node.isReference) return new FollowedPointers().detour(node, false)?.path;
  return undefined;
}

function writeLine(out: Output, field: Node, faults: FaultPolicy): void {
  const leaf = leafOf(field);
  const reference = leaf ? undefined : referencedBy(field);
  if (leaf?.kind.isVerbatim) out.hexOf(leaf.window.source, leaf.body.start, leaf.body.end);
  else if (leaf) out.text(printable(leaf.notation.format(leaf.value)));
  else if (reference !== undefined) out.text(reference || '.');
  else new JsonWriter(out, { ...faults, compact: true }).write(field);
  out.byte(10);
}

/** A file or a stream inside a file is all of its innermost window, whatever its own layout covers. */
function contentOf(field: Node): Node {
  let [node, contents] = [field, undefined as Node | undefined];
  for (; node instanceof WrapperNode; node = node.inner) {
    contents = node.contents ?? contents;
    if (node.isSealed) return contents ?? node;
  }
  return leafOf(node) ?? contents ?? node;
}

function writeBinary(out: Output, field: Node): void {
  const node = contentOf(field);
  const { start, end } = leafOf(node)?.body ?? { start: node.offset, end: node.end };
  node.require(end);
  for (const chunk of chunksOf(node.window.source, Math.floor(start), Math.ceil(end))) out.raw(chunk);
}

export default command({
  name: 'get',
  operands: 'FILE PATH...',
  arity: [2, Infinity],
  summary: 'Print bare values, one a line',
  flags: { binary: { type: 'switch', describe: "Write each field's bytes as they are" }, ...readingFlags },
  examples: [
    ['get model.mdl0 info.faceCount', 'one value'],
    ["get model.mdl0 'bones[*].name'", 'a line for each match'],
    ["get files.zip 'entries[0].data@bytes' --binary > member", 'a member, unpacked'],
  ],
  run([file, ...paths], flags, terminal) {
    const steps = paths.map(parsePath);
    if (flags.binary && terminal.isTerminal)
      throw usageError('--binary does not write to a terminal; redirect the output');
    return new Inputs(flags, terminal).use(file, ({ root }, name) => {
      const faults = faultLog(name, false, terminal);
      for (const each of steps) {
        let absent: Node | undefined;
        let isFound = false;
        for (const field of select(root, each)) {
          if (unwrap(field) instanceof AbsentNode) absent = field;
          else {
            isFound = true;
            if (flags.binary) writeBinary(terminal.out, field);
            else writeLine(terminal.out, field, faults);
          }
        }
        if (absent && !isFound)
          throw new BintoolError('path', 'is absent from this file', { path: absent.path });
      }
      return faults.status();
    });
  },
});
