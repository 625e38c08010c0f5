import { needing, needsOf } from '../model/links/needs.js';
import type { Formula } from '../model/links/scope.js';
import { layoutError } from '../support/errors.js';
import { quote } from '../support/words.js';
import { zlib } from '../codecs/deflate.js';
import type { Codec } from '../codecs/codec.js';
import type { Context } from './context.js';
import { compile } from './expression.js';
import { expect } from './operators.js';
import { failure, numeric } from './runtime.js';
import { parseCall } from './syntax.js';
import { BYTES, INTEGER } from './value-types.js';

function xor(key: unknown): Codec {
  const bytes = key instanceof Uint8Array ? key : Uint8Array.of(Number(BigInt(numeric(key)) & 255n));
  if (bytes.length === 0) throw failure('the key for xor is empty');
  const apply = (data: Uint8Array): Uint8Array => data.map((byte, i) => byte ^ bytes[i % bytes.length]);
  return { name: 'xor', decode: apply, encode: apply };
}

function rotate(left: number): Codec {
  const by =
    (bits: number) =>
    (data: Uint8Array): Uint8Array =>
      data.map((byte) => (byte << bits) | (byte >> (8 - bits)));
  return { name: 'rotate', decode: by(left & 7), encode: by(-left & 7) };
}

export function processOf(text: string, context: Context): { name: string; codec: Formula<Codec> } {
  const name = /^\s*([\w.]*)/.exec(text)?.[1] ?? '';
  if (!['zlib', 'xor', 'rol', 'ror'].includes(name))
    throw layoutError(
      `${quote(name)} is a custom processor, whose code bintool cannot run; it has xor, rol, ror and zlib, and a TypeScript layout can bring its own codec`,
    );
  const args = parseCall(text).args.map((arg) => compile(arg, context));
  if (args.length !== (name === 'zlib' ? 0 : 1))
    throw layoutError(`${name} takes ${name === 'zlib' ? 'no argument' : 'one argument'}`);
  if (name === 'zlib')
    return {
      name,
      codec: needing(
        () => zlib,
        () => [],
      ),
    };
  const key = expect(args[0], name === 'xor' && args[0].type.is !== 'integer' ? BYTES : INTEGER);
  const codec: Formula<Codec> = (node) =>
    name === 'xor' ? xor(key(node)) : rotate(Number(numeric(key(node))) * (name === 'rol' ? 1 : -1));
  return { name, codec: needing(codec, () => needsOf(key)) };
}
