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
  // The ES module build of yargs needs import.meta, which a CommonJS bundle lacks.
  alias: { yargs: './node_modules/yargs/index.cjs' },
  define: { VERSION: JSON.stringify(version) },
  logLevel: 'warning',
};
