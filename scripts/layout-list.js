// Prints docs/formats.md as the bundled layouts describe themselves. With --write, updates the page.
import fs from 'node:fs';
import { join } from 'node:path';
import { root } from './bundle.js';

const page = join(root, 'docs/formats.md');
const layouts = JSON.parse(fs.readFileSync(join(root, 'dist/catalog.json'), 'utf8'));
const table = [
  '| Layout | Reads | Extensions |',
  '|---|---|---|',
  ...layouts.map(
    ({ name, description, extensions }) =>
      `| [\`${name}\`](../layouts/${name}.ts) | ${description} | ${extensions.join(' ')} |`,
  ),
];
const text = fs
  .readFileSync(page, 'utf8')
  .replace(
    /(<!-- npm run docs -->\n)[^]*?(<!-- end -->)/,
    (_, start, end) => `${start}${table.join('\n')}\n${end}`,
  );

if (process.argv.includes('--write')) fs.writeFileSync(page, text);
else process.stdout.write(text);
