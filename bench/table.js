// The rows of the result.
export const time = (seconds) =>
  seconds < 0.2 ? `${(seconds * 1000).toFixed(0)} ms` : `${seconds.toFixed(2)} s`;
export const row = (...cells) => console.log(`| ${cells.join(' | ')} |`);
export const verdict = (isMet) => (isMet ? 'met' : '**missed**');
export const faster = (what, [mine, theirs], peer, target) =>
  row(
    what,
    time(mine),
    `${peer} ${time(theirs)}`,
    `${(theirs / mine).toFixed(1)}x as fast`,
    ...(target ? [`${target}x`, verdict(theirs / mine >= target)] : ['', '']),
  );
export const within = (what, [mine, base], other, target) =>
  row(
    what,
    time(mine),
    `${other} ${time(base)}`,
    `${(mine / base).toFixed(2)}x the time`,
    ...(target ? [`at most ${target}x`, verdict(mine / base <= target)] : ['', '']),
  );
