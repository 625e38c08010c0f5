// Small edits of large files, and jobs on many small things. Each should cost what it touches.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { data, here, ours, peakMemory, program, race, run, SLOW_ROUNDS, textOf, zipfile } from './measure.js';
import { row, time, verdict, within } from './table.js';
import { packets } from './workloads.js';

const python = (...args) => program(process.env.PYTHON ?? 'python3', ...args);
const patched = (file, ...args) => ours('patch', file, ...args, '-o', data('patched'));
const compare = (what, mine, theirs, name, target) =>
  within(what, race(SLOW_ROUNDS, mine, theirs), name, target);

async function memory(what, args) {
  const { megabytes, seconds } = await peakMemory(args);
  row(what, `${megabytes.toFixed(0)} MB, ${time(seconds)}`, '', '', 'under 150 MB', verdict(megabytes < 150));
}

/** Runs a job that needs a folder which is not there yet. */
const intoNew = (folder, args) => () => (
  fs.rmSync(folder, { recursive: true, force: true }),
  run(args).seconds
);

/** One model with a long list of triangles, and a material to edit. */
function largeModel() {
  const [path, example] = [data('large.brres'), here('../examples/gem.brres')];
  const commands = 'models[0].objects[0].primitives.commands';
  const draw = JSON.parse(textOf(ours('get', example, commands))).find(({ vertices }) => vertices);
  const vertices = Array.from({ length: 3000 }, (_, i) => draw.vertices[i % draw.vertices.length]);
  const line = `insert ${commands}[0] = ${JSON.stringify({ op: 'triangles', vertices })}\n`;
  fs.writeFileSync(data('draws.ini'), line.repeat(200));
  run(ours('patch', example, '--ini', data('draws.ini'), '--force', '-o', path));
  return path;
}

export const COST = {
  async captures() {
    const [small, large] = [packets(data('50k.pcap'), 50_000), packets(data('p.pcap'), 1_000_000)];
    const removal = (file) => patched(file, '--remove', 'packets[7]');
    compare('Removing one of 50,000 packets', removal(small), ours('check', small), '`check`', 3);
    await memory('The same of P', removal(large));
    const newer = data('50k.pcapng');
    run(program('editcap', '-F', 'pcapng', small, newer));
    const comment = patched(newer, '--append', 'packets[7].comments=hi');
    compare('A comment on one of 50,000 packets of a pcapng', comment, ours('check', newer), '`check`', 4);
    await memory('The same', comment);
    const comments = program('tshark', '-r', data('patched'), '-c8', '-Tfields', '-eframe.comment');
    assert.equal(textOf(comments), `${'\n'.repeat(7)}hi\n`);
  },
  model() {
    const file = largeModel();
    const size = `${(fs.statSync(file).size / 1e6).toFixed(1)} MB`;
    const edit = (text) => patched(file, '--set', `models[0].materials[1].${text}`);
    compare(`One enum in a BRRES of ${size}`, edit('cull=none'), ours('export', file), '`export`', 1);
    compare("A material's name in it", edit('name=a_longer_name'), ours('export', file), '`export`', 2.5);
    const sides = ['cull=none', 'name=a_longer_name'].map((text, index) => {
      run(edit(text));
      fs.renameSync(data('patched'), data(`side${index}`));
      return data(`side${index}`);
    });
    compare(
      'Merging those two',
      ours('merge', file, ...sides, '-o', data('patched')),
      ours('export', file),
      '`export`',
      10,
    );
  },
  members() {
    const [zip, tar, mine, theirs] = ['many.zip', 'many.tar', 'mine', 'theirs'].map(data);
    run(zipfile('make', zip, '10000', '150'));
    compare(
      '`check` of a ZIP of 10,000 members of 1 KB',
      ours('check', zip),
      python('-m', 'zipfile', '-t', zip),
      '`zipfile -t`',
      4,
    );
    compare(
      '`get --binary --to` of them all',
      intoNew(mine, ours('get', zip, 'files[*].data', '--binary', '--to', mine)),
      intoNew(theirs, python('-m', 'zipfile', '-e', zip, theirs)),
      '`zipfile -e`',
      2,
    );
    run(program('diff', '-r', mine, theirs));
    run(program('tar', '-cf', tar, '-C', theirs, 'dir'));
    const listing = python('-m', 'tarfile', '-l', tar);
    compare('`files[*].path` of such a tar', ours('get', tar, 'files[*].path'), listing, '`tarfile -l`', 1);
    compare(
      'Setting every `mode` in it',
      patched(tar, '--set', 'files[*].mode=600'),
      listing,
      '`tarfile -l`',
      6,
    );
  },
  symbols() {
    const file = process.env.BENCH_LIBRARY ?? process.execPath;
    const names = ours('get', file, 'sections[name=.dynsym].data[*].name');
    const count = textOf(names).split('\n').length - 1;
    const what = `The names of ${count.toLocaleString('en')} symbols`;
    compare(what, names, program('readelf', '-W', '--dyn-syms', file), 'readelf', 1.5);
  },
  photos() {
    const photo = data('photo.jpg');
    run(program('ffmpeg', ...'-v error -y -f lavfi -i testsrc=s=640x480 -frames:v 1'.split(' '), photo));
    run(program('exiftool', '-overwrite_original', '-Artist=Nobody', photo));
    const files = Array.from({ length: 300 }, (_, i) => data(`photo${i}.jpg`));
    const onCopies = (args) => () => (
      files.forEach((each) => fs.copyFileSync(photo, each)),
      run(args).seconds
    );
    compare(
      'The artist of 300 photos',
      onCopies(ours('patch', ...files, '--set', '**.entries[tag=artist].value=Somebody else')),
      onCopies(program('exiftool', '-overwrite_original', '-Artist=Somebody else', ...files)),
      'ExifTool',
      2,
    );
  },
};
