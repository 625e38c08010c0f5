import {
  array,
  bytes,
  compressed,
  cstring,
  open,
  pointer,
  sized,
  string,
  struct,
  u8,
  u16,
  zlib,
} from 'bintool';
import fc from 'fast-check';
import { deflateSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { SAMPLES } from './fixtures/samples.js';
import { hex, toHex, workspace } from './helpers.js';

const Words = struct({ count: u8, words: array(string(u8), 'count'), end: u16 });
const pathsOf = (children) => children.map(({ path }) => path);

describe('children', () => {
  it('gives a range of elements', () => {
    const file = open(hex('03 0161 026263 00 0100'), Words);
    expect(
      file.children('words', { from: 1, count: 5 }).map(({ path, offset, value }) => [path, offset, value]),
    ).toEqual([
      ['words[1]', 3, 'bc'],
      ['words[2]', 6, ''],
    ]);
    expect(pathsOf(file.children('words[0]'))).toEqual(['words[0]@length']);
  });

  it('leads with the views', () => {
    expect(open(SAMPLES.zip()).children()[0].path).toBe('files');
    expect(pathsOf(open(SAMPLES.brres()).children('', { count: 2 }))).toEqual(['models', 'textures']);
  });

  it('names the target of a cross-reference', () => {
    const parent = open(SAMPLES.mdl0())
      .children('bones[1]')
      .find(({ path }) => path.endsWith('.parent'));
    expect(parent.target).toBe('bones[0]');
  });

  it('has a fault in the place of what does not read', () => {
    const children = open(hex('ff 0161 05'), Words).children('words');
    expect(children[0].value).toBe('a');
    expect(children[1].error).toMatch(/expected 6 bytes/);
    expect(children.length).toBeLessThan(4);
  });

  it('reads no more of a long list than is asked for', () => {
    let furthest = 0;
    const read = (offset, length) => (
      (furthest = Math.max(furthest, offset + length)),
      new Uint8Array(length)
    );
    const file = open({ size: 2 ** 40, read }, struct({ words: array(string(u8)) }));
    expect(pathsOf(file.children())).toEqual(['words']);
    expect(file.children('words', { count: 50 })).toHaveLength(50);
    expect(file.pathAt(70)).toBe('words[70]@length');
    expect(furthest).toBeLessThan(1e6);
  });
});

describe('pathAt', () => {
  it('finds the smallest field, behind a pointer too', () => {
    const file = open(hex('0100 04 ee 686900'), struct({ id: u16, name: pointer(u8, cstring()) }));
    expect([0, 1, 2, 3, 4, 6].map((offset) => file.pathAt(offset))).toEqual([
      'id',
      'id',
      'name@raw',
      undefined,
      'name',
      'name@terminator',
    ]);
  });

  it('looks into a stream only when asked', () => {
    const packed = deflateSync(hex('01 0203'));
    const Body = sized(u8, compressed(zlib, struct({ a: u8, b: bytes(2) })));
    const file = open(Uint8Array.of(packed.length, ...packed), struct({ body: Body }));
    expect([file.pathAt(2), file.pathAt(2, { stream: 'body' })]).toEqual(['body', 'body.b']);
  });
});

describe('history', () => {
  it('has to be asked for', () => {
    expect(() => open(hex('00 0000'), Words).undo()).toThrow(/option history/);
  });

  it('goes back through every state, past saves', () => {
    const word = fc.stringMatching(/^[ab]{0,4}$/);
    const action = fc.tuple(
      fc.constantFrom('set', 'append', 'remove', 'save', 'undo', 'redo'),
      fc.nat(3),
      word,
    );
    const space = workspace();
    const property = fc.property(fc.array(action, { maxLength: 14 }), (actions) => {
      space.write('words', hex('02 0161 026262 0100'));
      const file = open(space.path('words'), Words, { history: true });
      const states = [['a', 'bb']];
      let at = 0;
      const bytesOf = (words) =>
        Buffer.from([words.length, ...words.flatMap((each) => [each.length, ...Buffer.from(each)]), 1, 0]);
      for (const [name, index, text] of actions) {
        const words = [...states[at]];
        if (name === 'save') file.save();
        else if (name === 'undo') expect(file.undo()).toBe(at > 0 && at-- > 0);
        else if (name === 'redo') expect(file.redo()).toBe(at < states.length - 1 && ++at > 0);
        else if (name === 'append') file.append('words', words[words.push(text) - 1]);
        else if (index < words.length && name === 'set') file.set(`words[${index}]`, (words[index] = text));
        else if (words.splice(index, 1).length > 0) file.remove(`words[${index}]`);
        const isEdit = !['save', 'undo', 'redo'].includes(name);
        if (isEdit && !bytesOf(words).equals(bytesOf(states[at]))) states.splice(++at, Infinity, words);
        expect(toHex(file.bytes())).toBe(toHex(bytesOf(states[at])));
      }
      file.save();
      file.close();
      expect(toHex(space.read('words'))).toBe(toHex(bytesOf(states[at])));
    });
    fc.assert(property, { numRuns: 60, seed: 37 });
  });

  it('takes back an edit of every element', () => {
    const original = Buffer.from(Array.from({ length: 4000 }, (_, i) => i % 7));
    const file = open(Buffer.from(original), struct({ all: array(struct({ a: u8, b: u8 })) }), {
      history: true,
    });
    file.set('all[3].b', 200);
    file.set('all[*].a', 9);
    file.save();
    expect([file.undo(), file.get('all[3].b'), file.undo(), file.undo()]).toEqual([true, 200, true, false]);
    expect(original.equals(file.bytes())).toBe(true);
  });
});
