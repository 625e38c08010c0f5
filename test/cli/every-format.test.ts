// Every command of the built tool, on the sample of every bundled format.
import { describe, expect, it } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';
import { workspace } from '../helpers.js';

describe.each(Object.keys(SAMPLES))('%s', (layout) => {
  it('is taken by every command', () => {
    const space = workspace({ sample: SAMPLES[layout](), copy: SAMPLES[layout]() });
    const run = (line, statuses = [0]) => {
      const { status, out, err } = space.run(line.split(' '));
      expect(statuses, `${line}: ${err}`).toContain(status);
      expect(err, line).not.toMatch(/internal error/);
      return out;
    };
    const named = `-l ${layout}`;
    expect(run(`dump sample ${named} --source --gaps --all`)).toMatch(/\.ts:\d+:\d+|│ value|│ fields/);
    expect(run(`view sample ${named}`)).toContain('<script');
    for (const format of ['json', 'csv']) {
      run(`export sample ${named} --${format} -o values`);
      run(`patch sample ${named} --${format} values --strict`);
    }
    run(`export sample ${named} --ini -o values`);
    run(`build ${named} --ini values -o built`, [0, 1]);
    expect(run(`get sample ${named} ** --paths`)).toContain('\t');
    expect(run(`check sample ${named}`)).toContain(`ok as ${layout}`);
    run(`diff sample copy ${named} --ini`);
    expect(run(`hex sample ${named}`)).toMatch(/^00000000/);
    run('find sample --value 1', [0, 1]);
    expect(run(`layouts ${layout}`)).toContain('Access');
  });
});
