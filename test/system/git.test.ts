import fs from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { root, workspace } from '../helpers.js';
import { blocksOf, shellIn } from '../transcript.js';

const setUp = blocksOf(fs.readFileSync(join(root, 'docs/merging.md'), 'utf8')).find(({ text }) =>
  text.includes('git config'),
);

/** The branches `ours` and `theirs` each set a value of a model. */
function repository(ours, theirs) {
  const shell = shellIn(workspace({ 'a.mdl0': fs.readFileSync(join(root, 'examples/gem.mdl0')) }));
  const { status, out } = shell(`set -e
    git init -q; git config user.name test; git config user.email test@example.com
    ${setUp.text.replace('*.szs', '*.mdl0')}
    git add .; git commit -qm base; git branch theirs; git checkout -qb ours
    bintool patch a.mdl0 --set '${ours}'; git commit -qam ours; git checkout -q theirs
    bintool patch a.mdl0 --set '${theirs}'; git commit -qam theirs; git checkout -q ours`);
  expect(status, out).toBe(0);
  return shell;
}

it.each(['merge --no-edit', 'rebase'])('git %s combines two edits of a model', (command) => {
  const shell = repository('bones[1].name=a_longer_name', 'materials[name=Gold].cull=none');
  expect(shell(`git ${command} theirs`).status).toBe(0);
  expect(shell("bintool get a.mdl0 'bones[1].name' 'materials[name=Gold].cull'").out).toMatch(
    /a_longer_name[^]*none/,
  );
  expect(shell('git diff theirs').out).toMatch(/^\+bones\[1\]\.name = "?a_longer_name/m);
});

it('git reports a conflict, and keeps our file', () => {
  const shell = repository('bones[1].name=left', 'bones[1].name=right');
  expect(shell('git merge theirs')).toMatchObject({
    status: 1,
    out: expect.stringMatching(/conflict: bones.*ours left, theirs right[^]*CONFLICT/),
  });
  expect(shell('git show ours:a.mdl0 | cmp - a.mdl0').status).toBe(0);
});

it('git reports a conflict for a file that both sides have added, and bintool says why', () => {
  const shell = repository('bones[1].name=left', 'bones[1].name=right');
  const { status, out } = shell(`for side in theirs ours; do
      git checkout -q $side; cp a.mdl0 b.mdl0; git add .; git commit -qm added
    done
    git merge theirs`);
  expect(status).toBe(1);
  expect(out).toMatch(/both sides have added the file[^]*CONFLICT \(add\/add\)/);
});
