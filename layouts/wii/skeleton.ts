// A bone's place in the skeleton is stated three times: by its parent, by the chain of siblings, and in the node tree.
import type { EditStep, FollowUp } from 'bintool';
import { listOf, type Part, recordsOf } from './common.js';

const pathTo = (bone: Part): string => `sections.bones.entries[${bone.index}].data`;

/** From inside a bone that has a new parent, given the index of the old one. */
export const rehung =
  (old: number | undefined): FollowUp =>
  (s, { pathOf }) => {
    // The node tree works out a bone's matrix from one that it has already.
    if (!s.parent || s.parent.index >= s.index)
      throw new Error('a parent is a bone that comes before its child');
    const bones = recordsOf(s, 'bones');
    const link = (from: Part, field: string, to: Part | undefined): EditStep => ({
      set: `${pathTo(from)}.${field}`,
      value: to ? { $ref: pathOf(pathTo(to)) } : null,
    });
    const chains = bones
      .filter(({ index }) => index === old || index === s.parent.index)
      .flatMap((parent) => {
        const children = bones.filter((bone) => bone.parent?.index === parent.index);
        return [
          link(parent, 'firstChild', children[0]),
          ...children.flatMap((child, i) => [
            link(child, 'previousSibling', children[i - 1]),
            link(child, 'nextSibling', children[i + 1]),
          ]),
        ];
      });
    const tree = listOf(s.sections.definitions?.entries).flatMap(({ data }, list) =>
      listOf(data).flatMap(({ op, operands }, index) =>
        String(op) === 'parent' && operands.bone === s.index
          ? {
              set: `sections.definitions.entries[${list}].data[${index}].operands.parentMatrix`,
              value: s.parent.matrixId,
            }
          : [],
      ),
    );
    return [...chains, ...tree];
  };

/** From inside a bone: it and all below it name the nearest billboard above them, which the game turns them with. */
export const markBillboards: FollowUp = (s) => {
  const bones = recordsOf(s, 'bones');
  return bones.flatMap((bone) => {
    const above: Part[] = [];
    for (let each = bone.parent; each && above.length < bones.length; each = each.parent) above.push(each);
    if (![bone, ...above].some(({ index }) => index === s.index)) return [];
    const billboard = above.find((each) => String(each.billboard) !== 'off');
    if (!billboard && !bone.flags.belowBillboard) return [];
    return [
      { set: `${pathTo(bone)}.flags.belowBillboard`, value: !!billboard },
      { set: `${pathTo(bone)}.billboardAncestor`, value: billboard?.index ?? 0 },
    ];
  });
};

export const warnOfOtherOwner: FollowUp = (s) =>
  s.info.matrixOwners?.[s.matrixId] === s.index
    ? []
    : [
        {
          warn: `info.matrixOwners does not give matrix ${s.matrixId} to this bone; change that and the node tree too`,
        },
      ];
