import fs from 'node:fs';
import * as b from 'bintool';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Overlay } from '../../src/provider/overlay.js';
import { Pieces } from '../../src/provider/pieces.js';
import { SAMPLES } from '../fixtures/samples.js';
import { errorOf, hex, holds, toHex, workspace } from '../helpers.js';
import { dependentLayouts, inlineLayouts, ruledLayouts, rules, withValues } from '../random-layouts.js';
import { expectSameEitherWay } from './either-way.js';

const isWide = (document) => document.data.foldedCount > 0;
const eager = { compileAfter: 0 };

describe('a patch of every element', () => {
  it.each([
    ['random layouts', inlineLayouts, 30],
    ['fields that depend on others', dependentLayouts, 15],
    ['rules, pointers and streams', ruledLayouts, 5],
  ])('is the same by a scan as by nodes, on %s', (_name, layouts, fewest) => {
    let wide = 0;
    holds(120, withValues(layouts, 3), fc.nat(), fc.nat(), ([{ type }, rows], pick, other) => {
      const layout = b.struct({ rows: b.array(b.struct({ x: type, sum: b.checksum(b.u32, b.crc32) }), 3) });
      const bytes = b.encode(layout, { rows: rows.map((x) => ({ x })) });
      const fields = b.open(bytes, layout).rows();
      const { path, type: label } = fields[pick % fields.length];
      const alike = fields.filter((field) => field.type === label);
      rules.areOn = true;
      try {
        const edit = (document) =>
          document.set(path.replace(/\[\d\]/, '[*]'), alike[other % alike.length].text);
        wide += +isWide(expectSameEitherWay(bytes, layout, edit));
      } finally {
        rules.areOn = false;
      }
    });
    expect(wide).toBeGreaterThanOrEqual(fewest);
  });

  const Row = b.struct({ id: b.u8, v: b.u8, sum: b.checksum(b.u8, (bytes) => (bytes[0] + bytes[1]) & 255) });
  const Rows = b.struct({ rows: b.array(Row) });
  const ROWS = '01 10 11  02 20 22  01 30 ff';

  it.each([
    ['rows[*].v', '01 05 06  02 05 07  01 05 06'],
    ['rows[1:].v', '01 10 11  02 05 07  01 05 06'],
    ['rows[:-1].v', '01 05 06  02 05 07  01 30 ff'],
    ['rows[id=2].v', '01 10 11  02 05 07  01 30 ff'],
  ])('sets %s, and only the checksums that cover it', (path, expected) => {
    const document = expectSameEitherWay(hex(ROWS), Rows, (each) => each.set(path, 5));
    expect([toHex(document.bytes()), isWide(document)]).toEqual([toHex(hex(expected)), true]);
  });

  it('is left to nodes where a field becomes another of the same size', () => {
    const rows = b.array(b.struct({ tag: b.u8, v: b.choice('tag', { 1: b.u8, 2: b.i8 }) }));
    const document = expectSameEitherWay(hex('01 10  01 20'), b.struct({ rows }), (each) =>
      each.set('rows[*].tag', 2),
    );
    expect([toHex(document.bytes()), isWide(document)]).toEqual(['02100220', false]);
  });

  it('keeps the checksums of packets', () => {
    const edit = (document) => document.set('packets[*].data.payload.source', '10.9.8.7');
    expectSameEitherWay(SAMPLES.pcap(), 'pcap', edit);
    const document = expectSameEitherWay(SAMPLES.pcap(), 'pcap', (each) =>
      each.set('packets[*].data.payload.payload.sourcePort', 7),
    );
    expect([isWide(document), document.check()]).toEqual([true, []]);
  });

  it('refreshes a checksum over the whole array', () => {
    const layout = b.struct({ rows: b.array(b.u8, 3), sum: b.checksum(b.u8, (x) => x[0] + x[1] + x[2]) });
    const document = expectSameEitherWay(hex('01 02 03 06'), layout, (each) => each.set('rows[*]', 4));
    expect(toHex(document.bytes())).toBe('0404040c');
  });

  it('keeps a rule over the whole array', () => {
    const layout = b.struct({
      ids: b.rule(b.array(b.u8), (ids) => new Set(ids).size === ids.length, 'unique'),
    });
    expect(errorOf(() => b.open(hex('010203'), layout, eager).set('ids[*]', 4)).message).toMatch(/unique/);
  });

  it('can be built on, and lists its changes', () => {
    const document = b.open(hex(ROWS), Rows, eager);
    document.set('rows[*].v', 0x20);
    document.set('rows[*].id', 2);
    expect(isWide(document)).toBe(true);
    document.remove('rows[2]');
    expect(toHex(document.bytes())).toBe('022022022022');
    const replayed = [...hex(ROWS)];
    for (const { offset, old, new: fresh } of document.changes().reverse())
      replayed.splice(offset, old.length, ...fresh);
    expect(toHex(replayed)).toBe('022022022022');
  });

  it.each([false, true])('is saved, with a hard link: %s', (isLinked) => {
    const space = workspace({ 'a.bin': hex(ROWS) });
    if (isLinked) fs.linkSync(space.path('a.bin'), space.path('b.bin'));
    const document = b.open(space.path('a.bin'), Rows, eager);
    document.set('rows[*].v', 5);
    expect(isWide(document)).toBe(true);
    document.save();
    document.close();
    expect(toHex(space.read(isLinked ? 'b.bin' : 'a.bin'))).toBe('010506020507010506');
  });
});

it('an overlay reads as the data with its overwrites, across the blocks of its log', () =>
  holds(
    20,
    fc.integer({ min: 1, max: 300 }),
    fc.integer({ min: 1, max: 200 }),
    fc.nat(),
    (gap, length, at) => {
      const original = Uint8Array.from({ length: 100_000 }, (_, i) => i * 7);
      const [expected, fresh] = [original.slice(), original.map((byte) => ~byte)];
      const overlay = new Overlay(new Pieces(new b.BufferProvider(original)));
      for (let start = gap; start + length <= original.length; start += length + gap) {
        overlay.add(start, fresh, start, start + length);
        expected.set(fresh.subarray(start, start + length), start);
      }
      const from = at % original.length;
      for (const data of [overlay.data, overlay.data.spelledOut()])
        expect(Buffer.compare(data.read(from, original.length - from), expected.subarray(from))).toBe(0);
    },
  ));
