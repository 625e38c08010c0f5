import fs from 'node:fs';
import { open } from 'bintool';
import { describe, expect, it } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';
import { expectLossless, workspace } from '../helpers.js';
import { blocksOf, expectTranscript, hasShell, shellIn } from '../transcript.js';

const transcripts = blocksOf(fs.readFileSync(new URL('transcripts.md', import.meta.url), 'utf8'));

it('has a transcript for every bundled layout', () => {
  expect(transcripts.map(({ name }) => name)).toEqual(
    workspace().run(['layouts', '--names']).out.trim().split('\n'),
  );
});

describe.each(transcripts)('$name', ({ name, text }) => {
  it.skipIf(!hasShell)('is detected, read, patched and still sound', () => {
    const space = workspace({ sample: SAMPLES[name]() });
    expectTranscript(shellIn(space), text);
    expect(space.run(['check', 'sample']).out).toMatch(`sample: ok as ${name};`);
  });

  it('survives export and patch', () => expectLossless(open(SAMPLES[name](), name)));
});
