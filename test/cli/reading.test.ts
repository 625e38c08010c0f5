import { spawn } from 'node:child_process';
import { once } from 'node:events';
import ini from 'ini';
import { describe, expect, it } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';
import { BIN, cleanEnv, hex, workspace } from '../helpers.js';

const LAYOUT = `import { array, cstring, struct, u8, u16 } from 'bintool';
export default struct({ a: u8, b: u8, names: array(cstring(), u16) });`;
const STREAM = `import { bytes, magic, struct, u8 } from 'bintool';
export default struct({ sync: magic('M'), body: bytes(u8) });`;

const space = workspace({
  'gem.mdl0': SAMPLES.mdl0(),
  'cut.mdl0': SAMPLES.mdl0().subarray(0, 100),
  'a.png': SAMPLES.png(),
  'a.zip': SAMPLES.zip(),
  empty: '',
  'folder/x': '',
  unknown: 'nothing that any layout knows',
  'l.ts': LAYOUT,
  'l.bin': hex('0102 0200 e697a5e69cac00 1b5b324a00 ffff'),
  'stream.ts': STREAM,
});
const run = (line, options) => space.run(line.split(' '), options);
const cells = (table) =>
  table
    .split('\n')
    .filter((line) => line.startsWith('│'))
    .slice(1)
    .map((line) =>
      line
        .split('│')
        .slice(1, -1)
        .map((cell) => cell.trim()),
    );

describe('errors', () => {
  it.each([
    ['dump empty', 1, /empty: .*empty/],
    ['dump folder', 2, /folder: is a folder/],
    ['dump missing', 2, /missing: no such file/],
    ['dump unknown', 2, /no layout.*layouts.*hex.*scan.*find/s],
    ['export a.png -l mdl0', 1, /a\.png: magic at 0x0: expected the magic "MDL0"/],
    ['dump a.png -l mld0', 2, /did you mean "mdl0"/],
    ['get gem.mdl0 bones[0].nmae', 1, /did you mean "name"/],
    ['patch gem.mdl0 --set positions[0].shift=300', 1, /positions\[0\]\.shift at 0x[\da-f]+: .*0 to 255/],
    ['dmup gem.mdl0', 2, /did you mean "dump"/],
    ['dump gem.mdl0 --selcet name', 2, /did you mean --select/],
    ['export gem.mdl0 -o gem.mdl0', 2, /input/],
  ])('%s', (line, status, message) => {
    const result = run(line);
    expect(result.err).toMatch(message);
    expect(result.err).not.toMatch(/^\s+at /m);
    expect(result.status).toBe(status);
    expect(space.read('gem.mdl0').equals(SAMPLES.mdl0())).toBe(true);
  });

  it('come after every row up to the break', () => {
    const { status, out, err } = run('dump cut.mdl0 -l mdl0');
    expect(cells(out).map((row) => row[1])).toContain('version');
    expect(err).toMatch(/cut\.mdl0: \S+ at 0x[\da-f]+: /);
    expect(status).toBe(1);
  });

  it('are marked and passed with --keep-going', () => {
    const { status, out } = run('export cut.mdl0 -l mdl0 --keep-going');
    expect(JSON.parse(out)).toMatchObject({ name: { $error: expect.any(String) }, info: { size: 64 } });
    expect(status).toBe(1);
  });
});

describe('dump', () => {
  it('aligns wide characters and lets no control character through', () => {
    const { out } = run('dump l.bin -l l.ts');
    expect(out).not.toContain('\x1b');
    const widths = out
      .trim()
      .split('\n')
      .map((line) => line.replace(/[日本]/g, '..').length);
    expect(out).toContain('日本');
    expect(new Set(widths).size).toBe(1);
  });

  it('finds fields by offset and by text, and shows gaps', () => {
    expect(cells(run('dump l.bin -l l.ts --at 1').out)).toEqual([['0x1', 'b', '2', '02', 'u8']]);
    expect(cells(run('dump a.png --grep pixels').out).map((row) => row[1])).toEqual(['chunks[1].data.text']);
    expect(cells(run('dump l.bin -l l.ts --gaps').out).at(-1)).toContain('ff ff');
  });

  it('tells two fields on one line of the layout apart', () => {
    const sources = cells(run('dump l.bin -l l.ts --source').out).map((row) => row.at(-1));
    expect(sources.slice(0, 2)).toEqual(['l.ts:2:25', 'l.ts:2:32']);
  });

  it('unpacks the members of an archive only when asked to', () => {
    expect(run('dump a.zip').out).not.toContain('IHDR');
    expect(run('dump a.zip --select entries[1].data').out).toContain('IHDR');
  });

  it('uses colour only when told to, off a terminal', () => {
    expect(run('dump a.png', { env: { FORCE_COLOR: '1' } }).out).toContain('\x1b[');
    expect(run('dump a.png').out).not.toContain('\x1b[');
  });
});

describe('export', () => {
  it('reads standard input', () => {
    expect(run('export --csv', { input: SAMPLES.png() }).out).toBe(run('export a.png --csv').out);
  });

  it('writes INI that another reader agrees with', () => {
    expect(ini.parse(run('export gem.mdl0 --ini').out).mdl0).toMatchObject({
      name: 'gem',
      'bones[1].translation.y': '2',
    });
  });

  it('names each of many files, and carries on after a bad one', () => {
    const { status, out, err } = run('export a.png unknown gem.mdl0 --ndjson');
    expect(
      out
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).file),
    ).toEqual(['a.png', 'gem.mdl0']);
    expect(err).toContain('unknown');
    expect(status).not.toBe(0);
  });

  const start = (...args) => spawn(process.execPath, [BIN, ...args], { cwd: space.folder, env: cleanEnv });

  it('ends quietly when its reader leaves', async () => {
    space.write('long.bin', Buffer.concat([hex('0000 ffff'), Buffer.alloc(0xffff)]));
    const child = start('export', 'long.bin', '-l', 'l.ts', '--csv');
    const errors = child.stderr.toArray();
    await once(child.stdout, 'data');
    child.stdout.destroy();
    expect(await once(child, 'exit')).toEqual([0, null]);
    expect(await errors).toEqual([]);
  });

  it('prints each message of a stream as it arrives', async () => {
    const child = start('export', '--stream', '--ndjson', '-l', 'stream.ts');
    child.stdin.write(hex('4d 01 aa 4d 02 bb'));
    expect(String(await once(child.stdout, 'data'))).toBe('{"sync":"M","body":"aa"}\n');
    child.stdin.end(hex('cc'));
    expect(String(await once(child.stdout, 'data'))).toBe('{"sync":"M","body":"bbcc"}\n');
  });
});

it('hex shows a range of any file', () => {
  expect(run('hex unknown --columns 8 --offset 8 --length 10').out).toBe(
    '00000008  74 68 61 74 20 61 6e 79  |that any|\n00000010  20 6c                    | l|\n',
  );
});

it('check reports every fault, and gaps', () => {
  const broken = SAMPLES.png();
  broken[17] = broken[45] = 1;
  space.write('broken.png', broken);
  const { status, out } = run('check broken.png --json');
  expect(JSON.parse(out).problems.map(({ path }) => path)).toEqual([
    'chunks[0]',
    'chunks[0].crc',
    'chunks[1].crc',
  ]);
  expect(status).toBe(1);
});

it('lets a layout finish what it logs', () => {
  space.write('loud.ts', `console.error('x'.repeat(3e6)); export { u8 as default } from 'bintool';`);
  expect(run('export l.bin -l loud.ts').err).toHaveLength(3e6 + 1);
});

describe('start-up', () => {
  /** Whether V8 takes the code cache, and the modules that a command line loads. */
  function loadedBy(line) {
    const probe = `process.argv = ['', '', ...${JSON.stringify(line.split(' '))}];
      const { script } = require(${JSON.stringify(BIN)});
      const loaded = () => ({
        rejected: script.cachedDataRejected,
        modules: Object.keys(require.cache),
      });
      process.on('exit', () => require('fs').writeFileSync('loaded.json', JSON.stringify(loaded())));`;
    expect(space.exec(process.execPath, ['-e', probe]).status).toBe(0);
    return JSON.parse(space.read('loaded.json'));
  }

  it('has a code cache that V8 accepts', () => expect(loadedBy('dump l.bin -l l.ts').rejected).toBe(false));

  it('needs no TypeScript transform for what a bundled layout imports', () => {
    const transforms = (line) => loadedBy(`dump ${line}`).modules.some((path) => path.includes('sucrase'));
    expect(['gem.mdl0', 'a.zip', 'l.bin -l l.ts'].map(transforms)).toEqual([false, false, true]);
  });
});

it('--keep-going names each fault once', () => {
  const { err } = workspace({ 'a.wav': SAMPLES.wav().subarray(0, 46) }).run([
    'dump',
    'a.wav',
    '--keep-going',
  ]);
  const lines = err.trim().split('\n');
  expect(lines[0]).toContain('expected');
  expect(lines).toEqual([...new Set(lines)]);
});
