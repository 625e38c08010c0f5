import { layoutError, valueError } from '../../support/errors.js';
import { once } from '../../support/maps.js';
import { crypto } from '../../support/packages.js';
import { abbreviate, closest, quote } from '../../support/words.js';
import { crcCatalogue, type CataloguedCrc } from './crc-catalogue.js';
import { crc, crc32, wideCrc } from './crc.js';
import { adler32, digest, hash, internet, sum, xor, type Digest } from './digests.js';

// Checksum algorithms by name.

export interface Algorithm {
  name: string;
  digest: Digest<number | bigint | Uint8Array>;
  /** The bits that its result has; undefined for a sum, which keeps as many as its field has. */
  bits?: number;
  isHash?: boolean;
}

/** The words of some bytes. A last one that is not whole is filled with zeros. */
function forWords(
  chunks: Iterable<Uint8Array>,
  size: number,
  little: boolean,
  take: (word: number) => void,
): void {
  let [word, count] = [0, 0];
  const add = (byte: number): void => {
    word = little ? word | (byte << (8 * count)) : (word << 8) | byte;
    if (++count < size) return;
    take(word >>> 0);
    word = count = 0;
  };
  for (const chunk of chunks) for (let i = 0; i < chunk.length; i++) add(chunk[i]);
  while (count > 0) add(0);
}

const wordSum = (size: number, little: boolean): Digest<number> =>
  digest('sum', (chunks) => {
    let total = 0;
    forWords(chunks, size, little, (word) => (total = (total + word) % 2 ** 48));
    return total;
  });

/** Its words are little-endian. */
const fletcher = (bits: number): Digest<bigint> =>
  digest(`fletcher${bits}`, (chunks) => {
    const modulus = 2 ** (bits / 2) - 1;
    let [low, high] = [0, 0];
    forWords(chunks, bits / 16, true, (word) => (high = (high + (low = (low + word) % modulus)) % modulus));
    return (BigInt(high) << BigInt(bits / 2)) | BigInt(low);
  });

/** The CRC unit of an STM32 takes little-endian words, each from its top bit. */
function stm32(): Digest<number> {
  const mpeg = crc({ width: 32, poly: 0x04c11db7, init: 0xffffffff });
  return digest('stm32', (chunks) => {
    const bytes = Buffer.concat([...chunks]);
    if (bytes.length % 4 !== 0)
      throw valueError(`stm32 takes whole words of 4 bytes, and this covers ${bytes.length}`);
    return mpeg(bytes.swap32());
  });
}

export function crcDigest({
  names,
  width,
  poly,
  init,
  refIn,
  refOut,
  xorOut,
}: CataloguedCrc): Digest<number | bigint> {
  if (names.includes('CRC-32')) return crc32;
  return width > 32
    ? wideCrc(width, poly, init, refIn, xorOut)
    : crc({ width, poly: Number(poly), init: Number(init), refIn, refOut, xorOut: Number(xorOut) });
}

const SUMS: Record<string, Digest<number>> = {
  sum,
  sum16le: wordSum(2, true),
  sum16be: wordSum(2, false),
  sum32le: wordSum(4, true),
  sum32be: wordSum(4, false),
};

const changed = (
  label: string,
  { ofChunks }: Digest<number>,
  change: (total: number) => number,
): Digest<number> => digest(label, (chunks) => change(ofChunks(chunks)));

const OTHERS = once((): Algorithm[] => [
  ...Object.entries(SUMS).flatMap(([name, each]) => [
    { name, digest: each },
    { name: `neg-${name}`, digest: changed('negated sum', each, (total) => -total || 0) },
    { name: `not-${name}`, digest: changed('inverted sum', each, (total) => -total - 1) },
  ]),
  ...[8, 16, 32].map((bits) => ({
    name: `sum${bits}`,
    bits,
    digest: changed('sum', sum, (total) => total % 2 ** bits),
  })),
  ...[16, 32, 64].map((bits) => ({ name: `fletcher${bits}`, bits, digest: fletcher(bits) })),
  { name: 'xor', bits: 8, digest: xor },
  { name: 'adler32', bits: 32, digest: adler32 },
  { name: 'internet', bits: 16, digest: internet },
  { name: 'stm32', bits: 32, digest: stm32() },
]);

const folded = (name: string): string => name.toLowerCase().replace(/[^a-z\d]/g, '');

const CRC_PARAMETERS = ['width', 'poly', 'init', 'refin', 'refout', 'xorout'];

/** As the catalogue of CRCs spells one: `crc(width=16 poly=0x1021 init=0xffff refin=true)`. */
function ownCrc(text: string): Algorithm {
  const given = new Map<string, bigint>();
  for (const pair of text
    .toLowerCase()
    .replace(/\s*[=:]\s*/g, '=')
    .split(/[\s,;{}]+/)
    .filter(Boolean)) {
    const [, key, value] = /^(\w+)=(true|false|0x[\da-f]+|\d+)$/.exec(pair) ?? [];
    if (!CRC_PARAMETERS.includes(key))
      throw layoutError(`expected NAME=VALUE with one of ${CRC_PARAMETERS.join(', ')}, found ${quote(pair)}`);
    given.set(key, BigInt(value === 'true' || (value !== 'false' && value)));
  }
  const [width = 0n, poly = 0n, init = 0n, refIn = 0n, refOut = refIn, xorOut = 0n] = CRC_PARAMETERS.map(
    (key) => given.get(key),
  );
  if (width < 1n || width > 64n || poly === 0n)
    throw layoutError('a CRC needs a width from 1 to 64, and a poly');
  if ([poly, init, xorOut].some((value) => value >> width > 0n))
    throw layoutError(`poly, init and xorout have at most ${width} bits; leave out the polynomial's top one`);
  if (width > 32n && refIn !== refOut) throw layoutError('above 32 bits, refin and refout have to be alike');
  const entry = { names: [], width: Number(width), poly, init, refIn: !!refIn, refOut: !!refOut, xorOut };
  return { name: `a CRC of ${width} bits`, bits: entry.width, digest: crcDigest(entry) };
}

/** Letter case and punctuation do not count. */
export function algorithmNamed(name: string): Algorithm {
  const parameters = /^\s*crc\s*\((.*)\)\s*$/is.exec(name)?.[1];
  if (parameters !== undefined) return ownCrc(parameters);
  const isIt = (each: string): boolean => folded(each) === folded(name);
  const entry = crcCatalogue().find(({ names }) => names.some(isIt));
  if (entry) return { name: entry.names[0], bits: entry.width, digest: crcDigest(entry) };
  const other = OTHERS().find((each) => isIt(each.name));
  if (other) return other;
  // Node 26 lists `sha-1` beside `sha1`. The shortest spelling is the one that every version has.
  const [hashName] = crypto()
    .getHashes()
    .filter(isIt)
    .sort((a, b) => a.length - b.length);
  if (hashName)
    return {
      name: hashName,
      digest: hash(hashName),
      bits: hash(hashName)(new Uint8Array(0)).length * 8,
      isHash: true,
    };
  const names = [...crcCatalogue().flatMap((each) => each.names), ...OTHERS().map((each) => each.name)];
  const alike = names.filter((each) => folded(name).length > 2 && folded(each).includes(folded(name)));
  const near = closest(name, names);
  const hint =
    alike.length > 1
      ? `; there are ${abbreviate(alike.join(', '), 600)}`
      : near
        ? `; did you mean ${near}?`
        : '; try crc32, CRC-16/MODBUS, stm32, sum or sha256';
  throw layoutError(`there is no checksum algorithm ${quote(name)}${hint}`);
}
