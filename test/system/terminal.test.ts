// What a user sees, read from the screen of tmux.
import { afterAll, expect, it, vi } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';
import { pac } from '../fixtures/wii.js';
import { BIN, workspace } from '../helpers.js';

const space = workspace({
  'a.pac': pac([SAMPLES.brres(), SAMPLES.brres()]),
  'a.mdl0': SAMPLES.mdl0(),
  'bin/bintool': `#!/bin/sh\nexec "${process.execPath}" "${BIN}" "$@"`,
});
space.exec('chmod', ['+x', 'bin/bintool']);
const env = { PATH: `${space.path('bin')}:${process.env.PATH}`, LC_ALL: 'C.UTF-8', PAGER: 'less', PS1: '$ ' };
const tmux = (...args) =>
  space.exec('tmux', ['-u', '-f', '/dev/null', '-S', space.path('socket'), ...args], { env }).out;
afterAll(() => tmux('kill-server'));

let sessions = 0;
function terminal(columns) {
  const name = `s${sessions++}`;
  tmux('new', '-d', '-s', name, '-x', `${columns}`, '-y', '40', 'bash --norc');
  return (keys, awaited) => {
    tmux('send', '-t', name, ...keys);
    return vi.waitUntil(() => [tmux('capture-pane', '-pt', name)].find((screen) => awaited.test(screen)), {
      timeout: 30_000,
      interval: 100,
    });
  };
}

it.each([80, 120])(
  'pages a long dump after its outline, and wraps no path at %i columns',
  async (columns) => {
    const type = terminal(columns);
    expect(await type(['bintool dump a.pac', 'Enter'], /^:$/m)).toMatch(
      /^Outline[^]*members\[1\][^]*^All fields/m,
    );
    const screen = await type(['/depthTestFirst', 'Enter'], /│ {5,}depthTestFirst +│ true[^]*^:$/m);
    const rows = screen.split('\n').filter((line) => line.startsWith('│'));
    expect(new Set(rows.map((row) => row.length)).size).toBe(1);
    expect(rows[0].length).toBeLessThanOrEqual(columns);
    await type(['q'], /[$#]\s*$/);
    await type(['echo status $?', 'Enter'], /^status 0$/m);
  },
);

it('prints a short dump at once, and folds the report of a patch', async () => {
  const type = terminal(120);
  expect(
    await type(['bintool dump a.mdl0 --select version; echo status $?', 'Enter'], /^status 0$/m),
  ).toContain('00 00 00 0b');
  const screen = await type(["bintool patch a.mdl0 --set 'bones[1].translation.x=3'", 'Enter'], /^a.mdl0: /m);
  expect(screen).toMatch(/^bones\[1\].translation.x at .*\n4 derived changes/m);
});

it('completes the paths of the file on the line', async () => {
  const type = terminal(80);
  await type(['eval "$(bintool completion bash)"; echo ready $?', 'Enter'], /^ready 0$/m);
  await type(['bintool get a.m', 'Tab'], /a.mdl0/);
  await type(["'bones[1].transl", 'Tab'], /'bones\[1\].translation\./);
});
