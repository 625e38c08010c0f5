import fs from 'node:fs';
import { open } from 'bintool';
import { describe, expect, it } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';
import { expectLossless, hex, workspace } from '../helpers.js';
import { blocksOf, expectTranscript, hasShell, shellIn } from '../transcript.js';

const transcripts = blocksOf(fs.readFileSync(new URL('transcripts.md', import.meta.url), 'utf8'));

it('has a transcript for every bundled layout', () => {
  expect(transcripts.map(({ name }) => name)).toEqual(
    workspace().run(['layouts', '--names']).out.trim().split('\n'),
  );
});

describe.each(transcripts)('$name', ({ name, text }) => {
  it.skipIf(!hasShell)('is detected, read, patched and still sound', () => {
    // A format with no signature is known by its extension.
    const file = text.includes(`sample.${name} `) ? `sample.${name}` : 'sample';
    const space = workspace({ [file]: SAMPLES[name]() });
    expectTranscript(shellIn(space), text);
    expect(space.run(['check', file]).out).toMatch(`${file}: ok as ${name};`);
  });

  it('survives export and patch', () => expectLossless(open(SAMPLES[name](), name)));
});

it('reads and grows a big-endian WAV', () => {
  const head = '52494658 00000026 57415645 666d7420 00000010 0001 0001 00001f40 00003e80 0002 0010 64617461';
  const document = open(hex(`${head} 00000002 0102`));
  expect(document.get('chunks[1].data')).toEqual([0x102]);
  document.append('chunks[1].data', -2);
  expect(document.bytes()).toEqual(hex(`${head.replace('26', '28')} 00000004 0102 fffe`));
});
