// Ciphers as codecs. Their keys may depend on the data, so each gives the codec for one field.
import type { CipherGCM, DecipherGCM } from 'node:crypto';
import proc from 'node:process';
import type { Codec } from '../../codecs/codec.js';
import { ValueKind } from '../../model/fields/kind.js';
import { type Node, unwrapDeclared } from '../../model/fields/node.js';
import type { Expression } from '../../model/fields/type.js';
import { needing, needsOf } from '../../model/links/needs.js';
import { formulaOf, Reference } from '../../model/links/reference.js';
import { type Formula, lookUp } from '../../model/links/scope.js';
import { bytesNotation } from '../../model/notation/notation.js';
import { findBesideLayout } from '../../support/beside.js';
import { disk } from '../../support/disk.js';
import { attempt, layoutError, withFile } from '../../support/errors.js';
import { toHex } from '../../support/hex.js';
import { once } from '../../support/maps.js';
import { checkOptions } from '../../support/options.js';
import { crypto } from '../../support/packages.js';
import { mention, plural, quote } from '../../support/words.js';
import { keyedCodecs } from './compressed.js';

/** Hex digits, bytes, a field's name, a function, or where it is kept outside the layout. */
export type Secret =
  string | Uint8Array | readonly number[] | Expression<unknown> | { env: string } | { file: string };

const HEX = /^(0x)?([\da-f]{2}[\s:]?)+$/i;

/** Any other text may be a passphrase, which a message about a path would show. */
const FIELD_NAME = /^(?!\d)([\p{L}\d_$.]|\[[^\]]*\])+$/u;

const fromHex = (text: string): Uint8Array | undefined => attempt(() => bytesNotation.parse(text.trim(), {}));

/** A message never shows what it has found, since that is the secret. */
function fromOutside(place: { env?: string; file?: string }, role: string): () => Uint8Array {
  checkOptions(role, place, ['env', 'file']);
  const { env, file = '' } = place;
  const path = env === undefined ? findBesideLayout(file) : undefined;
  return once(() => {
    if (env === undefined && !path) throw layoutError(`${role} is in ${quote(file)}, which is not there`);
    const stored = path === undefined ? undefined : withFile(path, () => disk.readFileSync(path));
    // Tools break a long key into lines, and an editor may put a byte order mark first. Both count as space.
    const digits = stored?.toString().replace(/\s/g, '') ?? '';
    if (stored) return (HEX.test(digits) && fromHex(digits)) || stored;
    const bytes = fromHex(proc.env[env as string] ?? '');
    if (!bytes?.length) throw layoutError(`${role} comes from the environment; set ${env} to its hex digits`);
    return bytes;
  });
}

/** A field or a function may give bytes, a list of them, one byte, or text. */
function bytesOf(found: unknown, role: string): Uint8Array {
  if (found instanceof Uint8Array) return found;
  if (typeof found === 'string') return Buffer.from(found);
  const list = typeof found === 'number' ? [found] : Array.isArray(found) ? Array.from(found) : undefined;
  if (!list?.every((byte) => (byte & 255) === byte))
    throw new Error(`${role} must be bytes, found ${mention(found)}`);
  return Uint8Array.from(list);
}

/** A name such as `b1` is hex as well, and either guess could give garbage with no sign of it. */
function requireNoField(digits: string, role: string, node: Node | undefined): void {
  if (node && lookUp(node, digits))
    throw layoutError(`${role} is both hex and a field's name; write '0x${digits}' or (s) => s.${digits}`);
}

/** A wide number may stand for all of its bytes, or for one. Its value must not decide that. */
function requireOneByte(found: Node | undefined, role: string): void {
  const kind = found && unwrapDeclared(found).kind;
  const size = kind instanceof ValueKind && kind.isInteger ? (kind.size ?? 1) : 1;
  if (size > 1)
    throw layoutError(
      `${role} is a number of ${size} bytes; declare it as bytes(${size}), or give a function that picks one byte`,
    );
}

function formulaFor(secret: Secret | number, role: string): Formula<Uint8Array> {
  const fixed = (read: (node: Node) => Uint8Array): Formula<Uint8Array> => needing(read, () => []);
  if (typeof secret === 'string' && HEX.test(secret)) {
    const bytes = once(() => fromHex(secret) as Uint8Array);
    return fixed((node) => (requireNoField(secret, role, node), bytes()));
  }
  if (typeof secret === 'string' && !FIELD_NAME.test(secret))
    throw layoutError(
      `${role} must be pairs of hex digits, or a field's name; for text, give Buffer.from(text)`,
    );
  if (typeof secret === 'string' || typeof secret === 'function') {
    const find = formulaOf(secret);
    const name = typeof secret === 'string' ? new Reference(secret) : undefined;
    return needing(
      (node) => (requireOneByte(name?.find(node), role), bytesOf(find(node), role)),
      () => needsOf(find),
    );
  }
  if (typeof secret === 'object' && secret !== null && ('env' in secret || 'file' in secret))
    return fixed(fromOutside(secret, role));
  if (secret === undefined) throw layoutError(`${role} is missing`);
  return fixed(() => bytesOf(secret, role));
}

/** `make` gets the bytes of each secret. */
function cipher(
  name: string,
  secrets: readonly Formula<Uint8Array>[],
  make: (...all: Uint8Array[]) => Omit<Codec, 'name'>,
): Codec {
  const codecAt = (node: Node): Codec => {
    const all = secrets.map((each) => each(node));
    return { name, key: all.map((each) => toHex(each)).join(), ...make(...all) };
  };
  const alone = (): Codec => {
    if (secrets.some((each) => needsOf(each).length > 0))
      throw layoutError(`${name} takes its key from a field, and so works only in compressed()`);
    return codecAt(undefined as never);
  };
  const codec: Codec = {
    name,
    decode: (...args) => alone().decode(...args),
    encode: (...args) => alone().encode(...args),
  };
  keyedCodecs.set(
    codec,
    needing(codecAt, () => secrets.flatMap(needsOf)),
  );
  return codec;
}

/** Each byte with the next of the key's, over and over. */
export function xorCipher(given: Secret | number | { key: Secret | number }): Codec {
  const key = typeof given === 'object' && given !== null && 'key' in given ? given.key : given;
  return cipher('xor', [formulaFor(key, 'the key of xorCipher()')], (bytes) => {
    if (bytes.length === 0) throw new Error('the key of xorCipher() is empty');
    const apply = (data: Uint8Array): Uint8Array =>
      Uint8Array.from(data).map((byte, i) => byte ^ bytes[i % bytes.length]);
    return { decode: apply, encode: apply };
  });
}

export interface AesOptions {
  mode: 'ecb' | 'cbc' | 'ctr' | 'gcm';
  key: Secret;
  iv?: Secret;
  /** For ECB and CBC. With `zero`, the zeros are a part of the content. */
  padding?: 'pkcs7' | 'zero' | 'none';
  /** For GCM: where its tag stands, how long that is, and what else it vouches for. */
  tag?: 'last' | 'first';
  tagSize?: number;
  aad?: Secret;
}

const BLOCK = 16;

function aesWith(
  { mode, padding = 'pkcs7', tag = 'last', tagSize = BLOCK }: AesOptions,
  key: Uint8Array,
  iv: Uint8Array,
  aad: Uint8Array,
): Omit<Codec, 'name'> {
  if (![16, 24, 32].includes(key.length))
    throw new Error(`an AES key has 16, 24 or 32 bytes, found ${key.length}`);
  if (mode !== 'ecb' && (mode === 'gcm' ? iv.length === 0 : iv.length !== BLOCK))
    throw new Error(`its IV must have ${mode === 'gcm' ? 'some' : BLOCK} bytes, found ${iv.length}`);
  const setup = [
    `aes-${key.length * 8}-${mode}` as 'aes-128-gcm',
    key,
    mode === 'ecb' ? (null as never) : iv,
    mode === 'gcm' ? { authTagLength: tagSize } : undefined,
  ] as const;
  const hasBlocks = mode === 'ecb' || mode === 'cbc';
  const start = <T extends CipherGCM | DecipherGCM>(made: T): T => {
    if (mode === 'gcm') made.setAAD(aad);
    else made.setAutoPadding(hasBlocks && padding === 'pkcs7');
    return made;
  };
  const requireBlocks = ({ length }: Uint8Array): void => {
    if (hasBlocks && length % BLOCK !== 0)
      throw new Error(
        `it has ${plural(length, 'byte')}, and ${mode.toUpperCase()} needs a multiple of ${BLOCK}`,
      );
  };
  return {
    decode(packed) {
      requireBlocks(packed);
      const decipher = start(crypto().createDecipheriv(...setup));
      if (mode === 'gcm' && packed.length < tagSize) throw new Error('it is too short to have a tag');
      const cut = tag === 'first' ? tagSize : packed.length - tagSize;
      const parts = [packed.subarray(0, cut), packed.subarray(cut)];
      const [body, mark] = mode !== 'gcm' ? [packed] : tag === 'first' ? parts.reverse() : parts;
      if (mark) decipher.setAuthTag(mark);
      try {
        return Buffer.concat([decipher.update(body), decipher.final()]);
      } catch {
        throw new Error(
          `its ${mark ? 'tag does not match' : 'padding is not valid'}, so the key${mark ? ' or the IV' : ''} is wrong, or the data is damaged`,
        );
      }
    },
    encode(content) {
      const padded =
        hasBlocks && padding === 'zero'
          ? Buffer.concat([content], Math.ceil(content.length / BLOCK) * BLOCK)
          : content;
      if (padding === 'none') requireBlocks(padded);
      const encipher = start(crypto().createCipheriv(...setup));
      const parts = [
        Buffer.concat([encipher.update(padded), encipher.final()]),
        ...(mode === 'gcm' ? [encipher.getAuthTag()] : []),
      ];
      return Buffer.concat(tag === 'first' ? parts.reverse() : parts);
    },
  };
}

/** AES with a key of any of its sizes. It takes the rest of its window. */
export function aes(options: AesOptions): Codec {
  checkOptions('aes', options, ['mode', 'key', 'iv', 'padding', 'tag', 'tagSize', 'aad']);
  const choices = {
    mode: ['ecb', 'cbc', 'ctr', 'gcm'],
    padding: [undefined, 'pkcs7', 'zero', 'none'],
    tag: [undefined, 'last', 'first'],
  };
  for (const [name, allowed] of Object.entries(choices))
    if (!allowed.includes(options?.[name as 'mode']))
      throw layoutError(
        `the ${name} of aes() must be one of ${allowed.filter(Boolean).join(', ')}, found ${mention(options?.[name as 'mode'])}`,
      );
  const unfit = options.mode === 'gcm' ? ['padding'] : ['tag', 'tagSize', 'aad'];
  const stray = unfit.find((name) => options[name as 'tag'] !== undefined);
  if (stray) throw layoutError(`aes() takes no ${stray} in ${options.mode} mode`);
  const { mode, key, iv = mode === 'ecb' ? [] : undefined, aad = [] } = options;
  const secrets = Object.entries({ key, iv, aad }).map(([name, each]) =>
    formulaFor(each as Secret, `the ${name} of aes()`),
  );
  return cipher(`AES-${mode.toUpperCase()}`, secrets, (...all) => aesWith(options, all[0], all[1], all[2]));
}
