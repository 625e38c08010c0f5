#!/usr/bin/env node
// CommonJS and V8's code cache: together they halve the time to the first byte of output.
const { existsSync, readFileSync, statSync } = require('node:fs');
const { dirname, join } = require('node:path');
const { Script } = require('node:vm');

const filename = join(__dirname, '..', 'dist', 'cli.cjs');
if (!existsSync(filename)) {
  console.error('bintool: not built yet; run "npm ci" or "npm run build" in its folder');
  process.exit(2);
}
// V8 checks only its own version, and can crash on the cache of another build of Node that shares it.
const { version, platform, arch, execPath } = process;
const { size } = statSync(execPath, { throwIfNoEntry: false }) ?? {};
const cache = `${filename}.${version}-${platform}-${arch}-${size}.cache`;
const script = new Script(readFileSync(filename, 'latin1'), {
  filename,
  cachedData: existsSync(cache) ? readFileSync(cache) : undefined,
});
script.runInThisContext()(require, filename, dirname(filename));
module.exports = { script, cache };
