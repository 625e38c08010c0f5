import fs from 'node:fs';
import { posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { transform } from 'sucrase';
import { filesUnder } from './files.js';

const folder = new URL('../layouts/', import.meta.url);

/** Each bundled layout as CommonJS, by its path in the package. */
export const compiledLayouts = filesUnder(fileURLToPath(folder))
  .filter((name) => name.endsWith('.ts'))
  .map((name) => {
    const { code } = transform(fs.readFileSync(new URL(name, folder), 'utf8'), {
      transforms: ['typescript', 'imports'],
      disableESTransforms: true,
    });
    return { name: `layouts/${name}`, code };
  });

/** A layout, and the modules that it imports directly or not. */
export function withImports(layout) {
  const found = new Set([layout]);
  for (const { name, code } of found)
    for (const [, path] of code.matchAll(/require\('(\.[^']*)\.js'\)/g))
      found.add(compiledLayouts.find((each) => each.name === posix.join(name, '..', `${path}.ts`)));
  return [...found];
}

/** The code of an object that holds each module as a function. V8 compiles one in parentheses at once. */
export function tableOf(layouts, isEager = false) {
  const entries = layouts.map(({ name, code }) => {
    const text = `function (exports, require) {${code}\n}`;
    return `'${name}': ${isEager ? `(${text})` : text}`;
  });
  return `{${entries}}`;
}
