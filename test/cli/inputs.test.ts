import fs from 'node:fs';
import { open, struct, u8 } from 'bintool';
import { expect, it } from 'vitest';
import { workspace } from '../helpers.js';

it('writes no copy of a file that has changed since it was read', () => {
  const space = workspace({ in: new Uint8Array(1 << 18) });
  fs.utimesSync(space.path('in'), 1000, 1000);
  const file = open(space.path('in'), struct({ n: u8 }));
  file.set('n', 1);
  const fd = fs.openSync(space.path('in'), 'r+');
  fs.writeSync(fd, 'x', 200_000);
  fs.closeSync(fd);
  expect(() => file.save({ to: space.path('out') })).toThrow('changed while it was being read');
  file.close();
  expect(space.list()).toEqual(['in']);
});

it.each(
  ['/proc/version', '/sys/kernel/mm/transparent_hugepage/enabled'].filter((path) => fs.existsSync(path)),
)('reads %s to its end, whatever size it states', (path) =>
  expect(workspace().run(['get', path, 'value', '--type', 'bytes()', '--binary']).out).toBe(
    fs.readFileSync(path, 'utf8'),
  ),
);

it('reads an empty file as empty', () =>
  expect(workspace({ empty: '' }).run(['get', 'empty', 'value', '--type', 'array(u8)']).out).toBe('[]\n'));
