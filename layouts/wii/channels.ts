// A channel of an animation, as plain values: one number, keys, or a value for each frame.

export interface Key {
  frame: number;
  value: number;
  /** How much the value grows in a frame. */
  tangent: number;
}

export type Channel = number | { keys?: readonly Key[]; frames?: readonly { value: number }[] };

/** Keys that pass through the same values, whatever form a curve is stored in. */
export function keysOf({ keys, frames = [] }: Exclude<Channel, number>): Key[] {
  if (keys) return keys.map(({ frame, value, tangent = 0 }) => ({ frame, value, tangent }));
  return frames.map(({ value }, frame) => {
    const [before, after] = [Math.max(0, frame - 1), Math.min(frames.length - 1, frame + 1)];
    return {
      frame,
      value,
      tangent: (frames[after].value - frames[before].value) / Math.max(1, after - before),
    };
  });
}

/** The value at any frame. Keys are joined by Hermite splines. */
export function samplerOf(channel: Channel): (frame: number) => number {
  if (typeof channel === 'number') return () => channel;
  const keys = keysOf(channel);
  let at = 0;
  return (frame) => {
    while (at > 0 && keys[at].frame > frame) at--;
    while (at + 1 < keys.length && keys[at + 1].frame <= frame) at++;
    const [from, to] = [keys[at], keys[at + 1]];
    if (!to || frame <= from.frame) return from?.value ?? 0;
    const passed = frame - from.frame;
    const t = passed / (to.frame - from.frame);
    return (
      from.value +
      (to.value - from.value) * t * t * (3 - 2 * t) +
      passed * (t - 1) * ((t - 1) * from.tangent + t * to.tangent)
    );
  };
}
