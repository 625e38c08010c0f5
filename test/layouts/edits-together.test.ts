// Edits of bundled formats that bear on each other.
import { encode, open } from 'bintool';
import { describe, expect, it } from 'vitest';
import pcap from '../../layouts/pcap.js';
import { SAMPLES } from '../fixtures/samples.js';
import { toHex, workspace } from '../helpers.js';

const sample = (name) => open(SAMPLES[name](), name);
const patched = (name, ...patches) => {
  const file = sample(name);
  const warnings = patches.flatMap((lines) => file.load('ini', lines).warnings);
  return { file, warnings };
};

describe('a texture', () => {
  const png = toHex(patched('brres', 'textures[0].format = I4').file.get('textures[0].png'));
  const edits = {
    format: 'textures[0].format = C8',
    plain: 'textures[0].format = RGBA8',
    picture: `textures[0].png = ${png}`,
    name: 'textures[0].name = other',
  };
  const shown = ({ file }) =>
    ['textures[0].png', 'palettes[*].name', 'models[0].materials[*].textures[*].palette'].map((path) =>
      JSON.stringify(file.get(path)),
    );

  it.each([
    ['format', 'picture'],
    ['plain', 'picture'],
    ['name', 'picture'],
    ['name', 'format'],
  ])('is the same after a new %s and %s in one patch as in two', (...names) => {
    const lines = names.map((name) => edits[name]);
    expect(shown(patched('brres', lines.join('\n')))).toEqual(shown(patched('brres', ...lines)));
  });

  it('takes a picture in its new format, though that is given second', () =>
    expect(toHex(patched('brres', `${edits.picture}\n${edits.plain}`).file.get('textures[0].png'))).toBe(
      png,
    ));
});

describe('a ZIP', () => {
  it.each([
    ['path', 'files[0].path = k', 'entries[0].name'],
    ['data', 'files[0].data = 42', 'entries[0].data'],
  ])('refuses a new %s beside the old one in the record', (name, edit, path) => {
    const old = sample('zip').get(path);
    expect(() => patched('zip', `${edit}\n${path} = ${name === 'data' ? toHex(old) : old}`)).toThrow(
      /given twice|would not read back/,
    );
  });

  it('keeps the flag for UTF-8 alike in both headers', () => {
    const { file } = patched('zip', 'files[0].path = é\nentries[0].flags.utf8 = false');
    expect(file.get('entries[0].local.flags.utf8')).toBe(false);
  });
});

it.each(['zip', 'tar'])('warns of a stored name that another member of a %s has', (name) => {
  expect(patched(name, 'append files = {"path": "b"}', 'entries[0].name = b').warnings).toEqual([
    expect.stringContaining('another member has the path'),
  ]);
});

it('warns of a new property of a device tree whose value and data disagree', () => {
  const property = { nameOffset: 0, name: 'x', value: 'new', data: '7300' };
  expect(sample('dtb').append('nodes[1].properties', property).warnings).toEqual([
    expect.stringContaining('"new" does not read back as given'),
  ]);
});

describe('the lengths of a UDP packet', () => {
  const lengths = (file, path) => [file.get(`${path}.length`), file.get(`${path}.payload.length`)];
  const withPayload = () => {
    const all = JSON.parse(sample('pcap').export('json'));
    const ip = all.packets[0].data.payload;
    ip.payload.payload = '41'.repeat(11);
    return { all, ip };
  };

  it('follow its payload in a build', () =>
    expect(lengths(open(encode(pcap, withPayload().all), pcap), 'packets[0].data.payload')).toEqual([
      39, 19,
    ]));

  it('stay in a build of a packet that was cut short', () => {
    const { all, ip } = withPayload();
    Object.assign(ip, { length: 100 }).payload.length = 80;
    all.packets[0].originalLength = 114;
    expect(lengths(open(encode(pcap, all), pcap), 'packets[0].data.payload')).toEqual([100, 80]);
  });

  it('follow it under a new VLAN tag', () => {
    const [file, { ip }] = [sample('pcap'), withPayload()];
    const payload = { priority: 0, dropEligible: 0, id: 7, type: 'ipv4', payload: ip };
    file.set('packets[0].data', { type: 'vlan', payload });
    expect(lengths(file, 'packets[0].data.payload.payload')).toEqual([39, 19]);
  });

  it('are filled in where a new packet leaves them out', () => {
    const [file, { all, ip }] = [sample('pcap'), withPayload()];
    delete ip.length;
    delete ip.payload.length;
    file.append('packets', all.packets[0]);
    expect(lengths(file, 'packets[-1].data.payload')).toEqual([39, 19]);
  });
});

describe('an ID3v1 tag', () => {
  const withOldTag = () => {
    const file = open(Buffer.concat([SAMPLES.mp3(), Buffer.from('TAGOne'.padEnd(128, '\0'))]), 'mp3');
    file.append('id3v2[0].data.frames', { id: 'TIT2', data: { encoding: 'latin1', text: 'Two' } });
    return file;
  };

  it('follows the first of two frames', () => {
    const file = withOldTag();
    file.set('tags[value=Two].value', 'Three');
    expect(file.get('id3v1.title')).toBe('One');
    file.remove('tags[value=One]');
    expect(file.get('id3v1.title')).toBe('Three');
  });

  it('says what it cannot hold', () =>
    expect(withOldTag().set('tags[value=One].value', '日本').warnings[0]).toContain('can hold only "??"'));
});

it.each(['zip', 'tar'])('takes b and ./b for one path in a %s', (name) => {
  const withB = 'append files = {"path": "d/b"}';
  expect(() => patched(name, withB, 'append files = {"path": "./d//b"}')).toThrow('already');
  expect(() => patched(name, withB, 'files[0].path = ./d/b')).toThrow('there would be 2 elements');
  expect(patched(name, withB, 'files[path=d/b].path = ./d/b').file.get('files[-1].path')).toBe('./d/b');
});

describe('a hard link in a tar', () => {
  const LINKED = [
    'append files = {"path": "a", "data": "41"}',
    'append files = {"path": "l", "type": "hardLink", "link": "a"}',
  ];

  it('has one mode with its file', () =>
    expect(patched('tar', ...LINKED, 'files[path=l].mode = 0o600').file.get('files[path=a].mode')).toEqual([
      0o600,
    ]));

  it('keeps its edits when it takes the place of that file', () => {
    const { file } = patched(
      'tar',
      ...LINKED,
      'remove files[path=a]\nfiles[path=l].path = a\nfiles[path=l].mode = 0o600',
    );
    expect(file.get('files[-1]')).toMatchObject({
      path: 'a',
      type: 'file',
      mode: 0o600,
      data: Uint8Array.of(0x41),
    });
  });
});

it('reads the cells of a device tree as dtc does', () => {
  const data = (...values) =>
    toHex(
      patched('dtb', ...values.map((value) => `nodes[0].properties[0].value = ${value}`)).file.get(
        'nodes[0].properties[0].data',
      ),
    );
  expect([data('<010>'), data('<0 5>', '7')]).toEqual(['00000008', '0000000000000007']);
});

it("keeps a packet's optional checksum through INI and a build", () => {
  const space = workspace({ a: SAMPLES.pcap() });
  const summed = 'packets[0].data.payload.payload.checksum';
  space.run(['patch', 'a', '--set', `${summed}@raw=1`]);
  space.write('a.ini', space.run(['export', 'a', '--ini']).out);
  expect(open(space.run(['build', '--ini', 'a.ini']).bytes).get(summed)).toBe(sample('pcap').get(summed));
  expect(sample('pcap').get(summed)).not.toBe(0);
});
