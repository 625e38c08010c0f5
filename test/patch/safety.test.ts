import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import * as b from 'bintool';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { BIN, cleanEnv, errorOf, hex, root, toHex, workspace } from '../helpers.js';

const LAYOUT =
  "import { bytes, cstring, struct, u8 } from 'bintool'; export default struct({ a: u8, name: cstring(), z: u8, rest: bytes() });";
const Type = b.struct({ a: b.u8, name: b.cstring(), z: b.u8, rest: b.bytes() });
const OLD = '01616200020304';
const OPERATIONS = [
  'openSync',
  'writeSync',
  'writeFileSync',
  'fsyncSync',
  'closeSync',
  'renameSync',
  'unlinkSync',
  'fchmodSync',
  'ftruncateSync',
  'readSync',
];
const onPosix = it.skipIf(process.platform === 'win32');

/** A file with a second name is patched in place, under a journal. */
const SCENARIOS = [
  ['written aside', false, 'a = 9\nz = 8', '09616200080304'],
  ['in place', true, 'a = 9\nz = 8', '09616200080304'],
  ['grown in place', true, 'name = abcd', '016162636400020304'],
  ['shrunk in place', true, 'name = ""', '0100020304'],
];

function setUp(isLinked) {
  const space = workspace({ 'f.bin': hex(OLD), 'l.js': LAYOUT });
  if (isLinked) fs.linkSync(space.path('f.bin'), space.path('twin'));
  return space;
}

afterEach(() => vi.restoreAllMocks());
// The library warns of each journal that it finds.
process.removeAllListeners('warning');

describe.each(SCENARIOS)('a file %s', (_name, isLinked, ini, fresh) => {
  it('is wholly old or wholly new whichever operation fails, once or from then on', () => {
    for (const isLasting of [false, true])
      for (let failing = 0, count = Infinity; failing <= count; failing++) {
        const space = setUp(isLinked);
        const document = b.open(space.path('f.bin'), Type);
        document.load('ini', ini);
        count = 0;
        for (const name of OPERATIONS) {
          const real = fs[name];
          vi.spyOn(fs, name).mockImplementation((...args) => {
            const isDue =
              count === failing ||
              (isLasting && count > failing && /write|sync|trunc/i.test(name.replace('Sync', '')));
            count++;
            if (!isDue) return real(...args);
            // A full disk takes part of a write first.
            if (name === 'writeSync' && args[3] > 1) real(args[0], args[1], args[2], 1, args[4]);
            throw Object.assign(new Error('injected'), { code: 'ENOSPC' });
          });
        }
        let error;
        try {
          document.save();
        } catch (thrown) {
          error = thrown;
        }
        vi.restoreAllMocks();
        // The lock of a process that is still alive is respected, so it goes the way that it would at exit.
        fs.rmSync(space.path('.f.bin.bintool-lock'), { force: true });
        b.open(space.path('f.bin'), Type).close();
        expect(error ? [OLD, fresh] : [fresh], `operation ${failing}`).toContain(toHex(space.read('f.bin')));
        if (error) expect(error).toMatchObject({ code: 'io', reason: 'the disk is full' });
        if (isLinked) expect(space.read('twin')).toEqual(space.read('f.bin'));
      }
  });

  onPosix('is wholly old or wholly new whichever operation the process is killed at', () => {
    const seen = new Set();
    for (let killAt = 0, status = null; status !== 0; killAt++) {
      const space = setUp(isLinked);
      space.write('v.ini', ini);
      ({ status } = space.exec(
        process.execPath,
        ['-r', `${root}/test/fixtures/kill-at.cjs`, BIN, 'patch', 'f.bin', '-l', './l.js', '--ini', 'v.ini'],
        { env: { KILL_AT: killAt } },
      ));
      const document = b.open(space.path('f.bin'), Type);
      seen.add(toHex(space.read('f.bin')));
      document.set('rest', 'aabb');
      document.save();
      document.close();
      expect(space.list().filter((name) => /journal|new|lock$/.test(name))).toEqual([]);
    }
    expect([...seen].sort()).toEqual([OLD, fresh].sort());
  });
});

describe('saving', () => {
  const patchArguments = (...more) => ['patch', 'f.bin', '-l', './l.js', '--set', 'a=9', ...more];

  onPosix('keeps the mode, the owner and a symbolic link', () => {
    const space = workspace({ real: hex(OLD), 'l.js': LAYOUT });
    fs.symlinkSync('real', space.path('f.bin'));
    fs.chmodSync(space.path('real'), 0o751);
    if (process.getuid() === 0) fs.chownSync(space.path('real'), 1234, 2345);
    const { mode, uid, gid } = fs.statSync(space.path('real'));
    expect(space.run(patchArguments()).status).toBe(0);
    expect(fs.lstatSync(space.path('f.bin')).isSymbolicLink()).toBe(true);
    expect(fs.statSync(space.path('real'))).toMatchObject({ mode, uid, gid });
    expect(space.read('real')[0]).toBe(9);
  });

  it('refuses a read-only file', () => {
    const space = setUp();
    fs.chmodSync(space.path('f.bin'), 0o444);
    expect(space.run(patchArguments())).toMatchObject({
      status: 2,
      err: 'bintool: f.bin: the file is read-only\n',
    });
    expect(toHex(space.read('f.bin'))).toBe(OLD);
  });

  it('does not overwrite a file that has changed since it was read', () => {
    const space = setUp();
    const document = b.open(space.path('f.bin'), Type);
    document.set('a', 9);
    space.write('f.bin', hex('07616200020304'));
    expect(errorOf(() => document.save()).message).toMatch(/changed after it was read/);
    expect(space.read('f.bin')[0]).toBe(7);
  });

  it('loses none of several patches at once in silence', async () => {
    const space = setUp();
    const runs = Array.from({ length: 6 }, () =>
      once(
        spawn(process.execPath, [BIN, 'patch', 'f.bin', '-l', './l.js', '--set', 'a+=1'], {
          cwd: space.folder,
          env: cleanEnv,
        }),
        'close',
      ),
    );
    const statuses = (await Promise.all(runs)).map(([status]) => status);
    expect(statuses).toContain(0);
    expect(space.read('f.bin')[0]).toBe(1 + statuses.filter((status) => status === 0).length);
  });

  it('never overwrites a backup', () => {
    const space = setUp();
    for (const value of [5, 6])
      space.run(['patch', 'f.bin', '-l', './l.js', '--set', `a=${value}`, '--backup']);
    expect(['f.bin.bak', 'f.bin.bak.1', 'f.bin'].map((name) => space.read(name)[0])).toEqual([1, 5, 6]);
  });

  it('leaves no partial output, and does not export over its input', () => {
    const space = workspace({ 'f.bin': hex('0161'), 'l.js': LAYOUT, 'out.json': 'earlier' });
    expect(space.run(['export', 'f.bin', '-l', './l.js', '-o', 'out.json']).status).toBe(1);
    expect(space.run(['export', 'f.bin', '-l', './l.js', '-o', './f.bin']).err).toMatch(
      /is an input of this command/,
    );
    expect([space.list(), space.text('out.json'), toHex(space.read('f.bin'))]).toEqual([
      ['f.bin', 'l.js', 'out.json'],
      'earlier',
      '0161',
    ]);
  });

  onPosix('survives kill -9 from outside while a large file is rewritten', async () => {
    const old = Buffer.concat([hex(OLD), Buffer.alloc(24 << 20, 'tail')]);
    const fresh = Buffer.concat([hex('016162636400020304'), old.subarray(7)]);
    const space = setUp(true);
    for (const wait of [0, 10, 30, 60]) {
      space.write('f.bin', old);
      const child = spawn(process.execPath, [BIN, 'patch', 'f.bin', '-l', './l.js', '--set', 'name=abcd'], {
        cwd: space.folder,
        env: cleanEnv,
      });
      const closed = once(child, 'close');
      while (child.exitCode === null && !space.list().includes('.f.bin.bintool-journal')) await delay(1);
      await delay(wait);
      child.kill('SIGKILL');
      await closed;
      b.open(space.path('f.bin'), Type).close();
      expect([old, fresh].some((version) => version.equals(space.read('f.bin')))).toBe(true);
    }
  });
});

describe('providers', () => {
  onPosix('work past 4 GiB', () => {
    const path = workspace().write('big.bin', '');
    fs.truncateSync(path, 2 ** 32 + 64);
    const document = b.open(path, b.array(b.u32));
    expect(document.set('[-1]', 7).changes[0].offset).toBe(2 ** 32 + 60);
    document.save();
    document.close();
    const [fd, tail] = [fs.openSync(path), Buffer.alloc(4)];
    fs.readSync(fd, tail, 0, 4, 2 ** 32 + 60);
    fs.closeSync(fd);
    expect(toHex(tail)).toBe('07000000');
  });

  it('hold writes until flush, to the same file or another', () => {
    const space = setUp();
    const provider = new b.FileProvider(space.path('f.bin'));
    provider.write(1, hex('ffee'));
    expect([toHex(provider.read(0, 4)), toHex(space.read('f.bin'))]).toEqual(['01ffee00', OLD]);
    provider.flush(space.path('copy.bin'));
    expect([toHex(space.read('copy.bin')), toHex(space.read('f.bin'))]).toEqual(['01ffee00020304', OLD]);
    provider.flush();
    provider.close();
    expect(space.read('f.bin')).toEqual(space.read('copy.bin'));
  });

  it("can be a user's own", () => {
    const [memory, writes] = [hex(OLD), []];
    const document = b.open(
      {
        size: 7,
        read: (at, length) => memory.slice(at, at + length),
        write: (at, bytes) => writes.push([at, toHex(bytes)]),
      },
      Type,
    );
    document.set('z', 8);
    document.save();
    expect(writes).toEqual([[4, '08']]);
    document.set('name', 'longer');
    expect(errorOf(() => document.save()).message).toMatch(/this provider cannot/);
  });
});
