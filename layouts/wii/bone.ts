import {
  enumeration,
  f32,
  flags,
  type FollowUp,
  i32,
  lazy,
  onEdit,
  pointer,
  struct,
  type Type,
  u32,
} from 'bintool';
import { BONE_BOX, matrixOf } from './boxes.js';
import {
  followedBy,
  Index,
  recordsOf,
  Matrix,
  matrixId,
  near,
  ownName,
  type Part,
  recordHeader,
} from './common.js';
import { UserData } from './group.js';
import { IDENTITY, inverse, type Matrix as Transform } from './matrices.js';
import { flagsFor, placed, poseOf } from './poses.js';
import { markBillboards, rehung, warnOfOtherOwner } from './skeleton.js';

const OtherBone = pointer(
  i32,
  lazy((): Type => Bone),
  { base: 'struct', ref: true, align: 4 },
);

const bindMatrix = (bone: Part, parent: Transform): Transform =>
  placed(
    poseOf(bone),
    parent,
    bone.flags.compensatesScale && bone.parent ? poseOf(bone.parent).scale : undefined,
  );

/** The flags of a bone that has moved, and the matrices of all that hangs from it. */
const reposed: FollowUp = (s) => {
  const bones = recordsOf(s, 'bones');
  const matrices = new Map([
    [s.index as number, bindMatrix(s, s.parent ? matrixOf(s.parent.bindMatrix) : IDENTITY)],
  ]);
  for (const [index, matrix] of matrices)
    for (const bone of bones)
      if (bone.parent?.index === index && !matrices.has(bone.index))
        matrices.set(bone.index, bindMatrix(bone, matrix));
  const plain = (matrix: Transform): Transform => matrix.map((row) => row.map((each) => each + 0));
  return [
    { set: 'flags', value: flagsFor(poseOf(s)) },
    ...[...matrices].map(([index, matrix]) => ({
      set: `sections.bones.entries[${index}].data`,
      value: { bindMatrix: plain(matrix), inverseBindMatrix: plain(inverse(matrix)) },
    })),
  ];
};

const part = followedBy(f32, reposed, '_parent');
const Pose = struct({ x: part, y: part, z: part });

export const Bone = struct({
  ...recordHeader(),
  name: ownName('bones'),
  index: Index,
  matrixId: followedBy(matrixId(u32), warnOfOtherOwner),
  flags: flags(u32, {
    identity: 0x1,
    noTranslation: 0x2,
    noRotation: 0x4,
    unitScale: 0x8,
    uniformScale: 0x10,
    compensatesScale: 0x20,
    parentOfCompensating: 0x40,
    softimageScaling: 0x80,
    visible: 0x100,
    hasGeometry: 0x200,
    belowBillboard: 0x400,
  }),
  billboard: followedBy(
    enumeration(u32, {
      off: 0,
      standard: 1,
      standardPerspective: 2,
      rotation: 3,
      rotationPerspective: 4,
      yAxis: 5,
      yAxisPerspective: 6,
    }),
    markBillboards,
  ),
  billboardAncestor: u32,
  scale: Pose,
  rotation: Pose.doc('In degrees; the matrix is Rz * Ry * Rx'),
  translation: Pose,
  ...BONE_BOX,
  parent: onEdit(OtherBone, {
    set: (_parent, s) => [
      { afterwards: rehung(s.parent?.index) },
      { afterwards: reposed },
      { afterwards: markBillboards },
    ],
  }),
  firstChild: OtherBone,
  nextSibling: OtherBone,
  previousSibling: OtherBone,
  userData: near(UserData),
  bindMatrix: Matrix,
  inverseBindMatrix: Matrix,
});
