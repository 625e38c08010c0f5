import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { BintoolError, decode, encode, open } from 'bintool';
import fc from 'fast-check';
import { expect } from 'vitest';
import { afterFile } from './clean-up.js';

export const root = fileURLToPath(new URL('..', import.meta.url));
export const BIN = join(root, 'bin/bintool.js');
export const corpus = resolve(root, process.env.BINTOOL_CORPUS ?? '../shared/corpus');
export const hasCorpus = fs.existsSync(corpus);
export const corpusFiles = (folder) => (hasCorpus ? fs.readdirSync(join(corpus, folder)) : []);

export const hex = (text) => new Uint8Array(Buffer.from(text.replace(/\s/g, ''), 'hex'));
export const toHex = (bytes) => Buffer.from(bytes).toString('hex');
export const ascii = (text) => toHex(Buffer.from(text, 'latin1'));

export const cleanEnv = {
  ...process.env,
  BINTOOL_PATH: undefined,
  XDG_CACHE_HOME: join(tmpdir(), 'bintool-test-cache'),
  FORCE_COLOR: undefined,
  NO_COLOR: undefined,
  NODE_EXTRA_CA_CERTS: undefined,
};

/** A new folder with these files, and ways to work in it. */
export function workspace(files = {}) {
  const folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'bintool-test-')));
  afterFile(() => fs.rmSync(folder, { recursive: true, force: true }));
  const path = (name) => join(folder, name);
  const write = (name, content) => {
    fs.mkdirSync(dirname(path(name)), { recursive: true });
    fs.writeFileSync(path(name), content);
    return path(name);
  };
  for (const [name, content] of Object.entries(files)) write(name, content);
  const exec = (command, args, options = {}) => {
    const result = spawnSync(command, args, {
      cwd: folder,
      maxBuffer: 1 << 30,
      ...options,
      env: { ...cleanEnv, ...options.env },
    });
    if (result.error) throw result.error;
    return {
      status: result.status,
      bytes: result.stdout,
      out: String(result.stdout),
      err: String(result.stderr),
    };
  };
  return {
    folder,
    path,
    write,
    exec,
    read: (name) => fs.readFileSync(path(name)),
    text: (name) => fs.readFileSync(path(name), 'utf8'),
    list: () => fs.readdirSync(folder).sort(),
    run: (args, options) => exec(process.execPath, [BIN, ...args], options),
  };
}

/** The bintool error that a function throws. */
export function errorOf(work) {
  try {
    work();
  } catch (error) {
    if (error instanceof BintoolError) return error;
    throw error;
  }
  throw new Error('expected an error, and there was none');
}

export function expectLossless(document) {
  for (const format of ['ini', 'csv', 'json']) {
    expect(document.load(format, document.export(format)), format).toEqual({ changes: [], warnings: [] });
    expect(document.changes()).toEqual([]);
  }
}

/** Checks reading, writing and the three text forms against literal bytes. */
export function expectCodec(type, bytes, value) {
  expect(decode(type, hex(bytes))).toEqual(value);
  expect(toHex(encode(type, value))).toBe(toHex(hex(bytes)));
  expectLossless(open(hex(bytes), type));
}

/** The bytes, in hex, after an edit. */
export function edited(type, bytes, edit) {
  const document = open(hex(bytes), type);
  edit(document);
  return toHex(document.bytes());
}

export const differingOffsets = (a, b) =>
  Array.from({ length: Math.max(a.length, b.length) }, (_, i) => i).filter((i) => a[i] !== b[i]);

/** The path of a new .ksy with this body. */
export const ksy = (body) =>
  workspace().write('t.ksy', `meta: {id: t, endian: le, encoding: ASCII}\n${body}`);

const scale = Number(process.env.PROPERTY_SCALE ?? 1);

/** Checks a property with a fixed seed. PROPERTY_SCALE multiplies the runs. */
export const holds = (numRuns, ...args) =>
  fc.assert(fc.property(...args), { seed: scale, numRuns: numRuns * scale, endOnFailure: true });
