// What a first try costs: a tag in a long film, and a run with a gallery of .ksy files on the search path.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { dirname } from 'node:path';
import { data, here, ours, peakMemory, program, race, run, textOf, withEnv, zipfile } from './measure.js';
import { row, time, verdict, within } from './table.js';

const ffmpeg = (words, ...args) => program('ffmpeg', '-v', 'error', '-y', ...words.split(' '), ...args);

/** 2.2 GB with its index first, so that a longer title moves each of some 300,000 chunks. */
function film() {
  const sources = '-f lavfi -i testsrc=d=10:s=70x70:r=25 -f lavfi -i sine=d=10:r=8000:samples_per_frame=320';
  run(ffmpeg(`${sources} -c:v rawvideo -pix_fmt rgb24 -c:a pcm_u8`, data('clip.mov')));
  const options = ['-c', 'copy', '-metadata', 'title=t', '-movflags', 'faststart'];
  run(ffmpeg('-stream_loop 599 -i', data('clip.mov'), ...options, data('film.mov')));
  return data('film.mov');
}

/** As many formats and folders as Kaitai's gallery has, each with a signature of its own. */
function gallery() {
  const text = fs.readFileSync(here('layouts/packets.ksy'), 'utf8');
  for (let i = 0; i < 180; i++) {
    const file = data(`gallery/group${i % 20}/format${i}.ksy`);
    fs.mkdirSync(dirname(file), { recursive: true });
    fs.writeFileSync(file, text.replace(/^seq:\n/m, `$&  - { id: mark, contents: 'F${i}.' }\n`));
  }
  return data('gallery');
}

export const EVERYDAY = {
  async film() {
    const file = film();
    const packets = () => textOf(ffmpeg('-i', file, ...'-map 0 -c copy -f md5 -'.split(' ')));
    const before = packets();
    const { megabytes, seconds } = await peakMemory(
      ours('patch', file, '--set', 'tags[name=title].value=Longer'),
    );
    assert.equal(packets(), before);
    assert.match(textOf(ffmpeg('-i', file, '-f', 'ffmetadata', '-')), /^title=Longer$/m);
    const what = `A longer title in a film of ${(fs.statSync(file).size / 1e9).toFixed(1)} GB`;
    row(
      what,
      `${megabytes.toFixed(0)} MB, ${time(seconds)}`,
      '',
      '',
      'under 150 MB',
      verdict(megabytes < 150),
    );
    fs.rmSync(file);
  },
  gallery() {
    const env = { BINTOOL_PATH: process.env.BENCH_GALLERY ?? gallery(), XDG_CACHE_HOME: data('cache') };
    fs.writeFileSync(data('unknown.bin'), 'no format starts like this');
    run(zipfile('make', data('texts.zip'), '1000', '10'));
    assert.ok(textOf(withEnv(env, ours('layouts', '--names'))).split('\n').length > 180);
    for (const [what, args] of [
      ['`dump` of a small model', ours('dump', here('../examples/gem.mdl0'))],
      ['`hex` of a file that nothing matches', ours('hex', data('unknown.bin'))],
      ['`export` of a ZIP of 1,000 such files', ours('export', data('texts.zip'))],
    ])
      within(`${what}, with a gallery`, race(21, withEnv(env, args), args), 'without', 1.5);
  },
};
