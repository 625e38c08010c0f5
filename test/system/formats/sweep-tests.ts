// `npm run sweep` also writes the result into docs/formats.md. PROPERTY_SCALE sets the seed.
import fs from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { root } from '../../helpers.js';
import { FORMATS } from './judges/index.js';
import { sweep } from './sweep.js';

export const LAYOUTS = fs
  .readdirSync(join(root, 'layouts'))
  .flatMap((name) => (name.endsWith('.ts') ? name.slice(0, -3) : []))
  .sort();

const table = (...rows) =>
  rows
    .toSpliced(
      1,
      0,
      rows[0].map(() => '---'),
    )
    .map((row) => `| ${row.join(' | ')} |\n`)
    .join('');

/** Puts some layouts' rows into the page, and keeps those of the others. */
function writePage(rows) {
  const page = join(root, 'docs/formats.md');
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
  const rewrite = (old) => {
    const oldRow = (layout) =>
      old
        .split('\n')
        .find((line) => line.startsWith(`| \`${layout}\` |`))
        ?.slice(2, -2)
        .split(' | ');
    const counts = LAYOUTS.map((layout) => rows.get(layout) ?? oldRow(layout)).filter(Boolean);
    return `${table(HEAD, ...counts)}\n${free}`;
  };
  fs.writeFileSync(
    page,
    fs.readFileSync(page, 'utf8').replace(/(?<=<!-- npm run sweep -->\n)[^]*?(?=<!-- end -->)/, rewrite),
  );
}

const HEAD = ['Layout', 'Judged by', 'Taken', 'Free', 'Refused', 'Wrong'];

/** The tests for every other layout. Each half has a file of its own, and so a core. */
export function sweepHalf(half) {
  const rows = new Map();
  it.each(LAYOUTS.filter((_, i) => i % 2 === half))('no edit of a %s file is wrong', (layout) => {
    const { taken, free, refused, wrong } = sweep(
      layout,
      FORMATS[layout],
      Number(process.env.PROPERTY_SCALE ?? 1),
    );
    rows.set(layout, [`\`${layout}\``, FORMATS[layout].programs, taken, free, refused, wrong.length]);
    expect(wrong).toEqual([]);
    expect(taken).toBeGreaterThan(0);
  });
  afterAll(() => {
    console.log(table(HEAD, ...rows.values()));
    if (process.env.npm_lifecycle_event === 'sweep') writePage(rows);
  });
}
