// One job in one process: node jobs.js NAME FILE. Library jobs print their own time and a digest of their result.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { here } from './measure.js';

const require = createRequire(import.meta.url);
const [name, file, ...more] = process.argv.slice(2);
const print = (text) => fs.writeFileSync(1, text);
const md5 = (data) => createHash('md5').update(data).digest('hex');

/** The median of five calls in one process, as a program that decodes many files would see. */
function timed(work, digest, repeats = 1) {
  const times = Array.from({ length: 5 }, () => {
    const start = performance.now();
    for (let i = 0; i < repeats; i++) work();
    return (performance.now() - start) / 1000;
  });
  print(JSON.stringify({ seconds: times.sort((a, b) => a - b)[2], digest: digest(work()) }));
}

const ourLayout = () =>
  require('../dist/index.cjs').open(new Uint8Array(), here('layouts/records.ts')).layout.root;

function binaryParser() {
  const { Parser } = require('binary-parser');
  const reading = new Parser()
    .endianness('little')
    .uint32('id')
    .uint8('kind')
    .uint8('flags')
    .uint16('port')
    .floatle('x')
    .floatle('y')
    .floatle('z')
    .uint32('stamp')
    .string('name', { length: 8, stripNull: true });
  return new Parser()
    .string('magic', { length: 4 })
    .uint32le('count')
    .array('records', { type: reading, length: 'count' });
}

async function typedBinary() {
  const bin = await import('typed-binary');
  const reading = bin.object({
    id: bin.u32,
    kind: bin.byte,
    flags: bin.byte,
    port: bin.u16,
    x: bin.f32,
    y: bin.f32,
    z: bin.f32,
    stamp: bin.u32,
    name: bin.chars(8),
  });
  const schema = bin.object({ magic: bin.chars(4), records: bin.dynamicArrayOf(reading) });
  const write = (value, size) => {
    const bytes = new Uint8Array(size);
    schema.write(new bin.BufferWriter(bytes.buffer, { endianness: 'little' }), value);
    return bytes;
  };
  return {
    write,
    read: (bytes) =>
      schema.read(new bin.BufferReader(new Uint8Array(bytes).buffer, { endianness: 'little' })),
  };
}

function kaitai() {
  const { Packets } = require('./data/Packets.cjs');
  return new Packets(new (require('kaitai-struct').KaitaiStream)(fs.readFileSync(file)));
}

/** Kaitai's objects without their links to parents and streams, and with bytes as hex. */
function plain(value) {
  if (value instanceof Uint8Array)
    return Buffer.from(value.buffer, value.byteOffset, value.length).toString('hex');
  if (typeof value !== 'object') return value;
  const copy = {};
  for (const key of Object.keys(value)) if (key[0] !== '_') copy[key] = plain(value[key]);
  return copy;
}

const recordsDigest = ({ records }) => md5(JSON.stringify(records));

const JOBS = {
  'json protobufjs'() {
    const Save = require('protobufjs').loadSync(here('layouts/save.proto')).lookupType('Save');
    print(JSON.stringify(Save.toObject(Save.decode(fs.readFileSync(file)))));
  },
  'json cbor-x': () => print(JSON.stringify(require('cbor-x').decode(fs.readFileSync(file)))),
  'decode ours'() {
    const [layout, bytes, { decode }] = [ourLayout(), fs.readFileSync(file), require('../dist/index.cjs')];
    timed(() => decode(layout, bytes), recordsDigest, more[0]);
  },
  'decode binary-parser'() {
    const [parser, bytes] = [binaryParser(), fs.readFileSync(file)];
    timed(() => parser.parse(bytes), recordsDigest, more[0]);
  },
  'decode by hand'() {
    const bytes = fs.readFileSync(file);
    const view = new DataView(bytes.buffer, bytes.byteOffset);
    const decode = () => {
      const records = new Array(view.getUint32(4, true));
      for (let i = 0, at = 8; i < records.length; i++, at += 32) {
        let end = at + 24;
        while (end < at + 32 && bytes[end] !== 0) end++;
        records[i] = {
          id: view.getUint32(at, true),
          kind: bytes[at + 4],
          flags: bytes[at + 5],
          port: view.getUint16(at + 6, true),
          x: view.getFloat32(at + 8, true),
          y: view.getFloat32(at + 12, true),
          z: view.getFloat32(at + 16, true),
          stamp: view.getUint32(at + 20, true),
          name: bytes.toString('latin1', at + 24, end),
        };
      }
      return { records };
    };
    timed(decode, recordsDigest);
  },
  /** The least that any decoder can take: the system has to hand over the pages that the values fill. */
  'decode nothing'() {
    const [layout, bytes, { decode }] = [ourLayout(), fs.readFileSync(file), require('../dist/index.cjs')];
    const heapUsed = () => (globalThis.gc(), process.memoryUsage().heapUsed);
    const before = heapUsed();
    const value = decode(layout, bytes);
    const size = heapUsed() - before;
    const touch = () => {
      const memory = Buffer.allocUnsafeSlow(size);
      for (let at = 0; at < size; at += 4096) memory[at] = 1;
    };
    timed(touch, () => recordsDigest(value));
  },
  'encode ours'() {
    const { decode, encode } = require('../dist/index.cjs');
    const layout = ourLayout();
    const value = decode(layout, fs.readFileSync(file));
    timed(() => encode(layout, value), md5);
  },
  async 'encode typed-binary'() {
    const [{ read, write }, bytes] = [await typedBinary(), fs.readFileSync(file)];
    const value = read(bytes);
    timed(() => write(value, bytes.length), md5);
  },
  'json binary-parser': () => print(JSON.stringify(binaryParser().parse(fs.readFileSync(file)))),
  /** Only the time inside csv-stringify counts, so making the rows is free for it. */
  'csv csv-stringify'() {
    const { stringify } = require('csv-stringify/sync');
    const lines = fs.readFileSync(file, 'latin1').trimEnd().split('\n');
    const hash = createHash('md5');
    let seconds = 0;
    for (let at = 0; at < lines.length; at += 1000) {
      const rows = lines.slice(at, at + 1000).map((line) => line.split(','));
      const start = performance.now();
      const text = stringify(rows);
      seconds += (performance.now() - start) / 1000;
      hash.update(text);
    }
    print(JSON.stringify({ seconds, rows: lines.length, digest: hash.digest('hex') }));
  },
  'json kaitai'() {
    const { header, packets } = kaitai();
    print(`{"header":"${plain(header)}","packets":[`);
    for (let at = 0; at < packets.length; at += 1000)
      print((at ? ',' : '') + JSON.stringify(packets.slice(at, at + 1000).map(plain)).slice(1, -1));
    print(']}');
  },
  'get kaitai': () => print(`${kaitai().packets.at(-1).data.payload.payload.from}\n`),
  async 'rewrite typed-binary'() {
    const [{ read, write }, bytes] = [await typedBinary(), fs.readFileSync(file)];
    const value = read(bytes);
    for (let i = 0; i < Number(more[0]); i++) value.records[i * Number(more[1])].stamp = i;
    fs.writeFileSync(file, write(value, bytes.length));
  },
  async 'compile kaitai'() {
    const compiled = await require('kaitai-struct-compiler').compile(
      'javascript',
      require('yaml').parse(fs.readFileSync(file, 'utf8')),
      null,
      false,
    );
    fs.writeFileSync(here('data/Packets.cjs'), compiled['Packets.js']);
  },
  yaz0() {
    const { yaz0 } = require('../dist/layouts/yaz0.cjs');
    const bytes = fs.readFileSync(file);
    timed(
      () => yaz0.encode(bytes),
      (packed) => md5(yaz0.decode(packed, { size: bytes.length }).bytes),
    );
  },
};

await JOBS[name]();
