// `npm run sweep` also writes the result into docs/formats.md. PROPERTY_SCALE sets the seed.
import fs from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { root } from '../../helpers.js';
import { FORMATS } from './judges/index.js';
import { sweep } from './sweep.js';

const LAYOUTS = fs
  .readdirSync(join(root, 'layouts'))
  .flatMap((name) => (name.endsWith('.ts') ? name.slice(0, -3) : []))
  .sort();
const tallies = new Map();

it('has a judge for every bundled layout', () => expect(Object.keys(FORMATS).sort()).toEqual(LAYOUTS));

it.each(LAYOUTS)('no edit of a %s file is wrong', (layout) => {
  const tally = sweep(layout, FORMATS[layout], Number(process.env.PROPERTY_SCALE ?? 1));
  tallies.set(layout, tally);
  expect(tally.wrong).toEqual([]);
  expect(tally.taken).toBeGreaterThan(0);
});

const table = (...rows) =>
  rows
    .toSpliced(
      1,
      0,
      rows[0].map(() => '---'),
    )
    .map((row) => `| ${row.join(' | ')} |\n`)
    .join('');

afterAll(() => {
  const counts = table(
    ['Layout', 'Judged by', 'Taken', 'Free', 'Refused', 'Wrong'],
    ...Array.from(tallies, ([layout, { taken, free, refused, wrong }]) => [
      `\`${layout}\``,
      FORMATS[layout].programs,
      taken,
      free,
      refused,
      wrong.length,
    ]),
  );
  const free = table(
    ['Layout', 'Fields', 'Why they are free'],
    ...LAYOUTS.flatMap((layout) =>
      Object.entries(FORMATS[layout].free ?? {}).map(([reason, fields]) => [
        `\`${layout}\``,
        fields.replace(/\S+/g, '`$&`'),
        reason,
      ]),
    ),
  );
  console.log(counts);
  if (process.env.npm_lifecycle_event !== 'sweep' || tallies.size < LAYOUTS.length) return;
  const page = join(root, 'docs/formats.md');
  fs.writeFileSync(
    page,
    fs
      .readFileSync(page, 'utf8')
      .replace(/(?<=<!-- npm run sweep -->\n)[^]*?(?=<!-- end -->)/, () => `${counts}\n${free}`),
  );
});
