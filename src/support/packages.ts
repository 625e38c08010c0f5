/* eslint-disable @typescript-eslint/no-require-imports */
// Each of these costs more to load than a small dump takes, so it is loaded on first use.
import fs from 'node:fs';
import type * as V8 from 'node:v8';
import type * as Tty from 'node:tty';
import type * as Babel from '@babel/parser';
import type * as CsvParse from 'csv-parse/sync';
import type CliTable from 'cli-table3';
import type * as Fzstd from 'fzstd';
import type * as GlMatrix from 'gl-matrix';
import type * as Jpeg from 'jpeg-js';
import type * as Iconv from 'iconv-lite';
import type * as ChildProcess from 'node:child_process';
import type * as Crypto from 'node:crypto';
import type * as Module from 'node:module';
import type * as Os from 'node:os';
import type * as Zlib from 'node:zlib';
import type * as Png from 'pngjs';
import type * as Protobuf from 'protobufjs';
import type * as Sucrase from 'sucrase';
import type * as Yaml from 'yaml';

export const babel = (): typeof Babel => require('@babel/parser');
export const crypto = (): typeof Crypto => require('node:crypto');
export const csvParse = (): typeof CsvParse => require('csv-parse/sync');
export const cliTable = (): typeof CliTable => require('cli-table3');
export const fzstd = (): typeof Fzstd => require('fzstd');
export const glMatrix = (): typeof GlMatrix => require('gl-matrix');
export const jpegJs = (): typeof Jpeg => require('jpeg-js');
export const iconv = (): typeof Iconv => require('iconv-lite');
export const nodeModule = (): typeof Module => require('node:module');
export const os = (): typeof Os => require('node:os');
export const protobufjs = (): typeof Protobuf => require('protobufjs');
/** The well-known types that protobufjs keeps in files of their own. */
export const PROTOBUF_FILES = new Map<string, () => Protobuf.INamespace>([
  ['google/protobuf/api.proto', () => require('protobufjs/google/protobuf/api.json')],
  ['google/protobuf/descriptor.proto', () => require('protobufjs/google/protobuf/descriptor.json')],
  ['google/protobuf/source_context.proto', () => require('protobufjs/google/protobuf/source_context.json')],
  ['google/protobuf/type.proto', () => require('protobufjs/google/protobuf/type.json')],
]);
export const sucrase = (): typeof Sucrase => require('sucrase');
export const tty = (): typeof Tty => require('node:tty');
export const v8 = (): typeof V8 => require('node:v8');
export const yaml = (): typeof Yaml => require('yaml');
export const zlib = (): typeof Zlib => require('node:zlib');
export const childProcess = (): typeof ChildProcess => require('node:child_process');
export const pngjs = (): typeof Png => require('pngjs');

/** Set by the build of the executable, in base64. */
declare const ZSTD_WASM: string | undefined;

export const zstdWasm = (): Uint8Array =>
  typeof ZSTD_WASM === 'undefined'
    ? fs.readFileSync(require.resolve('@bokuweb/zstd-wasm').replace(/index\.node\.js$/, 'zstd.wasm'))
    : Buffer.from(ZSTD_WASM, 'base64');
