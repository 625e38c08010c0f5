// Other versions of Node, the executables, and Windows as Wine gives it.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { nodeBinary, WINDOWS_VERSION } from '../../scripts/node-binary.js';
import { startEditor } from '../editor-server.js';
import { SAMPLES } from '../fixtures/samples.js';
import { BIN, root, workspace } from '../helpers.js';
import { checkout, expectMainJob, FILES, succeed } from './main-job.js';

beforeAll(
  () => void succeed(workspace(), process.execPath, [join(root, 'scripts/package.js')], { cwd: root }),
);

it('runs as one executable, with no Node', async () => {
  const space = workspace(FILES);
  fs.copyFileSync(join(root, 'build/bintool'), space.path('bintool'));
  expectMainJob(space, space.path('bintool'), { env: { PATH: '' } });
  const { address, ask } = await startEditor(space, ['gem.mdl0'], [space.path('bintool')]);
  expect((await ask('details', 'bones[1].name')).value).toBe('stone');
  for (const name of ['editor.js', 'scene.js', 'viewer.css'])
    expect((await fetch(address + name)).status).toBe(200);
});

it.each(['20.0.0', '22', '24', '26'])('builds and runs on Node %s', (version) => {
  const node = nodeBinary(version);
  const source = checkout();
  expect(succeed(source, node, ['--version'])).toContain(`v${version}`);
  fs.symlinkSync(join(root, 'node_modules'), source.path('node_modules'));
  succeed(source, node, ['scripts/build.js', '--types']);
  const space = workspace(FILES);
  expectMainJob(space, [node, source.path('bin/bintool.js')]);
  const body = Buffer.from(FILES['a.png']);
  space.write('signed', Buffer.concat([body, createHash('sha1').update(body).digest()]));
  expect(succeed(space, node, [source.path('bin/bintool.js'), 'find', 'signed', '--checksums'])).toContain(
    "'sha1'",
  );
  fs.linkSync(space.path('a.png'), space.path('link.png'));
  for (const name of ['a.png', 'gem.mdl0'])
    succeed(space, node, [
      source.path('bin/bintool.js'),
      'patch',
      name,
      '--set',
      name === 'a.png' ? 'chunks[1].data.keyword=Label' : 'name=x',
    ]);
  expect(space.read('link.png').toString('latin1', 41, 46)).toBe('Label');
});

// These have the same version of V8, which would take the code cache of each for the other's.
it.each(['20.18.1', '20.20.0'])('runs on Node %s what another Node has built', (version) =>
  expectMainJob(workspace(FILES), [nodeBinary(version), BIN]),
);

describe('on Linux, a patch and -o keep', () => {
  const patch = (space, ...more) =>
    succeed(space, process.execPath, [
      BIN,
      'patch',
      'a.png',
      '--set',
      `chunks[1].data.keyword=Step${more.length}`,
      ...more,
    ]);

  it('extended attributes and ACLs', (context) => {
    const space = workspace({
      ...FILES,
      out: '',
      row: '',
      'rows.csv': 'name,chunks[1].data.keyword\nrow,Own\n',
    });
    if (space.exec('setfattr', ['-n', 'user.note', '-v', 'kept', 'a.png', 'out', 'row']).status !== 0)
      context.skip();
    succeed(space, 'setfacl', ['-m', 'u:1234:r', 'a.png', 'out', 'row']);
    patch(space, '--backup');
    patch(space, '-o', 'out');
    succeed(space, process.execPath, [BIN, 'patch', 'a.png', '--each', 'rows.csv', '-o', '{name}']);
    for (const name of ['a.png', 'a.png.bak', 'out', 'row']) {
      expect(succeed(space, 'getfattr', ['--only-values', '-n', 'user.note', name])).toBe('kept');
      expect(succeed(space, 'getfacl', ['-n', name])).toContain('user:1234:r--');
    }
  });

  it.runIf(process.getuid() === 0)('an owner that root may not give', () => {
    const space = workspace(FILES);
    fs.chownSync(space.path('a.png'), 1234, 1234);
    succeed(space, 'setpriv', [
      '--bounding-set',
      '-chown',
      process.execPath,
      BIN,
      'patch',
      'a.png',
      '--set',
      'chunks[1].data.keyword=Label',
    ]);
    expect([fs.statSync(space.path('a.png')).uid, space.read('a.png').toString('latin1', 41, 46)]).toEqual([
      1234,
      'Label',
    ]);
  });
});

describe('on Windows', () => {
  const prefix = workspace();
  const env = { WINEPREFIX: prefix.path('wine'), WINEDEBUG: '-all' };
  // Wine's server would hold on to the pipes of whatever starts it.
  beforeAll(() => {
    fs.mkdirSync(env.WINEPREFIX);
    prefix.exec('wineserver', ['-p'], { env, stdio: 'ignore' });
    expect(prefix.exec('winecfg', ['-v', 'win10'], { env, stdio: 'ignore' }).status).toBe(0);
  });
  afterAll(() => void prefix.exec('wineserver', ['-k'], { env, stdio: 'ignore' }));

  /** Node's pipes to a child are sockets, which Wine does not hand on as standard streams. */
  const piped = (...program) => [
    'bash',
    '-c',
    'set -o pipefail; cat | { wine "$@" 2>&1 >&3 | cat >&2; } 3>&1 | cat',
    'bash',
    windowsNode(),
    join(root, 'test/fixtures/relay.cjs'),
    ...program,
  ];
  const windowsNode = () => nodeBinary(WINDOWS_VERSION, 'win-x64');

  describe.each([
    ['Node', () => piped(windowsNode(), BIN)],
    ['bintool.exe', () => piped(join(root, 'build/bintool.exe'))],
  ])('%s', (_name, commandOf) => {
    const runIn = (space, line, options) => {
      const [program, ...first] = commandOf();
      return space.exec(program, [...first, ...line.split(' ')], { env, ...options });
    };

    it('does the main job', () => expectMainJob(workspace(FILES), commandOf(), { env }));

    it('expands wildcards in files, and not in paths', () => {
      const space = workspace({ 'sub/a.png': SAMPLES.png(), 'sub/日本.PNG': SAMPLES.png(), 'sub/c.txt': '' });
      expect(runIn(space, 'patch sub\\*.png --set chunks[1].data.keyword=Label --backup').status).toBe(0);
      expect(
        ['a.png', '日本.PNG', 'a.png.bak'].map((name) =>
          space.read(`sub/${name}`).toString('latin1', 41, 46),
        ),
      ).toEqual(['Label', 'Label', 'Title']);
      expect(fs.readdirSync(space.path('sub'))).toHaveLength(5);
      expect(runIn(space, 'get s?b/a.p?g chunks[*].type').out).toMatch(/^IHDR\n[^]*IEND\n$/);
      expect(runIn(space, 'check *.gif')).toMatchObject({
        status: 2,
        err: expect.stringMatching(/\*\.gif: no such file/),
      });
    });

    it('resizes a file as on Linux, in place and through pipes', () => {
      const space = workspace(FILES);
      const edit = '--set bones[1].name=a_longer_name';
      const wanted = space.run(`patch gem.mdl0 ${edit} -o -`.split(' ')).bytes;
      expect(runIn(space, `patch ${edit}`, { env: { ...env, INPUT_FILE: 'gem.mdl0' } }).bytes).toEqual(
        wanted,
      );
      space.write('old.mdl0', FILES['gem.mdl0']);
      expect(runIn(space, `patch gem.mdl0 ${edit}`).status).toBe(0);
      expect(space.read('gem.mdl0')).toEqual(wanted);
      expect(runIn(space, 'diff old.mdl0 gem.mdl0')).toMatchObject({
        status: 1,
        out: expect.stringContaining('a_longer_name'),
      });
      expect(runIn(space, `patch old.mdl0 ${edit} -o OLD.MDL0`).status).toBe(0);
      expect(space.read('old.mdl0')).toEqual(wanted);
    });

    it('builds from values as PowerShell saves them', () => {
      const space = workspace(FILES);
      const text = runIn(space, 'export a.png --ini').out;
      space.write('v.ini', Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'));
      expect(runIn(space, 'patch --ini v.ini').err).toBe('a.png: no changes\n');
      expect(runIn(space, 'build --ini v.ini -o new.png').status).toBe(0);
      expect(space.run(['check', 'new.png']).status).toBe(0);
    });
  });

  it('undoes a patch that was killed', () => {
    const space = workspace(FILES);
    fs.linkSync(space.path('a.png'), space.path('link.png'));
    const [shell, ...first] = piped(windowsNode());
    const crash = [
      '-r',
      join(root, 'test/fixtures/kill-in-place.cjs'),
      BIN,
      'patch',
      'a.png',
      '--set',
      'chunks[1].data.keyword=Label',
    ];
    space.exec(shell, [...first, ...crash], { env: { ...env, WRITES: '1' } });
    expect(space.read('a.png').toString('latin1', 41, 46)).toBe('Label');
    expect(space.exec(shell, [...first, BIN, 'check', 'a.png'], { env }).err).toMatch(/has been undone/);
    expect(space.read('a.png')).toEqual(Buffer.from(FILES['a.png']));
  });
});
