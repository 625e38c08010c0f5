// The examples in the README and in docs/ run here, each page in a folder of its own.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import * as bintool from 'bintool';
import { transform } from 'sucrase';
import { describe, expect, it, onTestFinished } from 'vitest';
import { hex, root, workspace } from './helpers.js';
import { blocksOf, expectTranscript, hasShell, shellIn } from './transcript.js';

const pages = ['README.md', ...fs.readdirSync(join(root, 'docs')).map((name) => `docs/${name}`)].filter(
  (name) => name.endsWith('.md'),
);
const read = (name) => fs.readFileSync(join(root, name), 'utf8');

/** A line that ends in `// => VALUE` or `// throws TEXT` is checked. */
function runCode(text) {
  const checked = text
    .replace(/^import [^;]*;$/gm, '')
    .replace(/^(.*);\s\/\/ => (.*)$/gm, 'expect($1).toEqual($2);')
    .replace(
      /^(.*);\s\/\/ throws (.*)$/gm,
      (_, call, message) => `expect(() => ${call}).toThrow(${JSON.stringify(message)});`,
    );
  const scope = { ...bintool, expect, hex };
  new Function(...Object.keys(scope), transform(checked, { transforms: ['typescript'] }).code)(
    ...Object.values(scope),
  );
}

describe.each(pages)('%s', (page) => {
  const blocks = blocksOf(read(page));

  it.skipIf(!hasShell)('has examples that work and links that lead somewhere', () => {
    const space = workspace();
    fs.cpSync(join(root, 'examples'), space.path('examples'), { recursive: true });
    const shell = shellIn(space);
    process.chdir(space.folder);
    onTestFinished(() => process.chdir(root));
    for (const { language, name, text } of blocks) {
      if (name) space.write(name, text);
      else if (language === 'console') expectTranscript(shell, text);
      else if (language === 'ts') runCode(text);
    }
    const links = read(page).match(/(?<=\w`?\]\()(?!https?:|#)[^)#]+/g) ?? [];
    expect(links.filter((link) => !fs.existsSync(join(root, dirname(page), link)))).toEqual([]);
  });
});

it('names every export in the layout reference or on the library page', () => {
  const words = new Set((read('docs/layouts.md') + read('docs/library.md')).match(/\w+/g));
  expect(Object.keys(bintool).filter((name) => !words.has(name.replace(/(?<=\d)[lb]e$/, '')))).toEqual([]);
});

it('lists the layouts as they describe themselves', () => {
  expect(read('docs/formats.md')).toBe(
    String(execFileSync(process.execPath, [join(root, 'scripts/layout-list.js')])),
  );
});

it('ships the layout that the tutorial arrives at', () => {
  expect(blocksOf(read('docs/tutorial.md')).findLast(({ name }) => name === 'save.ts').text).toBe(
    read('examples/save.ts'),
  );
});

it('has examples in the comments of the library that work', () => {
  const sources = fs
    .readdirSync(join(root, 'src'), { recursive: true })
    .filter((name) => name.endsWith('.ts'));
  const examples = sources.flatMap(
    (name) => read(join('src', name)).match(/(?<=@example\n)( \* .*\n)+/g) ?? [],
  );
  expect(examples.length).toBeGreaterThan(10);
  for (const example of examples) runCode(example.replace(/^ \* /gm, ''));
});
