// npm run bench [-- NAME...]: the names are the keys of SPEED, "memory" and "scale". With none, all but "scale" run.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import {
  data,
  here,
  job,
  ROUNDS,
  SLOW_ROUNDS,
  ours,
  peakMemory,
  race,
  reportOf,
  run,
  textOf,
} from './measure.js';
import { COST } from './cost.js';
import { EDITOR } from './editor.js';
import { EVERYDAY } from './everyday.js';
import { MESSAGES } from './messages.js';
import { REAL_FORMATS } from './real-formats.js';
import { faster, row, time, verdict, within } from './table.js';
import { changes, packets, records, sparseRecords } from './workloads.js';

const COUNT = 1_000_000;
/** Outputs too large to parse are compared on this many elements, made by the same commands. */
const SAMPLE = 20_000;

fs.mkdirSync(here('data'), { recursive: true });
const using = (name) => ['-l', here(`layouts/${name}`)];
const md5 = (bytes) => createHash('md5').update(bytes).digest('hex');
const [R, smallR] = [records(data('r.bin'), COUNT), records(data('r-small.bin'), SAMPLE)];
const [P, smallP] = [packets(data('p.pcap'), COUNT), packets(data('p-small.pcap'), SAMPLE)];
const asR = using('records.ts');
const LAST_PORT = 'packets[-1].data.payload.payload.sourcePort';

/** Library jobs time themselves, and must all arrive at the same digest. */
function raceInside(...jobs) {
  const digests = new Set();
  const times = race(
    SLOW_ROUNDS,
    ...jobs.map(
      (args) => () => [reportOf(args)].map(({ seconds, digest }) => (digests.add(digest), seconds))[0],
    ),
  );
  assert.equal(digests.size, 1);
  return times;
}

/** We print the shortest decimal for an f32, and the peers print its double. */
const withF32 = (text) =>
  JSON.parse(text, (key, value) => (/^[xyz]$/.test(key) ? Math.fround(value) : value));

const SPEED = {
  decode() {
    const [mine, theirs, byHand, floor] = raceInside(
      job('decode ours', R),
      job('decode binary-parser', R),
      job('decode by hand', R),
      ['--expose-gc', ...job('decode nothing', R)],
    );
    faster('`decode` R', [mine, theirs], 'binary-parser', 2);
    faster('`decode` R', [mine, byHand], 'a DataView loop by hand');
    faster('`decode` R', [mine, floor], 'only touching as much new memory');
    // Results this small die young, so their memory is used again.
    const part = records(data('r-part.bin'), COUNT / 100);
    const inParts = (name) => job(name, part, '100');
    faster(
      '`decode` of as many records, 10,000 at a time',
      raceInside(inParts('decode ours'), inParts('decode binary-parser')),
      'binary-parser',
    );
  },
  encode: () =>
    faster('`encode` R', raceInside(job('encode ours', R), job('encode typed-binary', R)), 'typed-binary', 4),
  json() {
    assert.deepEqual(
      withF32(textOf(ours('export', R, ...asR))),
      withF32(textOf(job('json binary-parser', R))),
    );
    faster(
      '`export --json` R',
      race(ROUNDS, ours('export', R, ...asR), job('json binary-parser', R)),
      'binary-parser + JSON.stringify',
      3,
    );
  },
  rows() {
    run(ours('export', records(data('r-tenth.bin'), COUNT / 10), ...asR, '--csv', '-o', data('r.csv')));
    const peer = () => {
      const { seconds, rows, digest } = reportOf(job('csv csv-stringify', data('r.csv')));
      assert.equal(digest, md5(fs.readFileSync(data('r.csv'))));
      return (seconds / rows) * 1e6;
    };
    // Nine fields in each record; the table adds a row for the NUL after each name, and one for padding where there is any.
    const tableRows = 10 * COUNT + COUNT / 10;
    const perMillion = (args, rows) => () => (run(args).seconds / rows) * 1e6;
    const [csv, table, theirs] = race(
      SLOW_ROUNDS,
      perMillion(ours('export', R, ...asR, '--csv'), 9 * COUNT),
      perMillion(ours('dump', R, ...asR, '--all'), tableRows),
      peer,
    );
    faster('`export --csv` R, per million rows', [csv, theirs], 'csv-stringify', 1.5);
    faster('`dump --all` R, per million rows', [table, theirs], 'csv-stringify', 1.5);
  },
  packets() {
    run(job('compile kaitai', here('layouts/packets.ksy')));
    const expected = reportOf(job('json kaitai', smallP));
    assert.deepEqual(reportOf(ours('export', smallP, ...using('packets.ksy'))), expected);
    const gist = ({ seconds, data: { payload: ip } }) => [
      seconds,
      ip.identification,
      ip.checksum,
      ip.payload.sourcePort ?? ip.payload.from,
      ip.payload.payload,
    ];
    assert.deepEqual(reportOf(ours('export', smallP)).packets.map(gist), expected.packets.map(gist));
    const [same, bundled, theirs] = race(
      SLOW_ROUNDS,
      ours('export', P, ...using('packets.ts')),
      ours('export', P),
      job('json kaitai', P),
    );
    faster("`export --json` P, with the fields of Kaitai's layout", [same, theirs], 'Kaitai JS', 5);
    faster('`export --json` P, with the bundled `pcap`', [bundled, theirs], 'Kaitai JS', 5);
  },
  get() {
    run(job('compile kaitai', here('layouts/packets.ksy')));
    assert.equal(textOf(ours('get', P, LAST_PORT)), textOf(job('get kaitai', P)));
    faster(
      "`get` the last packet's field in P",
      race(SLOW_ROUNDS, ours('get', P, LAST_PORT), job('get kaitai', P)),
      'Kaitai JS',
      10,
    );
  },
  ksy() {
    for (const [label, name, file, small] of [
      ['R', 'records', R, smallR],
      ['P', 'packets', P, smallP],
    ]) {
      const both = (input) =>
        ['ksy', 'ts'].map((extension) => ours('export', input, ...using(`${name}.${extension}`)));
      const [first, second] = both(small).map((args) => reportOf(args)[name]);
      assert.deepEqual(first, second);
      within(
        `\`export --json\` ${label} through a \`.ksy\``,
        race(SLOW_ROUNDS, ...both(file)),
        'TypeScript layout',
        1.5,
      );
    }
  },
  seek() {
    const files = [sparseRecords(data('r-8g.bin'), 2 ** 28), sparseRecords(data('r-1k.bin'), 32)];
    const patch = (file) => (round) =>
      run(ours('patch', file, ...asR, '--set', `records[-1].port=${round + 1}`)).seconds;
    within('`patch --set` in an 8 GiB R', race(21, ...files.map(patch)), '1 KB', 1.5);
    const gets = files.map((file) => ours('get', file, ...asR, 'records[-1].port'));
    assert.deepEqual(gets.map(textOf), ['21\n', '21\n']);
    within('`get` in an 8 GiB R', race(21, ...gets), '1 KB', 1.5);
    fs.rmSync(files[0]);
  },
  patch() {
    const values = changes(data('changes.ini'), 100_000, 10);
    const onCopy = (name, args) => () => (fs.copyFileSync(R, data(name)), run(args(data(name))).seconds);
    const times = race(
      ROUNDS,
      onCopy('ours.bin', (file) => ours('patch', file, ...asR, '--ini', values)),
      onCopy('theirs.bin', (file) => job('rewrite typed-binary', file, '100000', '10')),
    );
    assert.equal(md5(fs.readFileSync(data('ours.bin'))), md5(fs.readFileSync(data('theirs.bin'))));
    faster('`patch --ini` of 100,000 values in R', times, 'typed-binary rewrite', 1);
  },
  start: () =>
    within(
      '`dump` of a small model',
      race(101, ours('dump', here('../examples/gem.mdl0')), ['-e', '0']),
      '`node -e 0`',
      4.5,
    ),
  ...REAL_FORMATS,
  ...EVERYDAY,
  ...COST,
  ...EDITOR,
  ...MESSAGES,
  yaz0() {
    const sample = Buffer.concat([
      fs.readFileSync(smallR),
      fs.readFileSync(smallP),
      fs.readFileSync(process.execPath).subarray(0, 8 << 20),
    ]);
    fs.writeFileSync(data('mixed.bin'), sample);
    assert.equal(reportOf(job('yaz0', data('mixed.bin'))).digest, md5(sample));
    const rate = sample.length / 1e6 / raceInside(job('yaz0', data('mixed.bin')))[0];
    row(
      'Yaz0 packing of records, packets and machine code',
      `${rate.toFixed(1)} MB/s`,
      '',
      '',
      '5 MB/s',
      verdict(rate >= 5),
    );
  },
};

async function memory(factor) {
  const inputs = [
    ['R', [records(data(`r-${factor}.bin`), COUNT * factor), ...asR], 'records[-1].x'],
    ['P', [packets(data(`p-${factor}.pcap`), COUNT * factor)], LAST_PORT],
  ];
  console.log(`\n| Peak memory and time, ${factor} times the size | R | P |\n|---|---|---|`);
  for (const [command, isSlow] of [['dump --all'], ['export'], ['export', true], ['get'], ['check']]) {
    const cells = [];
    for (const [, input, path] of inputs) {
      const { megabytes, seconds } = await peakMemory(
        ours(...command.split(' '), ...input, ...(command === 'get' ? [path] : [])),
        isSlow,
      );
      cells.push(
        `${megabytes.toFixed(0)} MB${megabytes < 150 ? '' : ' **missed**'}${isSlow ? '' : `, ${time(seconds)}`}`,
      );
    }
    row(`\`${command}\`${isSlow ? ' into a slow pipe' : ''}`, ...cells);
  }
  for (const [, [file]] of inputs) fs.rmSync(file);
}

const asked = process.argv.length > 2 ? process.argv.slice(2) : [...Object.keys(SPEED), 'memory'];
console.log(`${os.cpus().length} x ${os.cpus()[0].model}, ${os.type()}, Node ${process.version}\n`);
console.log('| Job | bintool | Against | Ratio | Target | |\n|---|---|---|---|---|---|');
for (const name of asked)
  await (name === 'memory' ? memory(1) : name === 'scale' ? memory(10) : SPEED[name]());
