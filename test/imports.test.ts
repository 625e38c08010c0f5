import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { root } from './helpers.js';

const IMPORT = /^(?:import|export) (type )?[^;']*'(\.[^']*)\.js';/gm;

/** The files of src that lead back to themselves. */
function filesInCircles(countsTypes) {
  const names = fs.readdirSync(join(root, 'src'), { recursive: true }).filter((name) => name.endsWith('.ts'));
  const importsOf = (name) =>
    [...fs.readFileSync(join(root, 'src', name), 'utf8').matchAll(IMPORT)].flatMap(([, isType, path]) =>
      isType && !countsTypes ? [] : join(dirname(name), `${path}.ts`),
    );
  const imports = new Map(names.map((name) => [name, importsOf(name)]));
  return names.filter((name) => {
    const reached = new Set(imports.get(name));
    for (const each of reached) imports.get(each).forEach((next) => reached.add(next));
    return reached.has(name);
  });
}

it('no file needs itself to load', () => expect(filesInCircles(false)).toEqual([]));

it('only the model has types that name each other', () => {
  const folders = new Set(filesInCircles(true).map((name) => name.split(/[\\/]/)[0]));
  expect([...folders].sort()).toEqual(['model']);
});
