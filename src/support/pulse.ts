// The work is synchronous, so no timer can run beside it. Instead its loops give a sign of life, which the
// commands turn into a progress line. For the library, nobody listens.

const STEPS_PER_PULSE = 2048;

let listener: ((isStalling: boolean) => void) | undefined;
let stepsLeft = STEPS_PER_PULSE;

export function onPulse(listen: (isStalling: boolean) => void): void {
  listener = listen;
}

/** Counts work, in steps of about one field. */
export function pulse(steps = 1): void {
  if ((stepsLeft -= steps) > 0) return;
  stepsLeft = STEPS_PER_PULSE;
  listener?.(false);
}

/** Warns of one long call, during which there will be no pulse. */
export const stall = (): void => listener?.(true);
