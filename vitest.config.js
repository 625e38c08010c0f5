import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const shared = {
  testTimeout: 120_000,
  hookTimeout: 120_000,
  setupFiles: ['test/setup.ts'],
  alias: { bintool: fileURLToPath(new URL('src/index.ts', import.meta.url)) },
};

/** These need only Node, but take too long for every run. */
const SLOW = [
  'cli/every-format',
  'docs',
  'fuzz/fuzz',
  'layouts/corpus',
  'patch/safety',
  'scan/agreement',
  'scan/kinds',
].map((name) => `test/${name}.test.ts`);

export default defineConfig({
  test: {
    // Vitest would leave one core idle, which on a small machine is half of them.
    maxWorkers: availableParallelism(),
    projects: [
      {
        test: {
          ...shared,
          name: 'unit',
          // Loading and warming up the source again for each file would take a third of the run.
          isolate: false,
          include: ['test/**/*.test.ts'],
          exclude: ['test/system/**', ...SLOW],
          typecheck: { enabled: true, include: ['test/**/*.test-d.ts'], tsconfig: 'test/tsconfig.json' },
        },
      },
      // These need more than Node: a browser, LibreOffice, Python and other programs to compare with.
      {
        test: {
          ...shared,
          name: 'system',
          include: ['test/system/**/*.test.ts', ...SLOW],
          testTimeout: 600_000,
          hookTimeout: 600_000,
        },
      },
    ],
  },
});
