// Every output of a capture, and edits that reach all of a file, beside the programs that people use for them.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import {
  data,
  ours,
  peakMemory,
  program,
  race,
  ROUNDS,
  run,
  SLOW_ROUNDS,
  textOf,
  zipfile,
} from './measure.js';
import { faster, row, verdict, within } from './table.js';
import { packets } from './workloads.js';

const capture = (count = 100_000) => packets(data(`p-${count}.pcap`), count);
const json = (file) => ours('export', file, '--json');
const assertSame = (a, b) =>
  assert.ok(fs.readFileSync(a).equals(fs.readFileSync(b)), `${a} differs from ${b}`);
const readdress = (file) =>
  ours('patch', file, '--set', 'packets[*].data.payload.source=10.9.8.7', '-o', data('ours.pcap'));

export const REAL_FORMATS = {
  outputs() {
    const file = capture();
    const jobs = [
      ['export --csv', 3.5],
      ['export --ini', 3.5],
      ['dump --all', 4],
      ['check', 2],
    ];
    const [base, ...times] = race(
      ROUNDS,
      json(file),
      ...jobs.map(([words]) => ours(...words.split(' '), file)),
    );
    jobs.forEach(([words, target], i) =>
      within(`\`${words}\` C`, [times[i], base], '`export --json`', target),
    );
  },
  columns() {
    const columns = 'data.payload.destination,data.payload.payload.sourcePort';
    const mine = ours('export', capture(), '--csv', '--records', 'packets', '--columns', columns);
    const fields = ['-T', 'fields', '-E', 'separator=,', '-e', 'ip.dst', '-e', 'udp.srcport'];
    const theirs = program('tshark', '-n', '-r', capture(), ...fields);
    const fieldsOf = (line) => line.replaceAll("'", '').split(',').slice(1).join();
    assert.ok(textOf(mine).split('\n').slice(1).map(fieldsOf).join('\n') === textOf(theirs));
    faster('`export --csv --records --columns`, two fields of C', race(ROUNDS, mine, theirs), 'tshark', 5);
  },
  async wide() {
    for (const [name, file] of [
      ['C', capture()],
      ['P', capture(1_000_000)],
    ]) {
      const peer = program(
        'tcprewrite',
        '--srcipmap=0.0.0.0/0:10.9.8.7/32',
        '-i',
        file,
        '-o',
        data('theirs.pcap'),
      );
      const [mine, base, theirs] = race(SLOW_ROUNDS, readdress(file), json(file), peer);
      assertSame(data('ours.pcap'), data('theirs.pcap'));
      const what = `\`patch --set\` of every source address in ${name}`;
      within(what, [mine, base], '`export --json`', 6);
      within(what, [mine, theirs], 'tcprewrite');
      const { megabytes } = await peakMemory(readdress(file));
      row(what, `${megabytes.toFixed(0)} MB`, '', '', 'under 200 MB', verdict(megabytes < 200));
    }
  },
  diff() {
    run(readdress(capture()));
    const times = race(ROUNDS, ours('diff', capture(), data('ours.pcap')), json(capture()));
    within('`diff` of C and that result', times, '`export --json`', 8);
  },
  zip() {
    const [old, fresh] = ['dir/file7.txt', 'renamed/with-a-longer-name.txt'];
    const [small, tiny, large] = [
      [5000, 600],
      [5000, 10],
      [70_000, 10],
    ].map(([count, words]) => {
      const file = data(`z-${count}.zip`);
      run(zipfile('make', file, String(count), String(words)));
      const mine = ours('patch', file, '--set', `entries[name=${old}].name=${fresh}`, '-o', data('ours.zip'));
      const byPath = ours(
        'patch',
        file,
        '--set',
        `files[path=${old}].path=${fresh}`,
        '-o',
        data('by-path.zip'),
      );
      const times = race(ROUNDS, mine, zipfile('rename', file, data('theirs.zip'), old, fresh), byPath);
      for (const name of ['ours.zip', 'by-path.zip']) assertSame(data(name), data('theirs.zip'));
      return times;
    });
    within('Renaming one of 5,000 members of 4 KB in a ZIP', small, "a rewrite by Python's zipfile", 2);
    within('The same with members of 65 bytes', tiny, "a rewrite by Python's zipfile", 2);
    within('The same through `files[path=…]`', [tiny[2], tiny[1]], "a rewrite by Python's zipfile", 2);
    within('Renaming one of 70,000 of those', [large[0], tiny[0]], '5,000', 14);
  },
  hex() {
    const contenders = [ours('hex', '--plain', capture()), program('xxd', capture())];
    within('`hex --plain` C', race(ROUNDS, ...contenders), 'xxd', 1.5);
  },
};
