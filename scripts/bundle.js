import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));
const { version, dependencies } = JSON.parse(
  readFileSync(new URL('../package.json', import.meta.url), 'utf8'),
);

/** Run-time dependencies are the packages that load on first use; the others are bundled. */
export const bundleOptions = {
  absWorkingDir: root,
  bundle: true,
  platform: 'node',
  target: 'node20',
  format: 'cjs',
  mainFields: ['module', 'main'],
  external: Object.keys(dependencies),
  define: { VERSION: JSON.stringify(version) },
  // A script with a code cache cannot call import().
  supported: { 'dynamic-import': false },
  logLevel: 'warning',
};
