// How sound is stored, and what follows from that.
import {
  array,
  bytes,
  choice,
  enumeration,
  f32,
  f64,
  follows,
  guid,
  i16,
  i24,
  i32,
  optional,
  rule,
  type Scope,
  sized,
  struct,
  type Type,
  u16,
  u32,
  u8,
} from 'bintool';

/** Encodings in which a frame is one sample of each channel. In the others it is a block of many. */
const UNCOMPRESSED = ['pcm', 'float', 'alaw', 'mulaw', 'extensible'];

type Stored = { encoding: string; channels: number; frameSize: number; bitsPerSample?: number };
const isUncompressed = ({ encoding }: Stored): boolean => UNCOMPRESSED.includes(encoding);
const packedFrameSize = (format: Stored): number | undefined =>
  isUncompressed(format) && format.bitsPerSample
    ? format.channels * Math.ceil(format.bitsPerSample / 8)
    : undefined;

/** Some recorders keep 20 or 24 bits in four bytes. */
const fitsSamples = (size: number, format: Stored): boolean =>
  [
    packedFrameSize(format) ?? size,
    packedFrameSize(format) === format.channels * 3 && format.channels * 4,
  ].includes(size);

const bitCount = (mask: number): number => mask.toString(2).replaceAll('0', '').length;

const Extension = struct({
  validBits: follows(u16, 'bitsPerSample'),
  channelMask: follows(u32.hex(), 'channels', (s) =>
    bitCount(s._parent.extension.channelMask) === s.channels ? undefined : 0,
  ),
  subFormat: guid,
});

export const Format = struct({
  encoding: enumeration(u16, {
    pcm: 1,
    adpcm: 2,
    float: 3,
    alaw: 6,
    mulaw: 7,
    imaAdpcm: 0x11,
    mp3: 0x55,
    extensible: 0xfffe,
  }),
  channels: rule(u16, (count) => count > 0, 'there is a channel'),
  sampleRate: rule(u32, (rate) => rate > 0, 'the sample rate is above 0'),
  byteRate: follows(u32, ['sampleRate', 'frameSize'], (s: Scope<Stored>) =>
    isUncompressed(s) ? s.sampleRate * s.frameSize : undefined,
  ),
  frameSize: rule(
    follows(u16, 'channels', (s: Scope<Stored>) => packedFrameSize(s)),
    (size, s) => fitsSamples(size, s as Scope<Stored>),
    'a frame holds one sample of every channel',
  ).doc('Bytes in one sample of every channel'),
  bitsPerSample: optional(u16),
  extension: optional(sized(u16, choice('encoding', { extensible: Extension }, bytes()))),
});

const SAMPLES: Record<string, Type> = {
  'pcm 1': u8,
  'pcm 2': i16,
  'pcm 3': i24,
  'pcm 4': i32,
  'float 4': f32,
  'float 8': f64,
};
const SUB_FORMATS: Record<string, string> = { '00000001': 'pcm', '00000003': 'float' };

export type InFile = Scope<{
  chunks: readonly {
    id: string;
    size: number;
    data: Stored & { extension?: Uint8Array & { subFormat?: string } };
  }[];
}>;

const formatIn = (s: InFile) => s.chunks.find(({ id }) => id === 'fmt ')?.data;

/** The number of samples in each channel, where the format tells that. */
export function sampleCount(s: InFile, size: number): number | undefined {
  const format = formatIn(s);
  if (!format?.frameSize) return undefined;
  const frames = Math.floor(size / format.frameSize);
  const isAdpcm = /adpcm/i.test(format.encoding) && (format.extension?.length ?? 0) >= 2;
  return isUncompressed(format)
    ? frames
    : isAdpcm
      ? frames * Buffer.from(format.extension ?? []).readUInt16LE()
      : undefined;
}

export function isWholeFrames(s: InFile, size: number): boolean {
  const format = formatIn(s);
  return !format || !isUncompressed(format) || size % format.frameSize === 0;
}

/** The sample type and the number of channels, if the data is whole frames of a known type. */
function framing(s: InFile): string {
  const format = formatIn(s);
  // A window that is being built has no end yet.
  const size = Number.isFinite(s._remaining) ? s._remaining : s.size === u32.max ? 0 : s.size;
  if (!format || size % format.frameSize !== 0) return 'bytes';
  const encoding =
    format.encoding === 'extensible'
      ? SUB_FORMATS[format.extension?.subFormat?.slice(0, 8) ?? '']
      : format.encoding;
  return `${encoding} ${format.frameSize / format.channels},${format.channels}`;
}

/** One number for each sample of mono sound, and else a list with one for each channel. */
function samples(key: string): Type {
  const [type, channels] = key.split(',');
  return SAMPLES[type]
    ? array(channels === '1' ? SAMPLES[type] : array(SAMPLES[type], Number(channels)))
    : bytes();
}

export const Samples = choice(framing, samples, 'pcm 2,2');
