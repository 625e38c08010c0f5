import { enumeration, flags, i32, lazy, pointer, struct, type Type, u32 } from 'bintool';
import { Matrix, Name, near, recordHeader, Vec3 } from './common.js';
import { UserData } from './group.js';

const OtherBone = pointer(
  i32,
  lazy((): Type => Bone),
  { base: 'struct', ref: true, align: 4 },
);

export const Bone = struct({
  ...recordHeader(),
  name: Name,
  index: u32,
  matrixId: u32,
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
  billboard: enumeration(u32, {
    off: 0,
    standard: 1,
    standardPerspective: 2,
    rotation: 3,
    rotationPerspective: 4,
    yAxis: 5,
    yAxisPerspective: 6,
  }),
  billboardAncestor: u32,
  scale: Vec3,
  rotation: Vec3.doc('In degrees; the matrix is Rz * Ry * Rx'),
  translation: Vec3,
  minimum: Vec3,
  maximum: Vec3,
  parent: OtherBone,
  firstChild: OtherBone,
  nextSibling: OtherBone,
  previousSibling: OtherBone,
  userData: near(UserData),
  bindMatrix: Matrix,
  inverseBindMatrix: Matrix,
});
