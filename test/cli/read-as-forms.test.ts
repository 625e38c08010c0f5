import { array, bytes, compressed, open, sized, string, struct, u8, u16, xorCipher } from 'bintool';
import { describe, expect, it } from 'vitest';
import { hex, toHex, workspace } from '../helpers.js';

describe('a field that is read by another layout', () => {
  it('leaves the byte order of the file around it', () => {
    const Outer = struct({ n: u16, data: bytes(u16), last: u16 }, { endian: 'big' });
    const document = open(hex('0001 0002 0161 0003'), Outer, {
      as: { data: struct({ list: array(u8, u8) }) },
    });
    expect(document.get()).toEqual({ n: 1, data: { list: [0x61] }, last: 3 });
    document.append('data.list', 0x62);
    document.set('last', 4);
    expect(toHex(document.bytes())).toBe('000100030261620004');
  });

  it.each([['key'], [(s) => s.key]])('is still all of its bytes as a key', (key) => {
    const Masked = struct({ key: bytes(2), text: compressed(xorCipher(key), string()) });
    for (const [layout, path, value, result] of [
      [struct({ a: u8, b: u8 }), 'key.a', 4, '04026c6b'],
      [u8, 'key', 4, '04026c6b'],
      [u16, 'key', 0x304, '04036c6a'],
    ] as const) {
      const document = open(hex('0102 696b'), Masked, { as: { key: layout } });
      expect(document.get('text')).toBe('hi');
      document.set(path, value);
      expect(toHex(document.bytes())).toBe(result);
    }
  });

  it('is still a key where it is encrypted itself', () => {
    const Wrapped = struct({
      key: sized(2, compressed(xorCipher(255), bytes())),
      text: compressed(xorCipher('key'), string()),
    });
    const document = open(hex('fefd 696b'), Wrapped, { as: { key: struct({ a: u8, b: u8 }) } });
    document.set('key.a', 4);
    expect(toHex(document.bytes())).toBe('fbfd6c6b');
  });
});

describe('a path for --as', () => {
  const layout = `import { array, bytes, struct, u8 } from 'bintool';
    export default struct({ parts: array(struct({ id: u8, data: bytes(u8) })) });`;
  const patched = (path: string, ...edits: string[]): string => {
    const { run } = workspace({ 'parts.ts': layout, 'a.bin': hex('01 01ff 02 026161') });
    const flags = ['-l', 'parts.ts', '--as', `${path}=cbor`, '--set', 'parts[1].data.value=abc', '--strict'];
    return toHex(run(['patch', 'a.bin', '-o', '-', ...flags, ...edits]).bytes);
  };

  it('stays with its field when that moves or is renamed', () => {
    expect(patched('parts[1].data', '--remove', 'parts[0]')).toBe('020463616263');
    expect(patched('parts[1].data', '--insert', 'parts[0]={"id":7,"data":""}')).toBe(
      '07000101ff020463616263',
    );
    expect(patched('parts[id=2].data', '--set', 'parts[1].id=1', '--set', 'parts[0].id=2')).toBe(
      '0201ff010463616263',
    );
  });
});

describe('build with --as', () => {
  it('takes the views and patterns that the export was made with', () => {
    const files = [
      { path: 'a.txt', data: '6869' },
      { path: 'b.bin', data: 'a1616e01' },
      { path: 'c.dat', data: '81a16e02' },
    ];
    const { run, write, read } = workspace({ 'files.json': JSON.stringify({ files }) });
    run(['build', '-l', 'tar', '--json', 'files.json', '-o', 'a.tar']);
    const flags = ['--as', 'files[path~=*.bin].data=cbor', '--as', 'files[2].data=msgpack'];
    write('a.json', run(['export', 'a.tar', '--json', ...flags]).out.replace(/"n": ?2/, '"n": 3'));
    expect(run(['build', '-l', 'tar', '--json', 'a.json', '-o', 'b.tar', ...flags]).status).toBe(0);
    const member = (index: number): string =>
      toHex(
        read('b.tar')
          .subarray(index * 1024 + 512)
          .subarray(0, 4),
      );
    expect([0, 1, 2].map(member)).toEqual(['68690000', 'a1616e01', '81a16e03']);
  });
});

describe('--stream with --as', () => {
  it('refuses a path that no message can have', () => {
    const { run } = workspace({ 'a.bin': hex('01 05 c0') });
    const flags = ['--type', 'compressed(slip, struct({ id: u8, body: bytes() }))', '--stream', '--ndjson'];
    expect(run(['export', 'a.bin', ...flags, '--as', 'value.body=cbor']).out).toBe(
      '{"value":{"id":1,"body":{"value":5}}}\n',
    );
    const { status, err } = run(['export', 'a.bin', ...flags, '--as', 'value.bdoy=cbor']);
    expect(status).not.toBe(0);
    expect(err).toContain('did you mean "body"');
  });
});

describe('a likely mistake in a layout', () => {
  const warnings = (type: string): string =>
    workspace({ 'a.bin': hex('0101') }).run(['export', 'a.bin', '--json', '--type', type]).err;

  it('is found in bit fields behind a byte order or a condition', () => {
    expect(warnings("struct({ h: struct({ a: uint(3) }, { endian: 'big' }), z: u8 })")).toContain(
      'rounded up',
    );
    expect(warnings('struct({ z: u8, h: when((s) => s.z, struct({ a: uint(3) })) })')).toContain(
      'rounded up',
    );
  });

  it('is found in a base that lies in a header', () => {
    const type = "struct({ h: struct({ start: u8 }), p: pointer(u8, u8, { base: 'h.start' }) })";
    expect(warnings(type)).toContain('write base: (s) => s.h.start');
  });
});

describe('a file that is one stream', () => {
  it('is named in the report of a patch', () => {
    const { run, write } = workspace({ 'a.bin': hex('21') });
    write(
      'a.ts',
      "import * as b from 'bintool'; export default b.compressed(b.xorCipher(32), b.struct({ n: b.u8 }));",
    );
    expect(run(['patch', 'a.bin', '-l', 'a.ts', '--set', 'n=2']).out).toContain(
      'n at 0x0 in unpacked data: 1 → 2',
    );
  });
});
