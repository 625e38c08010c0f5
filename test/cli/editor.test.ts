// The editor's server, asked as its page asks. The page itself is in system/editor.test.ts.
import { once } from 'node:events';
import fs from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { startEditor } from '../editor-server.js';
import { SAMPLES } from '../fixtures/samples.js';
import { hex, root, toHex, workspace } from '../helpers.js';

const LAYOUT = `import { array, checksum, string, struct, sum, u8 } from 'bintool';
export default struct({ count: u8, words: array(string(u8), 'count'), level: u8, total: checksum(u8, sum) });
`;
const DATA = '02 0161 0162 05 cc';
const patience = { timeout: 30_000 };

async function start(args = ['data', '-l', 'l.ts']) {
  const space = workspace({ 'l.ts': LAYOUT, data: hex(DATA), secret: 'private' });
  return { space, ...(await startEditor(space, args).then((editor) => ({ editor, ...editor }))) };
}
const set = (path, text) => ({ action: 'set', path, text });

describe('the guards', () => {
  let server;
  beforeAll(async () => (server = await start()));
  const send = (path, headers = {}, method = 'GET') =>
    new Promise((resolve, reject) =>
      request(
        server.address,
        { path, headers, method },
        (response) => (response.destroy(), resolve(response)),
      )
        .on('error', reject)
        .end(method === 'POST' ? '[]' : undefined),
    );
  const own = () => new URL(server.address);

  it('listen on the loopback address, with a new secret each time', async () => {
    expect(server.address).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/[\da-f]{32}\/$/);
    expect(new URL((await start()).address).pathname).not.toBe(own().pathname);
  });

  it.runIf(process.platform === 'linux')('have no socket on any other address', () => {
    const port = Number(own().port).toString(16).toUpperCase().padStart(4, '0');
    const tables = ['tcp', 'tcp6'].map((name) => `/proc/net/${name}`).filter(fs.existsSync);
    const listening = tables.flatMap(
      (table) => fs.readFileSync(table, 'utf8').match(new RegExp(`\\w+(?=:${port} \\S+ 0A )`, 'g')) ?? [],
    );
    expect(listening).toEqual(['0100007F']);
  });

  it.each(['', 'editor.js', 'events', 'content?path=', 'save'])('want the secret for "%s"', async (name) => {
    const method = name === 'save' ? 'POST' : 'GET';
    const { pathname } = own();
    expect((await send(pathname + name, {}, method)).statusCode).toBe(200);
    for (const prefix of ['/', `/${'0'.repeat(32)}/`, `${pathname.slice(0, -2)}/`, `/x${pathname}`])
      expect((await send(prefix + name, {}, method)).statusCode).toBe(403);
  });

  it('refuse a foreign Host or Origin', async () => {
    const { pathname, port, origin } = own();
    const foreign = [
      { Host: `example.test:${port}` },
      { Host: '127.0.0.1:1' },
      { Origin: 'http://example.test' },
      { Origin: 'null' },
      { Origin: 'http://127.0.0.1:1' },
    ];
    for (const headers of foreign)
      expect((await send(`${pathname}undo`, headers, 'POST')).statusCode).toBe(403);
    expect((await send(`${pathname}undo`, { Origin: origin }, 'POST')).statusCode).toBe(200);
  });

  it('let only its own scripts run, and send the file as a download', async () => {
    const { pathname } = own();
    expect((await send(pathname)).headers['content-security-policy']).toMatch(
      /^default-src 'none'; script-src 'self';/,
    );
    expect((await send(`${pathname}content?path=`)).headers).toMatchObject({
      'content-type': 'application/octet-stream',
      'x-content-type-options': 'nosniff',
    });
  });

  it('read and write no other file', async () => {
    const { ask, space } = server;
    await expect(ask('source', space.path('secret'))).rejects.toThrow(/no part of the layout/);
    await expect(ask('draft', space.path('secret'), 'x')).rejects.toThrow(/not a file of your own/);
    await expect(ask('draft', join(root, 'layouts/png.ts'), 'x')).rejects.toThrow(/not a file of your own/);
    await expect(ask('save', 'l.ts', true)).rejects.toThrow(/will not be overwritten/);
    await expect(ask('save', 'secret')).rejects.toMatchObject({ needs: 'overwrite' });
    await expect(ask('constructor')).rejects.toThrow(/no command/);
    for (const name of ['../secret', 'cli.cjs', '../package.json', '%2e%2e/package.json'])
      expect((await send(own().pathname + name)).statusCode).toBe(404);
    expect([space.list(), space.text('secret')]).toEqual([['data', 'l.ts', 'secret'], 'private']);
  });

  it('say when the port is taken', () => {
    const { status, err } = server.space.run([
      'edit',
      'data',
      '-l',
      'l.ts',
      '--no-open',
      '--port',
      own().port,
    ]);
    expect([status, err]).toEqual([2, expect.stringContaining('it is in use')]);
  });
});

it.each([
  [['missing'], /no such file/],
  [['data', '-l', 'pgn'], /no layout "pgn"/],
  [['-'], /cannot take a pipe/],
])('does not start with %j', (args, words) => {
  const { status, out, err } = workspace({ data: 'x' }).run(['edit', ...args, '--no-open']);
  expect([status, out, err]).toEqual([2, '', expect.stringMatching(words)]);
});

it('undoes past a save, and goes on in the file that was saved as', async () => {
  const { space, ask, edit, state } = await start();
  await edit(set('words[0]', 'xy'));
  await ask('save');
  expect(toHex(space.read('data'))).toBe('020278790162055d');
  await ask('undo');
  expect((await state()).pending.map(({ label }) => label)).toEqual(['Undo: Set words[0]']);
  await ask('save', 'copy');
  await edit(set('level', '6'));
  await ask('save');
  expect([space.read('copy'), space.read('data')].map(toHex)).toEqual(['020161016206cd', '020278790162055d']);
});

it('refuses an edit from a page that is behind', async () => {
  const { ask, edit, state } = await start();
  const { version } = await state();
  await edit({ action: 'remove', path: 'words[0]' });
  await expect(ask('edit', version, set('words[0]', 'z'))).rejects.toThrow(/changed meanwhile/);
});

it('lets a checksum follow typed bytes, and wants a second word for the checksum itself', async () => {
  const { space, ask, edit } = await start();
  const { changes } = await edit({ action: 'overwrite', stream: '', offset: 5, bytes: [7] });
  expect(changes.map(({ path }) => path)).toEqual(['level', 'total']);
  const wrong = { action: 'overwrite', stream: '', offset: 6, bytes: [0] };
  await expect(edit(wrong)).rejects.toMatchObject({ needs: 'force' });
  await edit({ ...wrong, force: true });
  expect((await ask('problems')).listed).toMatchObject([{ path: 'total', kind: 'checksum' }]);
  await ask('save');
  expect(toHex(space.read('data'))).toBe('02016101620700');
});

it('carries the edits over to a file that was written over', async () => {
  const { space, ask, edit, state } = await start();
  await edit(set('level', '9'));
  await ask('mod');
  space.write('data', hex('01 0161 05 68'));
  await expect.poll(async () => (await state()).isStale, patience).toBe(true);
  await expect(ask('save')).rejects.toThrow(/changed on disk/);
  await ask('reload', true);
  await ask('save');
  expect(toHex(space.read('data'))).toBe('010161096c');
});

it('keeps the edits and the last good layout through a loop', async () => {
  const { space, ask, edit, state } = await start();
  await edit(set('level', '9'));
  const looping = ask('draft', space.path('l.ts'), `${LAYOUT}for (;;);`);
  await expect.poll(async () => (await state()).work?.canCancel, patience).toBe(true);
  await ask('cancel');
  await looping;
  expect([(await ask('details', 'level')).value, (await state()).mistake.message]).toEqual([
    '9',
    'cancelled',
  ]);
  await ask('draft', space.path('l.ts'), LAYOUT.replace('level', 'rank'));
  expect([(await ask('details', 'rank')).value, space.text('l.ts')]).toEqual(['9', LAYOUT]);
});

it('saves a layout with the line ends that it had, and not over the work of another program', async () => {
  const space = workspace({ 'l.ts': LAYOUT.replaceAll('\n', '\r\n'), data: hex(DATA) });
  const { ask } = await startEditor(space, ['data', '-l', 'l.ts']);
  await ask('draft', space.path('l.ts'), `// mine\n${LAYOUT}`);
  fs.appendFileSync(space.path('l.ts'), '// theirs');
  await expect(ask('saveLayout')).rejects.toMatchObject({ needs: 'overwrite' });
  await ask('saveLayout', null, true);
  expect(space.text('l.ts')).toBe(`// mine\n${LAYOUT}`.replaceAll('\n', '\r\n'));
});

it('does not run a layout that only lies beside the file', async () => {
  const space = workspace({
    'game.sav': 'unknown',
    'game.ts': `require('node:fs').writeFileSync('ran', '');`,
  });
  const { state } = await startEditor(space, ['game.sav']);
  expect((await state()).sources).toMatchObject([{ name: 'game-2.ts', isNew: true }]);
  expect(space.list()).toEqual(['game.sav', 'game.ts']);
});

it.skipIf(process.platform === 'win32')('asks before Ctrl+C drops an edit', async () => {
  const { editor, child, edit, ask } = await start();
  await edit(set('level', '9'));
  child.kill('SIGINT');
  await expect.poll(() => editor.said, patience).toContain('Not saved: 1 edit');
  expect((await ask('details', 'level')).value).toBe('9');
  child.kill('SIGINT');
  expect((await once(child, 'exit'))[0]).toBe(0);
});

it('types over a packed member that has no layout', async () => {
  const space = workspace({ 'a.gz': gzipSync('some words') });
  const { ask, edit } = await startEditor(space, ['a.gz']);
  const { stream } = await ask('details', 'members[0].data');
  await edit({ action: 'overwrite', stream, offset: 5, bytes: [0x63, 0x61] });
  await ask('save');
  expect(String(gunzipSync(space.read('a.gz')))).toBe('some cards');
});

it.each(['zip', 'tar'])('adds a file that is dropped on the entries of a %s as a member', async (format) => {
  const space = workspace({ archive: SAMPLES[format]() });
  const { address, ask, state } = await startEditor(space, ['archive']);
  const drop = { action: 'append-file', path: 'entries', name: 'new.txt', modified: 1_700_000_001_000 };
  const query = new URLSearchParams({ arguments: JSON.stringify([(await state()).version, drop]) });
  await fetch(`${address}edit?${query}`, { method: 'POST', body: 'hi' });
  await ask('save');
  expect(space.run(['get', 'archive', 'files[path=new.txt].data', '--binary']).out).toBe('hi');
});

it('lets the edits win a conflict with the file on disk, on a second word', async () => {
  const { space, ask, edit } = await start();
  await edit(set('level', '9'));
  await ask('mod');
  space.write('data', hex('01 0161 06 69'));
  await expect(ask('reload', true)).rejects.toMatchObject({
    needs: 'force',
    message: expect.not.stringContaining('--prefer'),
  });
  await ask('reload', true, true);
  await ask('save');
  expect(toHex(space.read('data'))).toBe('010161096c');
});

it('offers no way into a hole of an image', async () => {
  const space = workspace({ 'l.ts': LAYOUT, 'data.hex': ':07100000020161016205CC51\n:00000001FF\n' });
  const { ask } = await startEditor(space, ['data.hex', '-l', 'l.ts']);
  const { value, destination } = await ask('details', 'level');
  expect([value, destination]).toEqual(['5', undefined]);
});

it('names the fields in a mod as the layout does now', async () => {
  const { space, ask, edit } = await start();
  await edit(set('level', '9'));
  await ask('mod');
  await ask('draft', space.path('l.ts'), LAYOUT.replace('level', 'rank'));
  await ask('saveLayout');
  space.write('mod.ini', await ask('mod'));
  expect(space.run(['patch', 'data', '-l', 'l.ts', '--ini', 'mod.ini']).status).toBe(0);
  expect(toHex(space.read('data'))).toBe('020161016209d0');
});

it('takes double quotes for the mark of a text, as --append does', async () => {
  const space = workspace({ 'm.cbor': hex('a1 6161 81 01') });
  const { ask, edit } = await startEditor(space, ['m.cbor']);
  await edit({ action: 'append', path: 'value.a', text: '"5"' });
  await edit(set('value.a[0]', '"x"'));
  const isKey = async (path) => (await ask('details', path)).isKey;
  expect([await isKey('value.a'), await isKey('value')]).toEqual([true, false]);
  await ask('save');
  expect(toHex(space.read('m.cbor'))).toBe('a161618261786135');
});

it('has a button in place of the flag that overrides a rule', async () => {
  const { space, ask, edit } = await start();
  const ruled = LAYOUT.replace('level: u8', "level: rule(u8, (n) => n < 9, 'it is low')");
  await ask('draft', space.path('l.ts'), ruled.replace('string,', 'rule, string,'));
  await expect(edit(set('level', '9'))).rejects.toMatchObject({
    needs: 'force',
    message: expect.stringMatching(/"it is low"$/),
  });
  expect((await edit({ ...set('level', '9'), force: true })).warnings).toEqual([
    expect.stringMatching(/^done anyway: .*"it is low"$/),
  ]);
});

it('outlives the cancelling of a job that is opening a zlib stream', async () => {
  // Node aborts if a thread is ended between a stream's creation and its init. This layout lingers there.
  const layout = `import { rule, struct, u8 } from 'bintool';
import { writeFileSync } from 'node:fs';
import { createInflate, deflateSync } from 'node:zlib';
function linger() {
  const native = Object.getPrototypeOf(createInflate()._handle);
  const { init } = native;
  native.init = function (...args) {
    writeFileSync('created', '');
    for (const end = Date.now() + 500; Date.now() < end; );
    return init.apply(this, args);
  };
  deflateSync('');
  writeFileSync('opened', '');
  return true;
}
export default struct({ inner: struct({ a: rule(u8, linger, 'it holds') }) });`;
  const space = workspace({ 'l.ts': layout, data: 'x' });
  const { ask } = await startEditor(space, ['data', '-l', 'l.ts']);
  ask('problems').catch(() => {});
  await expect.poll(space.list, patience).toContain('created');
  await ask('cancel');
  await expect.poll(space.list, patience).toContain('opened');
  expect(await ask('count', '')).toBe(1);
});

it('stores a value in a checksum on a second word', async () => {
  const { space, ask, edit } = await start();
  await expect(edit(set('total', '1'))).rejects.toMatchObject({
    needs: 'force',
    message: expect.not.stringContaining('@raw'),
  });
  await edit({ ...set('total', '1'), force: true });
  await ask('save');
  expect(toHex(space.read('data'))).toBe('02016101620501');
});

it('keeps the warning of a save beside those that follow it', async () => {
  const space = workspace({ 'l.ts': LAYOUT, 'data.hex': ':07100000020161016205CC51\n' });
  const { ask, state } = await startEditor(space, ['data.hex', '-l', 'l.ts']);
  await ask('save', 'out.bin');
  await ask('details', 'level');
  expect((await state()).notice.text.split('\n')).toEqual([
    expect.stringContaining('gets Intel HEX'),
    expect.stringMatching(/end/),
  ]);
});
