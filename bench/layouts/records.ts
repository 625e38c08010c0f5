import { array, f32le, magic, string, struct, u8, u16le, u32le } from 'bintool';

const Reading = struct({
  id: u32le,
  kind: u8,
  flags: u8,
  port: u16le,
  x: f32le,
  y: f32le,
  z: f32le,
  stamp: u32le,
  name: string(8),
});

export default struct({ magic: magic('RECS'), count: u32le, records: array(Reading, 'count') });
