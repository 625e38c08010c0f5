// A message of 50 MB to JSON, beside the packages that read it whole.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { Encoder } from 'cbor-x';
import protobuf from 'protobufjs';
import { data, here, job, ours, peakMemory, race, reportOf, SLOW_ROUNDS } from './measure.js';
import { faster, row, time, verdict } from './table.js';

const itemsOf = (count) =>
  Array.from({ length: count }, (_, i) => ({
    name: `item number ${i} of the save`,
    count: 1 + ((i * 7919) % 100_000),
    weight: i / 8 + 0.5,
    marks: [1 + (i % 100), 300, 70_000],
    place: { x: 1 + (i % 999), y: -1 - (i % 77) },
  }));

const PROTO = here('layouts/save.proto');

const FORMATS = [
  {
    name: 'protobuf',
    peer: 'protobufjs',
    count: 815_000,
    flags: ['-l', PROTO, '--type', 'Save'],
    encode: (save) => protobuf.loadSync(PROTO).lookupType('Save').encode(save).finish(),
    exported: (save) => save,
  },
  {
    name: 'CBOR',
    peer: 'cbor-x',
    count: 510_000,
    flags: ['-l', 'cbor'],
    encode: (save) => new Encoder({ useRecords: false, variableMapSize: true }).encode(save),
    exported: (value) => ({ value }),
  },
];

export const MESSAGES = {
  async messages() {
    for (const { name, peer, count, flags, encode, exported } of FORMATS) {
      const [small, large] = [1000, count].map((each) => {
        const path = data(`save-${each}.${name}`);
        fs.writeFileSync(path, encode({ items: itemsOf(each) }));
        return path;
      });
      const both = (file) => [ours('export', file, ...flags), job(`json ${peer}`, file)];
      const [mine, theirs] = both(small).map(reportOf);
      assert.deepEqual(mine, exported(theirs));
      const what = `\`export --json\` of ${(fs.statSync(large).size / 1e6).toFixed(0)} MB of ${name}`;
      faster(what, race(SLOW_ROUNDS, ...both(large)), `${peer} + JSON.stringify`, 1);
      const { megabytes, seconds } = await peakMemory(both(large)[0]);
      row(
        'The same',
        `${megabytes.toFixed(0)} MB, ${time(seconds)}`,
        '',
        '',
        'under 150 MB',
        verdict(megabytes < 150),
      );
    }
  },
};
