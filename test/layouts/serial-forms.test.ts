// Protocol Buffers, CBOR, MessagePack and NBT: forms that a plain sample does not have.
import { expect, test } from 'vitest';
import { hex, toHex, workspace } from '../helpers.js';

const PROTO = `syntax = "proto3";
import "google/protobuf/struct.proto";
import "google/protobuf/wrappers.proto";
enum Level { option allow_alias = true; LOW = 0; HIGH = 1; TOP = 1; }
message Point { int32 x = 1; int32 y = 2; }
message Save {
  int32 gold = 1;
  Point at = 2;
  repeated Point path = 3;
  google.protobuf.Int32Value limit = 4;
  map<int32, Point> marks = 5;
  oneof pet { int32 cat = 6; int32 dog = 7; }
  google.protobuf.Value extra = 8;
  Level level = 9;
  string name = 10;
  map<string, int32> stats = 11;
  repeated string notes = 12;
  repeated int32 runs = 13;
}`;

const PROTO2 = `syntax = "proto2";
enum Side { LEFT = 1; RIGHT = 2; }
message Pair { required int32 a = 1; optional int32 b = 2; }
message Old { optional Side side = 1; optional Pair pair = 2; repeated Pair pairs = 3; repeated Side sides = 4; }`;

const flagsFor = (layout: string) =>
  layout === 'Save'
    ? ['-l', 'save.proto', '--type', layout]
    : layout === 'Old'
      ? ['-l', 'old.proto']
      : ['-l', layout];

/** Runs a command on these bytes. `after` is what the file then holds. */
function run(layout: string, bytes: string, [command, ...args]: string[], input?: string) {
  const space = workspace({ file: hex(bytes), 'save.proto': PROTO, 'old.proto': PROTO2 });
  const result = space.run([command, 'file', ...flagsFor(layout), ...args], { input });
  return { ...result, after: toHex(space.read('file')) };
}

const set = (layout: string, bytes: string, ...edits: string[]) =>
  run(layout, bytes, ['patch', ...edits.flatMap((edit) => ['--set', edit])]);

const patch = (layout: string, bytes: string, json: string) =>
  run(layout, bytes, ['patch', '--json', '-'], json);

function expectBytes({ status, err, after }: ReturnType<typeof run>, bytes: string): void {
  expect(err).not.toMatch(/bintool:/);
  expect([status, after]).toEqual([0, toHex(hex(bytes))]);
}

test('elements that change places keep their own keys and types', () => {
  expectBytes(
    patch('cbor', '82 a1617801 a1617a03', '{"value": [{"z": 3}, {"x": 1}]}'),
    '82 a1617a03 a1617801',
  );
  expectBytes(patch('cbor', '83 f93c00 03 4102', '{"value": ["02", 3, 1]}'), '83 4102 03 f93c00');
  expectBytes(
    patch('cbor', '82 a1617801 a1617a03', '{"value": [{"z": 3}, {"w": 1}]}'),
    '82 a1617a03 a1617701',
  );
  expectBytes(patch('Save', '1a020801 1a021002', '{"path": [{"y": 2}, {"x": 1}]}'), '1a021002 1a020801');
  const [list, byte, float] = ['0a0000 09000161 0a00000002', '01000178 01 00', '05000179 40000000 00'];
  expectBytes(
    patch('nbt', `${list}${byte}${float}00`, '{"value": {"a": [{"y": 2}, {"x": 1}]}}'),
    `${list}${float}${byte}00`,
  );
});

test('an element that gains keys and keeps others gets a warning', () => {
  expect(patch('cbor', '81 a1617801', '{"value": [{"z": 3}]}').err).toMatch(/keeps "x"/);
});

test('a message in several parts has the fields of all', () => {
  const parts = '12020801 0805 12021002';
  expect(run('Save', parts, ['export', '--ndjson']).out).toBe('{"at":{"x":1,"y":2},"gold":5}\n');
  expectBytes(set('Save', parts, 'at.x=300', 'at.y=301', 'gold=302'), '120308ac02 08ae02 120310ad02');
  expectBytes(set('Save', '12021002 0805 1200', 'at.x=1'), '12021002 0805 12020801');
  expectBytes(run('Save', parts, ['patch', '--remove', 'at']), '0805');
  expectBytes(run('Save', '12020805 12020802', ['patch', '--remove', 'at.x']), '1200 1200');
});

test('a zero in an absent message makes the message', () => {
  expectBytes(set('Save', '0801', 'limit.value=0'), '0801 2200');
  expectBytes(set('Save', '0801', 'at.x=0', 'at.y=2'), '0801 12021002');
});

test('a large float in JSON is stored as a float', () => {
  expectBytes(patch('cbor', 'a0', '{"value": {"a": 1.0e+300}}'), 'a1 6161 fb7e37e43c8800759c');
  expectBytes(patch('cbor', 'a0', '{"value": {"a": 100000000000000000000}}'), 'a1 6161 fb4415af1d78b58c40');
});

test('text that spells a request for a type survives an export', () => {
  const bytes = `6d${toHex(Buffer.from('{"$text":"a"}'))}`;
  const { out } = run('cbor', bytes, ['export', '--csv']);
  expectBytes(run('cbor', bytes, ['patch', '--csv', '-'], out), bytes);
});

test('a number or text is not taken for a word', () => {
  expectBytes(patch('cbor', '81 f5', '{"value": [true, "no"]}'), '82 f5 626e6f');
  expectBytes(run('cbor', '81 f5', ['patch', '--append', 'value=1']), '82 f5 01');
  expectBytes(set('cbor', 'f7', 'value=5'), '05');
});

test('a new number with a point is a float', () => {
  expectBytes(set('msgpack', '80', 'value.a=1.0'), '81 a161 cb3ff0000000000000');
  expectBytes(set('nbt', '0a0000 00', 'value.a=1.0'), '0a0000 06000161 3ff0000000000000 00');
});

test('two sides that set different members of a oneof conflict', () => {
  const sides = { base: hex('0801'), cat: hex('0801 3001'), dog: hex('0801 3801'), rich: hex('0802 3001') };
  const space = workspace({ ...sides, 'save.proto': PROTO });
  const merge = (...args: string[]) => space.run(['merge', ...args, ...flagsFor('Save'), '-o', 'out']);
  expect(merge('base', 'cat', 'dog').status).toBe(1);
  expect(merge('cat', 'rich', 'dog').status).toBe(0);
  expect(toHex(space.read('out'))).toBe('08023801');
});

test('equal keys are numbered in JSON', () => {
  const bytes = 'a2 616101 616102';
  const { out } = run('cbor', bytes, ['export', '--ndjson']);
  expect(out).toBe('{"value":{"a#1":1,"a":2}}\n');
  expectBytes(patch('cbor', bytes, out), bytes);
});

test('a timestamp has one of its three lengths', () => {
  expect(set('msgpack', 'd6ff00000005', 'value=1700000000').err).toMatch(/4, 8 or 12 bytes/);
  expectBytes(set('msgpack', 'd6ff00000005', 'value=6553f100'), 'd6ff6553f100');
});

test('a short message is not taken for NBT', () => {
  const space = workspace({ 'a.pb': hex('0a02ff00'), empty: hex('0a000000') });
  expect(space.run(['check', 'a.pb']).out).toMatch(/ok as protobuf/);
  expect(space.run(['check', 'empty']).out).toMatch(/ok as nbt/);
});

test('the well-known types are all there, with their own names', () => {
  expect(run('Save', '4202 2001', ['export', '--ndjson']).out).toBe('{"extra":{"bool_value":true}}\n');
  const imports = ['api', 'type', 'source_context', 'any', 'descriptor'].map(
    (name) => `import "google/protobuf/${name}.proto";`,
  );
  const space = workspace({
    'all.proto': `syntax = "proto3"; ${imports.join(' ')}`,
    file: hex('2a03 0a0161'),
  });
  const { out, err } = space.run([
    'get',
    'file',
    '-l',
    'all.proto',
    '--type',
    'Type',
    'source_context.file_name',
  ]);
  expect(out + err).toBe('a\n');
});

test('an enum takes an alias', () => {
  expectBytes(set('Save', '', 'level=TOP'), '4801');
  expectBytes(set('Save', '4801', 'level=TOP'), '4801');
});

test('an unquoted null removes a field', () => {
  expectBytes(set('Save', '0801 12020801 4801', 'gold=null', 'at=null', 'cat=null'), '4801');
});

test('a field can be set inside a new entry of a map', () => {
  expectBytes(set('Save', '', 'marks.7.x=1', 'marks.7.y=2'), '2a08 0807 1204 0801 1002');
  expect(set('Save', '', 'marks.7.z=1').err).toMatch(/has no field "z"/);
});

test('a key has one spelling', () => {
  expect(set('Save', '2a04 0805 1200', 'marks.05={}').err).toMatch(/write the key "05" as 5/);
});

test('a new list of numbers takes the tag that holds them all', () => {
  expectBytes(
    set('nbt', '0a0000 00', 'value.a=[1,4294967296]'),
    '0a0000 09000161 04 00000002 0000000000000001 0000000100000000 00',
  );
});

test('a sheet leaves a list alone where another row has a single value', () => {
  const bytes = '83 a1617a01 a1617a8101 a1617aa0';
  const { out } = run('cbor', bytes, ['export', '--csv', '--records', 'value']);
  expectBytes(run('cbor', bytes, ['patch', '--csv', '-'], out), bytes);
});

test('unquoted text does not replace a list', () => {
  expect(set('cbor', '820102', 'value=3,4').err).toMatch(/expected a list as JSON/);
  expectBytes(set('cbor', '820102', 'value={"$text": "a"}'), '6161');
});

test('values that change places since an export keep their types', () => {
  const space = workspace({
    'a.cbor': hex('82 f94000 4101'),
    old: '{"value": [2, "01"]}',
    new: '{"value": ["01", 2]}',
  });
  space.run(['patch', 'a.cbor', '--json', 'new', '--base-values', 'old']);
  expect(toHex(space.read('a.cbor'))).toBe('824101f94000');
});

test('removing a key keeps one of another type with the same name', () => {
  expectBytes(run('cbor', 'a2 0102 613103', ['patch', '--remove', 'value.1']), 'a1 0102');
  expectBytes(run('msgpack', '82 a13102 a13103', ['patch', '--remove', 'value.1']), '80');
});

test('a file that is cut off says so, though it has no signature', () => {
  const { err } = workspace({ 'a.cbor': hex('8201') }).run(['dump', 'a.cbor']);
  expect(err).toMatch(/is named like cbor, which does not read it: .*the data ends/);
});

test('a string of proto3 is UTF-8', () => {
  for (const json of ['{"name": "\\udcff"}', '{"stats": {"\\udcff": 1}}', '{"notes": ["a", "\\udcff"]}'])
    for (const bytes of ['', '520161 620161'])
      expect(patch('Save', bytes, json).err).toMatch(/a string is UTF-8/);
  expect(run('Save', '5201ff', ['check']).status).toBe(1);
  expectBytes(set('Save', '5201ff', 'gold=1'), '0801 5201ff');
});

test('a number that a closed enum does not name gets a warning', () => {
  expect(set('Old', '0801', 'side=7').err).toMatch(/closed enum/);
  expect(set('Old', '', 'sides=[1,7]').err).toMatch(/closed enum/);
  expect(set('Old', '2001 2001', 'sides[*]=7').err).toMatch(/closed enum/);
  expectBytes(set('Old', '0801', 'side=2'), '0802');
  expectBytes(set('Save', '', 'level=7'), '4807');
});

test('a message has its required fields', () => {
  expect(run('Old', '1a021001', ['check']).out).toMatch(/the field a is required/);
  expect(set('Old', '', 'pair.b=1').status).not.toBe(0);
  expectBytes(set('Old', '12021001', 'pair.b=2'), '12021002');
  expect(run('Old', '12020801', ['check']).status).toBe(0);
});

test('a long file whose lengths lead past its end is not taken for NBT', () => {
  const long = (start: string) => Buffer.concat([hex(start), Buffer.alloc(70000)]);
  const check = (start: string) => workspace({ file: long(start) }).run(['check', 'file']);
  for (const claim of ['07000161 7fffffff', '0b000161 00010000', '09000161 0a 7fffffff']) {
    const { out, err } = check(`0a0000 ${claim}`);
    expect(out + err).not.toMatch(/nbt/i);
  }
  expect(check('0a0000 07000161 0001116f').out).toMatch(/ok as nbt/);
});

test('a new key is bytes where the first key is', () => {
  expectBytes(set('cbor', 'a1 41aa01', 'value.bb=2'), 'a2 41aa01 41bb02');
  expectBytes(set('cbor', 'a1 d82541aa01', 'value.bb=2'), 'a2 d82541aa01 d82541bb02');
  expectBytes(set('msgpack', '81 c401aa01', 'value.bb=2'), '82 c401aa01 c401bb02');
  expect(set('cbor', 'a1 41aa01', 'value.name=2').err).toMatch(/has bytes as keys/);
  expectBytes(set('cbor', 'a2 41aa01 617802', 'value.y=3'), 'a3 41aa01 617802 617903');
});

test('a bignum is a number', () => {
  const big = 'c249010000000000000000';
  expect(run('cbor', big, ['get', 'value']).out).toBe('18446744073709551616\n');
  expectBytes(set('cbor', big, 'value=12'), 'c2410c');
  expectBytes(set('cbor', big, 'value=-18446744073709551617'), 'c349010000000000000000');
  expectBytes(set('cbor', 'd864 c2420001', 'value=-3'), 'd864 c3420002');
  expectBytes(set('cbor', 'a0', 'value.a={"$bignum": 256}'), 'a1 6161 c2420100');
});

test('a value keeps its tags when its own type is asked for', () => {
  expectBytes(set('cbor', 'c105', 'value={"$integer": 6}'), 'c106');
  expectBytes(set('cbor', 'd901028101', 'value={"$array": [2, 3]}'), 'd90102820203');
  const space = workspace({ 'a.cbor': hex('a1 6161 c105'), 'b.cbor': hex('a1 6161 06') });
  space.write('mod.ini', space.run(['diff', 'a.cbor', 'b.cbor', '--ini']).out);
  space.run(['patch', 'a.cbor', '--ini', 'mod.ini']);
  expect(toHex(space.read('a.cbor'))).toBe('a1616106');
});

test('the fields cover a message and a packed list that are stored in parts', () => {
  for (const bytes of ['12020801 0805 12021002', '6a020102 0805 6a0103'])
    expect(run('Save', bytes, ['check']).out).not.toMatch(/not covered/);
});

test('a key that spells a part is stored as it was', () => {
  const member = `67${toHex(Buffer.from('@length'))}01`;
  const { out } = run('cbor', `a1 ${member}`, ['export', '--ndjson']);
  expectBytes(patch('cbor', 'a0', out), `a1 ${member}`);
  expectBytes(patch('cbor', 'f6', out), `a1 ${member}`);
});

test('a simple value with no name survives an export', () => {
  const bytes = '82 f0 f8ff';
  expectBytes(patch('cbor', bytes, run('cbor', bytes, ['export', '--json']).out), bytes);
});

/** What the first file holds after the mod that leads from it to the second. */
function modded(layout: string, from: string, to: string): string {
  const space = workspace({ from: hex(from), to: hex(to) });
  space.write('mod.ini', space.run(['diff', 'from', 'to', '-l', layout, '--ini']).out);
  space.run(['patch', 'from', '-l', layout, '--ini', 'mod.ini']);
  return toHex(space.read('from'));
}

test('a mod has an element that changes only its type', () => {
  expect(modded('cbor', '820102', '82f93c0002')).toBe('82f93c0002');
  expect(modded('cbor', '83016131 02', '83613101 02')).toBe('8361310102');
  expect(modded('msgpack', '92 c400 01', '92 c70006 01')).toBe('92c7000601');
});

test('a mod gives a key its own type', () => {
  expect(modded('cbor', 'a1 0102', 'a1 613102')).toBe('a1613102');
  expect(modded('cbor', 'a1 617801', 'a1 0702')).toBe('a10702');
  expect(modded('cbor', 'a1 41aa01', 'a1 617802')).toBe('a1617802');
});

test('equal elements that change places keep their types', () => {
  expectBytes(
    patch('cbor', '84 60 a0 a16161a0 41aa', '{"value": ["aa", {"a": {}}, {}, ""]}'),
    '84 41aa a16161a0 a0 60',
  );
  expectBytes(patch('cbor', '84 41aa41aa 0505', '{"value": [5, 5, "aa", "aa"]}'), '84 0505 41aa41aa');
  expectBytes(patch('cbor', '84 41aa41aa 0505', '{"value": [5, "aa", 5, "aa", 6]}'), '85 05 41aa 05 41aa 06');
});

test('the value of an entry in several parts has the fields of all', () => {
  const bytes = '2a0a 0807 12020801 12021002';
  expect(run('Save', bytes, ['export', '--ndjson']).out).toBe('{"marks":{"7":{"x":1,"y":2}}}\n');
  expectBytes(set('Save', bytes, 'marks.7.x=300', 'marks.7.y=301'), '2a0c 0807 120308ac02 120310ad02');
  expectBytes(run('Save', bytes, ['patch', '--remove', 'marks.7']), '');
});

test('the text of CBOR is UTF-8', () => {
  for (const json of ['{"value": {"a": "\\udcff"}}', '{"value": {"\\udcff": 1}}'])
    expect(patch('cbor', 'a1616160', json).err).toMatch(/UTF-8/);
  expectBytes(patch('cbor', '61ff', '{"value": "a\\udcff"}'), '6261ff');
});

test('a value that loses its tags gets a warning', () => {
  expect(set('cbor', 'c105', 'value=1.5').err).toMatch(/no longer "integer, tag 1"/);
});

test('half a surrogate pair is refused in a new value', () => {
  expect(patch('msgpack', '80', '{"value": {"a": "\\ud800"}}').err).toMatch(/has no character/);
  expectBytes(patch('msgpack', '80', '{"value": {"a": "\\ud83d\\ude00"}}'), '81 a161 a4f09f9880');
});

test('a new value gets the warnings that an old one would', () => {
  expect(set('Save', '', 'name= a').err).toMatch(/spaces before the text/);
  expect(set('cbor', 'a0', 'value.a= a').err).toMatch(/spaces before the text/);
  expect(run('Save', '620161', ['patch', '--append', 'notes= a']).err).toMatch(/spaces before the text/);
  expect(set('Save', '', 'gold=1.000').err).toMatch(/groups thousands/);
  expectBytes(set('Save', '', 'gold= 1'), '0801');
});
