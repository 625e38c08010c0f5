// A material repeats the number of its shader's stages, and generates the coordinates that they sample with.
import type { FollowUp } from 'bintool';
import { listOf, recordsOf } from './common.js';

export const UNUSED_SLOT = 255;

/** From inside a shader. */
export const countStagesInMaterials: FollowUp = (s) =>
  recordsOf(s, 'materials').flatMap(({ shader }, index) =>
    shader?._offset === s._start
      ? { set: `sections.materials.entries[${index}].data.stages`, value: s.stageCount }
      : [],
  );

export const warnOfOtherStages: FollowUp = ({ shader, stages }) =>
  shader && shader.stageCount !== stages
    ? [{ warn: `has ${stages} stages, where its shader has ${shader.stageCount}; set shader.stageCount` }]
    : [];

export const warnOfMissingCoordinates: FollowUp = ({ shader, coordinateGenerators }) => {
  const last = listOf<number>(shader?.textureSlots).findLastIndex((slot) => slot !== UNUSED_SLOT);
  return last >= coordinateGenerators
    ? [{ warn: `its shader samples with coordinate ${last}, which is no longer generated` }]
    : [];
};
