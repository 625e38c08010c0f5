// Keys after an animation's last frame are never reached. Games ship some, so only an edit that makes one is told.
import type { FollowUp } from 'bintool';
import { listOf, type Part } from './common.js';

const LAYERS = [...Array.from({ length: 8 }, (_, i) => `layer${i}`), 'indirect0', 'indirect1', 'indirect2'];
const TRANSFORMS = ['scale', 'rotation', 'translation'];
const AXES = ['all', ...'xyzst'];

function lastKeyIn(part: unknown, name = ''): number {
  if (typeof part !== 'object' || !part) return 0;
  const { keys } = part as Part;
  if (keys) return keys.length > 0 ? keys[keys.length - 1].frame : 0;
  return Math.max(0, ...waysFrom(name).map((way) => lastKeyIn((part as Part)[way], way)));
}

/** The members that may lead to curves: from a track, which has no name here, or from a part of one. */
function waysFrom(name: string): readonly string[] {
  if (name === '') return [...LAYERS, ...TRANSFORMS];
  if (LAYERS.includes(name)) return TRANSFORMS;
  return TRANSFORMS.includes(name) ? AXES : [];
}

const lateTracks = (animation: Part): Map<string, number> =>
  new Map(
    listOf((animation.bones ?? animation.materials)?.entries)
      .map(({ name, data }) => [String(name), lastKeyIn(data)] as const)
      .filter(([, frame]) => frame > animation.frameCount),
  );

export const warnOfLateKeys: FollowUp = (s, { earlier }) => {
  const late = [...lateTracks(s)];
  if (late.length === 0 || !earlier) return [];
  const most = Math.max(earlier.frameCount, ...lateTracks(earlier).values()) - earlier.frameCount;
  const added = late.find(([, frame]) => frame - s.frameCount > most);
  if (!added) return [];
  const [name, frame] = added;
  return [
    {
      warn: `the track ${JSON.stringify(name)} has a key at frame ${frame}, which is never reached, since frameCount is ${s.frameCount}`,
    },
  ];
};
