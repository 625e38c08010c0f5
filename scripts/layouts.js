import fs from 'node:fs';
import { sep } from 'node:path';
import { transform } from 'sucrase';

const folder = new URL('../layouts/', import.meta.url);

/** Each bundled layout as CommonJS, by its path in the package. */
export const compiledLayouts = fs
  .readdirSync(folder, { recursive: true })
  .filter((name) => name.endsWith('.ts'))
  .map((name) => name.split(sep).join('/'))
  .sort()
  .map((name) => {
    const { code } = transform(fs.readFileSync(new URL(name, folder), 'utf8'), {
      transforms: ['typescript', 'imports'],
      disableESTransforms: true,
    });
    return { name: `layouts/${name}`, code };
  });
