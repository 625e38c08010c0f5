import {
  array,
  bytes,
  choice,
  endian,
  enumeration,
  f32,
  f64,
  follows,
  guid,
  i16,
  i24,
  i32,
  layout,
  linked,
  magic,
  optional,
  padded,
  type Scope,
  sized,
  string,
  struct,
  type Type,
  u16,
  u32,
  u64,
  u8,
  validated,
} from 'bintool';

const Tag = string(4, { encoding: 'latin1', terminator: false });
const text = (size: number) => string(size, { encoding: 'latin1' });

/** Encodings in which a frame is one sample of each channel. In the others it is a block of many. */
const UNCOMPRESSED = ['pcm', 'float', 'alaw', 'mulaw', 'extensible'];

const Format = struct({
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
  channels: u16,
  sampleRate: u32,
  byteRate: follows(u32, ['sampleRate', 'frameSize'], (s: Scope<{ encoding: string }>) =>
    UNCOMPRESSED.includes(s.encoding) ? s.sampleRate * s.frameSize : undefined,
  ),
  frameSize: u16.doc('Bytes in one sample of every channel'),
  bitsPerSample: optional(u16),
  extension: optional(
    sized(
      u16,
      choice(
        'encoding',
        { extensible: struct({ validBits: u16, channelMask: u32.hex(), subFormat: guid }) },
        bytes(),
      ),
    ),
  ),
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

type Chunks = readonly {
  id: string;
  data: { encoding: string; channels: number; frameSize: number; extension?: { subFormat?: string } };
}[];

/** The sample type and the number of channels, if the data is whole frames of a known type. */
function framing(s: Scope<{ chunks: Chunks }>): string {
  const format = s.chunks.find(({ id }) => id === 'fmt ')?.data;
  if (!format || s.size % format.frameSize !== 0) return 'bytes';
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

const chunk = <T>(data: Type<T>) => struct({ id: Tag, size: u32, data: padded(sized('size', data), 2) });

const List = struct({
  type: Tag,
  items: array(
    chunk(choice('type', { INFO: string(undefined, { encoding: 'latin1', terminator: 0 }) }, bytes())),
  ),
});

const Broadcast = struct({
  description: text(256),
  originator: text(32),
  originatorReference: text(32),
  date: text(10),
  time: text(8),
  timeReference: u64.doc('Samples since midnight'),
  version: u16,
  umid: bytes(64),
  loudness: bytes(10),
  reserved: bytes(180),
  codingHistory: string(undefined, { encoding: 'latin1' }),
});

const Cues = array(
  struct({ id: u32, position: u32, chunk: Tag, chunkStart: u32, blockStart: u32, sampleOffset: u32 }),
  u32,
);

const Chunk = chunk(
  choice(
    'id',
    {
      'fmt ': Format,
      data: choice(framing, samples, 'pcm 2,2'),
      fact: struct({ sampleCount: u32, more: optional(bytes()) }),
      LIST: List,
      bext: Broadcast,
      'cue ': Cues,
    },
    bytes(),
  ),
);

const inFileOrder = <T>(type: Type<T>) =>
  endian((s: Scope<{ magic: string }>) => (s.magic === 'RIFX' ? 'big' : 'little'), type);

export default layout({
  description: 'WAV sound',
  extensions: ['wav'],
  signatures: [{ bytes: 'RIFF' }, { bytes: 'RIFX' }],
  detect: (start) => String.fromCharCode(...start.subarray(8, 12)) === 'WAVE',
  root: struct({
    magic: validated(
      text(4),
      (tag) => tag === 'RIFF' || tag === 'RIFX',
      'the magic "RIFF" or "RIFX"',
    ).default('RIFF'),
    size: inFileOrder(u32),
    form: magic('WAVE'),
    chunks: inFileOrder(padded(sized(linked('size', { plus: -4 }), array(Chunk)), 2)),
  }),
});
