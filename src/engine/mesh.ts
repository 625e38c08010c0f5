import type { Mesh } from '../gltf/mesh.js';
import { fromGltf } from '../gltf/read.js';
import { toGlb } from '../gltf/write.js';
import type { EditContext, EditStep } from '../model/fields/edit-steps.js';
import { kindOf } from '../model/fields/kind.js';
import type { Node } from '../model/fields/node.js';
import type { Scope, Type } from '../model/fields/type.js';
import { scopeOf } from '../model/links/scope.js';
import { bytesNotation } from '../model/notation/notation.js';
import { ComputedKind } from '../types/derived/computed.js';
import { onEdit } from '../types/derived/on-edit.js';
import { byPath } from '../types/pointers/gather.js';
import { noteLosses } from './content.js';
import { contextOf } from './edit-context.js';

/** A glTF file of some stored triangles, which is reached by path. Without `write`, it can only be read. */
export function mesh(
  read: (scope: Scope, context: EditContext) => Mesh,
  write?: (mesh: Mesh, scope: Scope, context: EditContext) => readonly EditStep[],
): Type<undefined> {
  const formula = (node: Node): Uint8Array => {
    const warnings: string[] = [];
    return noteLosses(toGlb(read(scopeOf(node), contextOf(node)), warnings), warnings);
  };
  const file = new ComputedKind<Uint8Array>(formula, undefined, bytesNotation);
  file.isRounded = true;
  const set = (given: Uint8Array, scope: Scope, context: EditContext): EditStep[] => {
    let present: Mesh | undefined;
    try {
      present = read(scope, context);
    } catch {
      // A mesh that does not read can still be replaced.
    }
    const { mesh, warnings } = fromGltf(given, present, context.readBeside);
    return [...(write?.(mesh, scope, context) ?? []), ...warnings.map((warn) => ({ warn }))];
  };
  return byPath(kindOf(write ? onEdit(file, { set }) : file, 'a mesh').copy({ extension: 'glb' }));
}
