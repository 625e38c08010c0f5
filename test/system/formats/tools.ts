// Runs the programs that make and judge files.
import { workspace } from '../../helpers.js';

/** Debian's own, which has the modules that the package manager installs. */
export const PYTHON = '/usr/bin/python3';

export function bench(files = {}) {
  const space = workspace(files);
  const env = { TZ: 'UTC', LC_ALL: 'C.UTF-8' };
  const attempt = (script) => space.exec('bash', ['-o', 'pipefail', '-ec', script], { env });
  const outputOf = ({ status, out, err }, what) => {
    if (status !== 0) throw new Error(`${what}: status ${status}: ${err || out}`.slice(0, 1000));
    return out;
  };
  return {
    ...space,
    attempt,
    sh: (script) => outputOf(attempt(script), script.slice(0, 60)),
    python: (code, ...args) =>
      outputOf(space.exec(PYTHON, ['-W', 'error::UserWarning', '-c', code, ...args], { env }), 'python'),
    patch: (...args) => outputOf(space.run(['patch', ...args]), args.join(' ')),
    /** The message of a patch that must be refused, and leave its file alone. */
    refusal(file, ...args) {
      const before = space.read(file);
      const { status, err } = space.run(['patch', file, ...args]);
      if (status !== 1 || !space.read(file).equals(before))
        throw new Error(`not refused: ${args.join(' ')} ${err}`);
      return err;
    },
  };
}

/** A command that also fails for any word on standard error. */
export const quietly = (command) =>
  `(${command}) 2> errors || echo failed >> errors; cat errors >&2; test ! -s errors`;
