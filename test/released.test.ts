// What users stored with a release opens whole in every later one. fixtures/record-release.js makes the records.
import fs from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import * as b from 'bintool';
import { describe, expect, it } from 'vitest';
import { hex, root, toHex, workspace } from './helpers.js';

const folder = join(root, 'test/fixtures/released');
const bytesOf = (text) => Buffer.from(text, 'base64');

describe.each(fs.readdirSync(folder))('the release in %s', (name) => {
  const { samples, crash } = JSON.parse(gunzipSync(fs.readFileSync(join(folder, name))));

  describe.each(Object.entries(samples))('%s', (layout, sample) => {
    const open = () => b.open(bytesOf(sample.bytes), layout);

    it('has exports that open whole, and change nothing', () => {
      for (const format of ['ini', 'csv', 'json'])
        expect(open().load(format, sample[format]), format).toEqual({ changes: [], warnings: [] });
    });

    it('has the same value at each path that was exported', () => {
      const file = open();
      // Derived fields are comments in INI, and a patch does not compare those.
      const lines = [...sample.ini.matchAll(/^(?:; )?(\S+) = (.*)$/gm)];
      expect(lines).not.toEqual([]);
      const now = new Set(file.export('ini').replace(/^; /gm, '').split('\n'));
      const moved = lines.filter(([, path, value]) => !now.has(`${path} = ${value}`));
      for (const [, path, value] of moved) expect(String(file.get(path)), path).toBe(value);
    });
  });

  it('has a journal that is undone', () => {
    const space = workspace({ png: bytesOf(crash.file), '.png.bintool-journal': bytesOf(crash.journal) });
    expect(space.read('png')).not.toEqual(bytesOf(samples.png.bytes));
    expect(space.run(['check', 'png'])).toMatchObject({
      status: 0,
      err: expect.stringMatching(/has been undone/),
    });
    expect([space.read('png'), space.list()]).toEqual([bytesOf(samples.png.bytes), ['png']]);
  });
});

describe('a layout that is bundled later', () => {
  const layoutWith = (field) =>
    `import { magic, struct, u8 } from 'bintool'; export default struct({ magic: magic('NEW!'), ${field}: u8 });`;

  /** A copy of the package with one more layout, and a user's folder beside it. */
  function laterRelease(files) {
    const space = workspace({
      'package/layouts/newer.ts': layoutWith('bundled'),
      data: 'NEW!\x07',
      ...files,
    });
    for (const name of ['bin', 'dist', 'layouts', 'package.json'])
      fs.cpSync(join(root, name), space.path(`package/${name}`), {
        recursive: true,
        filter: (path) => !/catalog|dist.types/.test(path),
      });
    fs.symlinkSync(join(root, 'node_modules'), space.path('package/node_modules'), 'junction');
    return {
      ...space,
      runLater: (line) => space.exec(process.execPath, ['package/bin/bintool.js', ...line.split(' ')]),
    };
  }

  it("does not displace one in the user's ./layouts, which detection still does not run", () => {
    const space = laterRelease({
      'layouts/newer.ts': layoutWith('own'),
      'layouts/png.ts': layoutWith('own'),
    });
    expect(space.runLater('get data own -l newer').out).toBe('7\n');
    expect(space.runLater('get data bundled').out).toBe('7\n');
    space.write('v.ini', space.run('export data --ini -l newer'.split(' ')).out);
    expect(space.runLater('patch --ini v.ini').err).toMatch(/name it with --layout/);
    // The first bundled names have always come first.
    expect(space.runLater('get data own -l png').status).toBe(1);
  });

  it('leaves a member its bytes', () => {
    const space = laterRelease({
      'box.ts':
        "import { embedded, sized, struct, u8 } from 'bintool'; export default struct({ member: sized(u8, embedded()) });",
      box: '\x05NEW!\x07',
    });
    expect(space.runLater('get box -l box.ts member.bundled').out).toBe('7\n');
    expect(space.runLater('get box -l box.ts member --binary').out).toBe('NEW!\x07');
    for (const format of ['ini', 'csv', 'json']) {
      const exported = space.run(['export', 'box', '-l', 'box.ts', `--${format}`]).out;
      space.write('same', exported);
      space.write('edited', exported.replace('4e45572107', '4e45572109'));
      expect(space.runLater(`patch box -l box.ts --${format} same`).err).toBe('box: no changes\n');
      expect(toHex(space.runLater(`patch box -l box.ts --${format} edited -o -`).bytes)).toBe(
        toHex(hex('05 4e455721 09')),
      );
    }
  });
});
