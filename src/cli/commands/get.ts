import { join } from 'node:path';
import { binaryOf } from '../../engine/content.js';
import { leafOf } from '../../engine/decode.js';
import type { FaultPolicy } from '../../engine/lines.js';
import { AbsentNode, JumpNode, type Node, unwrap, WrapperNode } from '../../model/fields/node.js';
import { parsePath } from '../../model/paths/path.js';
import { select } from '../../model/paths/select.js';
import { FollowedPointers } from '../../model/walk/followed-pointers.js';
import { statIfThere } from '../../provider/names.js';
import { JsonWriter } from '../../render/json.js';
import type { Output } from '../../render/output.js';
import { BintoolError, usageError } from '../../support/errors.js';
import { printable } from '../../support/words.js';
import { command, oneOf } from '../command.js';
import { folderOf } from '../field-names.js';
import { readingFlags } from '../flags.js';
import { Folder } from '../folder.js';
import { faultLog, Inputs } from '../inputs.js';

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

export default command({
  name: 'get',
  operands: 'FILE PATH...',
  arity: [2, Infinity],
  summary: 'Print bare values, one a line',
  flags: {
    binary: { type: 'switch', describe: "Write each field's bytes as they are" },
    paths: { type: 'switch', alias: 'p', describe: "Put each value's path and a tab before it" },
    to: { type: 'text', describe: 'With --binary: a folder in which each match becomes a file' },
    ...readingFlags,
  },
  examples: [
    ['get model.mdl0 info.faceCount', 'one value'],
    ["get course.szs '**.materials[name~=lm_*].cull' --paths", 'wherever they are'],
    ["get model.mdl0 'bones[*].name'", 'a line for each match'],
    ["get files.zip 'entries[0].data@bytes' --binary > member", 'a member, unpacked'],
    ["get model.brres 'textures[*].png' --binary --to pictures", 'a file for each match'],
    ["get *.brres 'models[*].glb' --binary --to models", 'a folder for each file'],
  ],
  run(operands, flags, terminal) {
    // With --to, the paths start at the first operand that is no file.
    const isPath = (text: string, i: number): boolean =>
      i > 0 && (flags.to === undefined || i === operands.length - 1 || !statIfThere(text)?.isFile());
    const files = operands.slice(0, operands.findIndex(isPath));
    const steps = operands.slice(files.length).map(parsePath);
    oneOf(flags, ['binary', 'paths']);
    if (flags.to !== undefined && !flags.binary) throw usageError('--to needs --binary');
    if (flags.binary && flags.to === undefined && terminal.isTerminal)
      throw usageError('--binary does not write to a terminal; redirect the output');
    const inputs = new Inputs(flags, terminal);
    const get = (file: string): number =>
      inputs.use(file, ({ root }, name) => {
        const faults = faultLog(name, false, terminal);
        const warn = (text: string): void => terminal.warn(`${name}: ${text}`);
        const own = files.length > 1 ? folderOf(file, files) : '';
        const folder = flags.to === undefined ? undefined : new Folder(join(flags.to, own), file, terminal);
        for (const each of steps) {
          let absent: Node | undefined;
          let isFound = false;
          for (const field of select(root, each)) {
            if (unwrap(field) instanceof AbsentNode) absent = field;
            else {
              isFound = true;
              if (folder) folder.write(field);
              else if (flags.binary) for (const chunk of binaryOf(field, warn)) terminal.out.raw(chunk);
              else {
                if (flags.paths) terminal.out.text(`${printable(field.path) || '.'}\t`);
                writeLine(terminal.out, field, faults);
              }
            }
          }
          if (absent && !isFound)
            throw new BintoolError(
              'path',
              (unwrap(absent) as AbsentNode).reason ?? 'is absent from this file',
              { path: absent.path },
            );
        }
        return folder?.status || faults.status();
      });
    return inputs.each(files, get);
  },
});
