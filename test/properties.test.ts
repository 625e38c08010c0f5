import * as b from 'bintool';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Grid } from '../src/render/grid.js';
import { offsetText } from '../src/support/hex.js';
import { Output } from '../src/render/output.js';
import { commonPairs } from '../src/support/sequence.js';
import { expectLossless, holds, toHex } from './helpers.js';
import { inlineLayouts, pointerLayouts, withoutLinks, withValues } from './random-layouts.js';

const loadInto = (document, other, options) => document.load('json', other.export('json'), options);

describe('random layouts', () => {
  it('encode as an independent writer does, and decode again', () =>
    holds(200, withValues(inlineLayouts, 1), ([{ type, write }, [value]]) => {
      expect(toHex(b.encode(type, value))).toBe(toHex(write(value)));
      expect(withoutLinks(b.decode(type, write(value)))).toEqual(value);
    }));

  it('with pointers and streams survive encode and decode, and export and patch', () =>
    holds(150, withValues(pointerLayouts, 1), ([{ type }, [value]]) => {
      const bytes = b.encode(type, value);
      expect(withoutLinks(b.decode(type, bytes))).toEqual(value);
      expectLossless(b.open(bytes, type));
    }));

  it('are patched into any other value, byte for byte as if written anew', () =>
    holds(300, withValues(inlineLayouts, 2), ([{ type, write, name }, [before, after]]) => {
      // Where a choice switches to a case of the same size, the new padding rightly keeps the old bytes.
      fc.pre(!/choice.*(padded|string\(18)/.test(name));
      const document = b.open(write(before), type);
      loadInto(document, b.open(write(after), type));
      expect(toHex(document.bytes())).toBe(toHex(write(after)));
    }));

  it('with pointers and streams are patched into any other value', () =>
    holds(300, withValues(pointerLayouts, 2), ([{ type }, [before, after]]) => {
      const document = b.open(b.encode(type, before), type);
      loadInto(document, b.open(b.encode(type, after), type), { force: true });
      expect(withoutLinks(document.get())).toEqual(after);
      expect(document.check().filter(({ kind }) => kind !== 'trailing')).toEqual([]);
    }));

  it('keep every other value when one is resized', () =>
    holds(300, withValues(pointerLayouts, 3), fc.nat(), fc.nat(150), ([{ type }, values], pick, length) => {
      const all = b.tuple([type, type, type]);
      const document = b.open(b.encode(all, values), all);
      const listed = () =>
        document
          .rows()
          .filter(({ path }) => !path.includes('$'))
          .map(({ path, text }) => [path, text]);
      const resizable = document.rows().filter((row) => /^(cstring|string\(u8|bytes\(u16)/.test(row.type));
      fc.pre(resizable.length > 0);
      const [before, { path }, text] = [
        listed(),
        resizable[pick % resizable.length],
        'ab'.repeat(length >> 1),
      ];
      document.set(path, text);
      expect(listed()).toEqual(before.map((row) => (row[0] === path ? [path, text] : row)));
      expect(document.check()).toEqual([]);
    }));

  it('give the same messages however a stream is cut', () =>
    holds(
      100,
      withValues(inlineLayouts, 4),
      fc.array(fc.nat(40), { minLength: 1 }),
      fc.uint8Array({ maxLength: 3, max: 100 }),
      ([{ type, write }, values], cuts, noise) => {
        const message = b.struct({ sync: b.magic([0xaa, 0x55]), body: type });
        const parts = values.map((value) => Buffer.concat([Uint8Array.of(0xaa, 0x55), write(value)]));
        const stream = Buffer.concat(parts.toSpliced(2, 0, noise));
        const run = (sizeOf) => {
          const decoder = new b.StreamDecoder(message);
          const events = [];
          for (let at = 0, i = 0; at < stream.length; i++)
            events.push(...decoder.push(stream.subarray(at, (at += sizeOf(i)))));
          return [...events, ...decoder.end()];
        };
        const whole = run(() => stream.length);
        expect(
          whole.filter((event) => event.type === 'message').map((event) => withoutLinks(event.value.body)),
        ).toEqual(values);
        expect(run((i) => cuts[i % cuts.length] + 1)).toEqual(whole);
      },
    ));
});

describe('output', () => {
  it('spells addresses, labels and bits in JSON', () => {
    const labels = Object.fromEntries([...'ab"é\x7f日ghij'].map((label, i) => [label.repeat(3), i]));
    const record = b.struct({
      'größe\x7f': b.mac,
      address: b.ipv4,
      label: b.enumeration(b.uint(4), labels),
      on: b.boolean(b.bit),
      rest: b.uint(3),
      low: b.uint(5, { bitOrder: 'lsb' }),
      high: b.uint(3, { bitOrder: 'lsb' }),
      tail: b.bytes(3),
    });
    holds(40, fc.array(fc.uint8Array({ minLength: 15, maxLength: 15 }), { size: 'medium' }), (records) => {
      expect(
        JSON.parse(b.open(Buffer.concat(records), b.array(record), { compileAfter: 1 }).export('json')),
      ).toEqual(
        records.map((bytes) => ({
          'größe\x7f': toHex(bytes.subarray(0, 6)).match(/../g).join(':'),
          address: bytes.subarray(6, 10).join('.'),
          label: Object.keys(labels)[bytes[10] >> 4] ?? bytes[10] >> 4,
          on: (bytes[10] & 8) > 0,
          rest: bytes[10] & 7,
          low: bytes[11] & 31,
          high: bytes[11] >> 5,
          tail: toHex(bytes.subarray(12)),
        })),
      );
    });
  });

  const twoColumns = (out, paint, look) => {
    const column = { title: 'A', paint, least: 6, worth: 1 };
    return new Grid(
      out,
      [
        { ...column, alignRight: true },
        { ...column, folds: true },
      ],
      { ...look, title: String },
    );
  };

  it('lays out the rows that a grid holds back as it does later ones', () => {
    const cell = fc.oneof(
      fc.string({ maxLength: 90, size: 'max' }),
      fc.string({ unit: 'grapheme', maxLength: 4 }),
    );
    const rows = fc.array(fc.tuple(cell, cell), { minLength: 1, maxLength: 300, size: 'large' });
    holds(
      60,
      rows,
      fc.option(fc.integer({ min: 20, max: 120 }), { nil: undefined }),
      fc.boolean(),
      (all, width, isPlain) => {
        const lines = Output.collect((out) => {
          const grid = twoColumns(out, isPlain ? String : (text) => `<${text}>`, { width, isPlain });
          all.forEach((row) => grid.row(row));
          grid.start();
          out.text('AGAIN');
          all.forEach((row) => grid.row(row));
        }).toString();
        const [held, later] = lines.slice(lines.indexOf('┤\n') + 2).split('AGAIN');
        expect(held).toBe(later);
      },
    );
  });

  it('keeps the colour of a row whose path it nests', () => {
    const column = { title: 'A', paint: String, least: 6, worth: 1 };
    const text = Output.collect((out) => {
      const grid = new Grid(out, [{ ...column, isKey: true }, column], {
        width: 30,
        title: String,
        isPlain: false,
      });
      grid.row(['first_long_name.second_long_name.good', '1']);
      grid.row(['other_long_name.bad', '2'], (cell) => cell.toUpperCase());
      grid.row(['last', 'x']);
      grid.end();
    }).toString();
    expect(text.match(/[a-z_]{3,}/gi)).toEqual(
      'first_long_name second_long_name good OTHER_LONG_NAME BAD last'.split(' '),
    );
  });

  it('spells offsets', () =>
    holds(
      200,
      fc.array(
        fc.oneof(fc.nat(1000), fc.integer({ min: 2 ** 32 - 300, max: 2 ** 32 + 300 }), fc.maxSafeNat()),
      ),
      (offsets) => {
        for (const offset of offsets) expect(offsetText(offset)).toBe(`0x${BigInt(offset).toString(16)}`);
      },
    ));

  it('finds an element far into an array', () =>
    holds(
      50,
      fc.array(fc.uint8Array({ maxLength: 4 }), { minLength: 300, maxLength: 700 }),
      fc.array(fc.nat(299), { minLength: 4 }),
      (bodies, indices) => {
        const type = b.array(
          b.struct({ tag: b.u8, size: b.u8, body: b.bytes(b.linked('size', { plus: -1 })), end: b.u16 }),
        );
        const document = b.open(
          Buffer.concat(bodies.map((body) => Uint8Array.of(7, body.length + 1, ...body, 0, 0))),
          type,
        );
        for (const index of [-1, ...indices])
          expect(document.get(`[${index}].body`)).toEqual(bodies.at(index));
      },
    ));
});

it('finds a longest common subsequence', () =>
  holds(300, fc.array(fc.nat(3)), fc.array(fc.nat(3)), (left, right) => {
    const pairs = commonPairs(left.length, right.length, (i, j) => left[i] === right[j]);
    const longest = left.reduce(
      (above, item) =>
        right.reduce(
          (row, other, j) => [...row, item === other ? above[j] + 1 : Math.max(row[j], above[j + 1])],
          [0],
        ),
      Array(right.length + 1).fill(0),
    );
    expect(pairs).toHaveLength(longest.at(-1));
    expect(
      pairs.every(
        ([i, j], n) => left[i] === right[j] && (n === 0 || (i > pairs[n - 1][0] && j > pairs[n - 1][1])),
      ),
    ).toBe(true);
  }));
