import zlib from 'node:zlib';
import { open } from 'bintool';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { nbt } from '../../fixtures/samples.js';
import { readNbt } from './judges/serial.js';
import { bench } from './tools.js';

const LONG = 'n'.repeat(20_000);

describe('a .proto', () => {
  const files = {
    'item.proto': `syntax = "proto2"; package t;
      enum Kind { SWORD = 1; BOW = 2; }
      message Item { required string name = 1; optional sint32 count = 2 [default = 1]; optional Kind kind = 3; repeated int32 marks = 4; }`,
    'save.proto': `syntax = "proto3"; package t; import "item.proto"; import "google/protobuf/timestamp.proto";
      message Save { repeated Item items = 1; map<string, int32> stats = 2; repeated uint32 path = 3;
        oneof pet { string cat = 4; fixed64 dog = 5; } google.protobuf.Timestamp at = 6; double x = 7; }`,
  };
  const protoc = (way) => `protoc -I . -I /usr/include --${way} t.Save save.proto`;
  const START = 'items { name: "a" marks: 1 } stats { key: "hp" value: 3 } path: [1, 2] cat: "Tom"';

  it.each(
    [
      [`--set items[0].name=${LONG}`, '"a"', `"${LONG}"`],
      ['--set items[0].count=-70000 --set items[0].kind=BOW', 'marks', 'count: -70000 kind: BOW marks'],
      ['--append items[0].marks=-1', 'marks: 1', 'marks: [1, -1]'],
      ['--append items={"name":"b"}', 'stats', 'items { name: "b" } stats'],
      ['--set stats.mp=9', 'path', 'stats { key: "mp" value: 9 } path'],
      ['--remove stats.hp', 'stats { key: "hp" value: 3 }', ''],
      ['--set path[0]=4000000000 --append path=5', '[1, 2]', '[4000000000, 2, 5]'],
      ['--set dog=18446744073709551615', 'cat: "Tom"', 'dog: 18446744073709551615'],
      ['--set at.seconds=5 --set x=0.1', '"Tom"', '"Tom" at { seconds: 5 } x: 0.1'],
    ].map((each) => [each[0].slice(0, 50), ...each]),
  )('%s gives the bytes that protoc would write', (_, edit, old, wanted) => {
    const tools = bench({ ...files, start: START, wanted: START.replace(old, wanted) });
    tools.sh(`${protoc('encode')} < start > a.bin; ${protoc('encode')} < wanted > b.bin`);
    tools.patch('a.bin', '-l', 'save.proto', '--type', 't.Save', '--strict', ...edit.split(' '));
    expect(tools.read('a.bin')).toEqual(tools.read('b.bin'));
  });

  it('is not needed for an edit', () => {
    const tools = bench({ ...files, start: START });
    tools.sh(`${protoc('encode')} < start > a.pb`);
    tools.patch('a.pb', '--set', `fields[0].value.fields[number=1].value=${LONG}`);
    expect(tools.sh(`${protoc('decode')} < a.pb`)).toContain(`name: "${LONG}"\n  marks: 1`);
  });
});

it.each([
  ['cbor', 'cbor2'],
  ['msgpack', 'msgpack'],
])('%s takes any value as Python reads it', (layout, module) => {
  const tools = bench();
  tools.python(`import ${module} as m; open('a', 'wb').write(m.dumps(dict(before=1, slot=None, after='z')))`);
  const values = fc.sample(fc.jsonValue({ stringUnit: 'grapheme' }), { seed: 1, numRuns: 200 });
  values.forEach((value, index) => {
    const document = open(new Uint8Array(tools.read('a')), layout);
    document.set('value.slot', value);
    tools.write(`${index}`, document.bytes());
  });
  const read = tools.python(
    `import ${module} as m, json; print(json.dumps([m.loads(open(str(i), 'rb').read()) for i in range(${values.length})]))`,
  );
  expect(JSON.parse(read)).toEqual(values.map((slot) => ({ before: 1, slot, after: 'z' })));
});

it('renames the world in a level.dat', () => {
  const tools = bench({ 'level.dat': zlib.gzipSync(nbt()) });
  const before = readNbt(tools, 'level.dat', '>');
  tools.patch('level.dat', '--strict', '--set', 'members[0].data.value.Data.LevelName=Süd 🌍');
  expect(readNbt(tools, 'level.dat', '>')).toBe(before.replace('World', 'Süd 🌍'));
});

describe('aes', () => {
  const [KEY, IV, NEW_IV] = ['2b7e151628aed2a6abf7158809cf4f3c', '01'.repeat(16), '02'.repeat(16)];
  const layoutFor = (mode) => `import { aes, bytes, compressed, string, struct } from 'bintool';
    export default struct({ iv: bytes(16), text: compressed(aes({ mode: '${mode}', key: '${KEY}', iv: 'iv' }), string()) });`;

  it.each(['ecb', 'cbc', 'ctr'])('in %s mode agrees with openssl', (mode) => {
    const tools = bench({ 'l.ts': layoutFor(mode) });
    const openssl = (iv) => `openssl enc -aes-128-${mode} -K ${KEY} ${mode === 'ecb' ? '' : `-iv ${iv}`}`;
    tools.sh(`(echo ${IV} | xxd -r -p; printf short | ${openssl(IV)}) > a`);
    tools.patch('a', '-l', 'l.ts', '--set', 'text=a text of more than one block');
    tools.patch('a', '-l', 'l.ts', '--set', `iv=${NEW_IV}`);
    expect(tools.sh(`tail -c +17 a | ${openssl(NEW_IV)} -d`)).toBe('a text of more than one block');
  });

  it('in gcm mode agrees with Python', () => {
    const tools = bench({ 'l.ts': layoutFor('gcm') });
    const start = `from cryptography.hazmat.primitives.ciphers.aead import AESGCM; c = AESGCM(bytes.fromhex('${KEY}'))`;
    tools.python(`${start}; iv = bytes(16); open('a', 'wb').write(iv + c.encrypt(iv, b'short', None))`);
    tools.patch('a', '-l', 'l.ts', '--set', 'text=longer text', '--set', `iv=${NEW_IV}`);
    expect(
      tools.python(
        `${start}; a = open('a', 'rb').read(); print(a[:16].hex(), c.decrypt(a[:16], a[16:], None))`,
      ),
    ).toBe(`${NEW_IV} b'longer text'\n`);
  });
});
