import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';
import { toHex, workspace } from '../helpers.js';

const LAYOUT = `import * as b from 'bintool';
export default b.struct({ items: b.array(b.struct({
  text: b.string(24), id: b.u64, single: b.f32, double: b.f64, blob: b.bytes(4), when: b.unixTime32, address: b.ipv4, on: b.bool,
}), b.rest) });`;
const TEXTS = [
  '=1+1',
  '+1',
  '-A1',
  '@x',
  '007',
  '73928e05',
  '1/2',
  '2020-01-02',
  'TRUE',
  "'quoted",
  ' wide ',
  'a,"b"',
  'a\nb',
  '日本',
  '',
  '12:30',
  '5%',
  '$5',
  '1,000',
  'SEPT2',
];
const DOUBLES = [0.1 + 0.2, 1e-7, 1e21, -0, NaN, -Infinity, 123456789.12345679, 5e-324];

const data = Buffer.concat(
  TEXTS.map((text, i) => {
    const record = Buffer.alloc(57);
    record.write(text);
    record.writeBigUInt64LE(7n ** BigInt(i + 3), 24);
    record.writeFloatLE(DOUBLES[i % 8], 32);
    record.writeDoubleLE(DOUBLES[i % 8], 36);
    record.write(i % 2 ? '73928e05' : '00000012', 44, 'hex');
    record.writeUInt32LE(i * 200_000_001, 48);
    record.set([1, 2, i, 4, i % 2], 52);
    return record;
  }),
);

it.each([
  ['the long form', data, ['-l', 'l.ts'], []],
  ['records', data, ['-l', 'l.ts'], ['--records', 'items']],
  ['a model', SAMPLES.mdl0(), [], []],
])('LibreOffice Calc opens and saves %s, and no byte changes', (_, bytes, layout, records) => {
  const space = workspace({ 'l.ts': LAYOUT, data: bytes });
  space.run(['export', 'data', ...layout, '--csv', ...records, '-o', 'v.csv']);
  const calc = (...args) =>
    space.exec('soffice', [
      `-env:UserInstallation=${pathToFileURL(space.path('profile'))}`,
      '--headless',
      ...args,
    ]);
  // Comma, double quote, UTF-8, and the detection of dates and other special numbers on.
  calc('--infilter=CSV:44,34,76,1,,0,false,true', '--convert-to', 'ods', 'v.csv');
  calc('--convert-to', 'csv:Text - txt - csv (StarCalc):44,34,76', '--outdir', 'saved', 'v.ods');
  const result = space.run(['patch', 'data', ...layout, '--csv', 'saved/v.csv']);
  expect(result.status, result.err).toBe(0);
  expect(toHex(space.read('data'))).toBe(toHex(bytes));
});
