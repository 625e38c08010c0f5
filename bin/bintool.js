#!/usr/bin/env node
// CommonJS and V8's code cache: together they halve the time to the first byte of output.
const { existsSync, readFileSync, statSync } = require('node:fs');
const { join } = require('node:path');
const { Script } = require('node:vm');

const folder = join(__dirname, '..', 'dist', 'cli');
if (!existsSync(folder)) {
  console.error('bintool: not built yet; run "npm ci" or "npm run build" in its folder');
  process.exit(2);
}
// V8 checks only its own version, and can crash on the cache of another build of Node that shares it.
const { version, platform, arch, execPath } = process;
const { size } = statSync(execPath, { throwIfNoEntry: false }) ?? {};

const compiled = [];
const loaded = new Map();

function compile(part) {
  const filename = join(folder, part);
  const cache = `${filename}.${version}-${platform}-${arch}-${size}.cache`;
  const script = new Script(readFileSync(filename, 'latin1'), {
    filename,
    cachedData: existsSync(cache) ? readFileSync(cache) : undefined,
  });
  compiled.push({ script, cache });
  return script;
}

/** `require`, for the parts that scripts/parts.js writes. */
function load(name) {
  if (!loaded.has(name))
    loaded.set(name, name[0] === '.' ? compile(name).runInThisContext()(load, folder) : require(name));
  return loaded.get(name);
}
load.resolve = require.resolve;

load('./entry.cjs');
module.exports = { compile, compiled };
