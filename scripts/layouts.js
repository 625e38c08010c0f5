import fs from 'node:fs';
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

/** The code of an object that holds each module as a function. */
export const layoutTable = `{${compiledLayouts.map(({ name, code }) => `'${name}': function (exports, require) {${code}\n}`)}}`;
