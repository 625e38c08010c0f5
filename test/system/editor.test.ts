// Editing files in Chromium. What is saved is judged by the format's own tool.
import fs from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';
import { root, workspace } from '../helpers.js';
import { editing, eventually } from './editor-page.js';

const GEM = fs.readFileSync(join(root, 'examples/gem.brres'));
const made = (script) => workspace().exec('sh', ['-c', script]).bytes;
const zip = () => made('printf one > a.txt; yes two | head -99 > b.txt; zip -q z.zip a.txt b.txt; cat z.zip');
const picture = (colour) => made(`convert -size 8x8 xc:${colour} png24:-`);
const colourOf = (space, name) =>
  space.exec('convert', [name, '-format', '%[hex:p{3,3}]', 'info:']).out.slice(0, 6);

async function open(name, bytes, more = {}) {
  const user = await editing({ [name]: bytes, ...more }, [name]);
  onTestFinished(user.close);
  return user;
}

it('edits an archive by mouse', async () => {
  const { page, space, row, button, enter, drop, save, downloaded, valueOf } = await open('z.zip', zip());
  expect(await page.locator('#tree .name').nth(1).textContent()).toBe('files');
  await row('files').locator('.twisty').click();
  await valueOf('files[1]').toBe('b.txt');
  await row('files[0]').locator('.twisty').click();
  await row('files[0].path').dblclick();
  await enter('longer name.txt');
  await valueOf('files[0]').toBe('longer name.txt');
  await drop(row('files[0]'), 'any.txt', 'dropped');
  await drop(row('files'), 'new.txt', 'added');
  await valueOf('files[2]').toBe('new.txt');
  await row('files[1]').click();
  expect(space.text(await downloaded(() => button('Save b.txt').click()))).toBe('two\n'.repeat(99));
  await button('Remove').click();
  await save(4);
  expect(space.exec('unzip', ['-tq', 'z.zip']).status).toBe(0);
  expect(space.exec('unzip', ['-Z1', 'z.zip']).out).toBe('longer name.txt\nnew.txt\n');
  expect(space.exec('unzip', ['-p', 'z.zip']).out).toBe('droppedadded');
});

it('edits an archive by keyboard, and undoes past a save', async () => {
  const original = zip();
  const { page, space, press, isAt, enter, save, goTo, downloaded } = await open('z.zip', original, {
    'c.txt': 'picked',
  });
  await press('ArrowDown', 'ArrowRight', 'ArrowDown', 'ArrowRight', 'ArrowDown', 'Enter');
  await enter('x.txt');
  await eventually(() => page.locator('.editor').count()).toBe(0);
  await goTo('files[path=b.txt]', 'files[1]');
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), press('r')]);
  await chooser.setFiles(space.path('c.txt'));
  await eventually(() => page.textContent('#save')).toBe('Save 2 edits');
  expect(space.text(await downloaded(() => press('x')))).toBe('picked');
  await goTo('files[0]');
  await press('ArrowLeft', 'ArrowLeft', '+');
  await page.getByRole('dialog').getByRole('textbox').fill('{"path": "y.txt", "data": "6869"}');
  await press('Control+Enter');
  await isAt('files[2]');
  await page.getByRole('dialog').waitFor({ state: 'hidden' });
  await save(3, true);
  expect(space.exec('unzip', ['-p', 'z.zip', 'x.txt', 'b.txt', 'y.txt']).out).toBe('onepickedhi');
  await press('Delete', 'Control+z', 'Control+z', 'Control+y', 'Control+z', 'Control+z', 'Control+z');
  await save(3, true);
  expect(space.read('z.zip').equals(original)).toBe(true);
});

it('says beside a field why a value is refused, and what has followed one that is taken', async () => {
  const { page, space, goTo, press, enter, save, valueOf } = await open('c.pcap', SAMPLES.pcap());
  const path = 'packets[0].data.payload.source';
  await goTo(path);
  await press('Enter');
  await enter('hello');
  await eventually(() => page.textContent('.editor .objection')).toMatch(/such as 192.*"hello"/);
  await press('Escape');
  expect(await page.isDisabled('#save')).toBe(true);
  await press('Enter');
  await enter('10.9.8.7');
  await valueOf(path).toBe('10.9.8.7');
  await eventually(() => page.textContent('#outcome')).toMatch(/checksum: 0x\w+ → 0x/);
  await save();
  const fields = [
    '-o',
    'ip.check_checksum:TRUE',
    '-c',
    '1',
    '-T',
    'fields',
    '-e',
    'ip.src',
    '-e',
    'ip.checksum.status',
  ];
  expect(space.exec('tshark', ['-r', 'c.pcap', ...fields]).out).toBe('10.9.8.7\t1\n');
});

it('adds a key to a map', async () => {
  const { page, space, goTo, press, save } = await open('m.cbor', Buffer.from('a1616101', 'hex'));
  await goTo('value');
  await press('+');
  await page.getByRole('dialog').getByRole('textbox').fill('{"b": "7"}');
  await press('Control+Enter');
  await save();
  expect(space.read('m.cbor').toString('hex')).toBe('a261610161626137');
});

it('sets a field that a message lacks', async () => {
  const schema = 'syntax = "proto3"; message M { int32 a = 1; int32 b = 2; }';
  const files = { 'm.proto': schema, 'm.bin': Buffer.of(8, 1) };
  const { page, space, button, goTo, press, save, close } = await editing(files, [
    'm.bin',
    '-l',
    'm.proto',
    '--type',
    'M',
  ]);
  onTestFinished(close);
  await button('Add a key…').click();
  await eventually(() => page.getByRole('dialog').textContent()).toContain('Not set: b.');
  await page.getByRole('dialog').getByRole('textbox').fill('{"b": 2}');
  await press('Control+Enter');
  await save();
  const decoded = () => space.exec('sh', ['-c', 'protoc --decode=M m.proto < m.bin']).out;
  expect(decoded()).toBe('a: 1\nb: 2\n');
  await goTo('a');
  await button('Remove').click();
  await save();
  expect(decoded()).toBe('b: 2\n');
});

it('edits in a table, by mouse and by keyboard', async () => {
  const { page, space, goTo, press, enter, isAt, save } = await open('c.pcap', SAMPLES.pcap());
  await goTo('packets[0]');
  await page.getByRole('tab', { name: 'Table' }).click();
  await page.locator('#table [data-path="packets[0].seconds"]').dblclick();
  await enter('100');
  await eventually(() => page.locator('.editor').count()).toBe(0);
  await press('ArrowDown');
  await isAt('packets[1].seconds');
  await press('Enter');
  await enter('200');
  await save(2);
  expect(space.exec('tshark', ['-r', 'c.pcap', '-T', 'fields', '-e', 'frame.time_epoch']).out).toMatch(
    /^100\.\d+\n200\./,
  );
});

it('types over bytes, with the checksum following', async () => {
  const png = made('convert -size 8x8 xc:red -set Title Words png24:-');
  const { page, space, press, save } = await open('p.png', png);
  const at = png.indexOf('Words');
  await page.getByLabel('Search').fill('57 6f 72 64 73');
  await press('Enter');
  await eventually(() => page.locator('.digits .selected').count()).toBe(5);
  await page.locator(`.digits [data-offset="${at}"]`).click();
  await page.keyboard.type('4361\n');
  await eventually(() => page.textContent('#outcome')).toMatch(/crc/);
  await eventually(() => page.isHidden('#message')).toBe(true);
  await press('ArrowRight', 'ArrowRight', 'ArrowRight', 'F4');
  await page.keyboard.type('go\n');
  await page.keyboard.type('lost');
  await press('Escape');
  await save(2);
  const { status, out } = space.exec('pngcheck', ['-t', 'p.png']);
  expect([status, out]).toEqual([0, expect.stringContaining('Cargo')]);
});

it('lists, counts and marks problems', async () => {
  const png = Buffer.from(SAMPLES.png());
  png[30] ^= 1;
  const { page, row, press, isAt } = await open('p.png', png);
  await page.getByRole('tab', { name: 'Problems (1)' }).click();
  await eventually(() => row('chunks').locator('.flag.error').count()).toBe(1);
  expect(await page.locator('#map .fault').count()).toBe(1);
  await eventually(() => page.locator('.digits .broken').count()).toBe(4);
  await page.locator('#problems .entry').click();
  await isAt('chunks[0].crc');
  await press('Backspace');
  await isAt('png');
  await press('p');
  await isAt('chunks[0].crc');
  expect(await page.textContent('footer .wrong')).toMatch(/expected the checksum/);
});

it('keeps edits through a reload, and saves them as a mod and as another file', async () => {
  const original = zip();
  const { page, space, goTo, press, enter, button, downloaded, valueOf } = await open('z.zip', original, {
    'taken.zip': 'old',
  });
  await goTo('files[1].path');
  await press('Enter');
  await enter('c.txt');
  await page.waitForURL(/path$/);
  await valueOf('files[1].path').toBe('"c.txt"');
  await page.reload();
  await valueOf('files[1].path').toBe('"c.txt"');
  await page.getByRole('tab', { name: 'Edits (1)' }).click();
  expect(await page.textContent('#edits summary')).toBe('Set files[1].path');
  const mod = await downloaded(() => button('Save as a mod').click());
  expect(space.run(['patch', 'z.zip', '--ini', mod, '-o', 'modded.zip']).status).toBe(0);
  await button('Drop all…').click();
  await button('Cancel').click();
  await press('Control+Shift+s');
  await page.getByRole('dialog').getByRole('textbox').fill('taken.zip');
  await press('Enter');
  await button('Overwrite').waitFor();
  expect(space.text('taken.zip')).toBe('old');
  await button('Overwrite').click();
  await eventually(() => page.title()).toBe('taken.zip – bintool');
  await eventually(() => page.textContent('#message')).toBe('taken.zip is saved.');
  for (const name of ['modded.zip', 'taken.zip'])
    expect(space.exec('unzip', ['-Z1', name]).out).toBe('a.txt\nc.txt\n');
  expect(space.read('z.zip').equals(original)).toBe(true);
});

it('notices a file that changes on disk', async () => {
  const { page, space, goTo, press, enter, button, save, valueOf } = await open('z.zip', zip(), {
    'c.txt': '3',
    'd.txt': '4',
  });
  space.exec('zip', ['-q', 'z.zip', 'c.txt']);
  await valueOf('files').toBe('[3]');
  await goTo('files[1].path');
  await press('Enter');
  await enter('mine.txt');
  await valueOf('files[1]').toBe('mine.txt');
  space.exec('zip', ['-qd', 'z.zip', 'a.txt']);
  await button('Read it again, and keep my edits').click();
  await valueOf('files').toBe('[2]');
  await save();
  expect(await page.isHidden('#banner')).toBe(true);
  expect(space.exec('unzip', ['-Z1', 'z.zip']).out).toBe('mine.txt\nc.txt\n');
});

it.each([
  ['cp new m.cbor', 0],
  ['mv new m.cbor', 1],
])('offers Save as after `%s` only if the old content is still there', async (command, offers) => {
  const { page, space, goTo, press, enter, valueOf } = await open('m.cbor', Buffer.from('a1616101', 'hex'), {
    new: Buffer.from('a2616101616202', 'hex'),
  });
  await goTo('value.a');
  await press('Enter');
  await enter('5');
  await valueOf('value.a').toBe('5');
  space.exec('sh', ['-c', command]);
  await page.locator('#banner').waitFor();
  expect(await page.locator('#banner').getByText('Save as…').count()).toBe(offers);
});

it('follows pointers and offsets, and finds the way back', async () => {
  const { page, goTo, press, isAt, button } = await open('gem.brres', GEM);
  await goTo('models[0].bones[1].parent');
  await button('Follow').click();
  await isAt('models[0].bones[0]');
  await press('g');
  await page.keyboard.type('10\n');
  await isAt('root.magic');
  await press('Escape', 'Backspace');
  await isAt('models[0].bones[0]');
  await page.getByLabel('Back').click();
  await isAt('models[0].bones[1].parent');
  await goTo('Gold', 'models[0].materials[1].name');
});

it('renames, enlarges, replaces and saves a texture', async () => {
  const { page, space, goTo, row, press, enter, drop, save, downloaded, button } = await open(
    'gem.brres',
    GEM,
  );
  await goTo('textures[0].name');
  await press('Enter');
  await enter('shine');
  await eventually(() => page.locator('.editor').count()).toBe(0);
  await drop(row('textures[0]'), 'any.png', picture('lime'));
  await save(2);
  await page.getByLabel('Enlarge the picture').click();
  expect((await page.locator('dialog img').boundingBox()).width).toBeGreaterThan(500);
  await press('Escape');
  expect(colourOf(space, await downloaded(() => button('Save shine.png').click()))).toBe('00FF00');
  expect(space.run(['get', 'gem.brres', 'models[0].materials[0].textures[0].texture']).out).toBe('shine\n');
});

it('shows a model, which turns, moves and follows a dropped one', async () => {
  const { page, space, goTo, row, press, drop, downloaded, button, save } = await open('gem.brres', GEM);
  await goTo('models[0]');
  const canvas = page.locator('#preview canvas');
  await eventually(() => page.textContent('#preview')).toContain('8 triangles');
  const look = () => canvas.evaluate((element) => element.toDataURL());
  const changes = async (action) => {
    const before = await look();
    await action();
    await eventually(look).not.toBe(before);
  };
  await changes(() => canvas.press('ArrowLeft'));
  await changes(() => canvas.dragTo(canvas, { targetPosition: { x: 20, y: 20 } }));
  const glb = await downloaded(() => button('Save gem.glb').click());
  await changes(() => page.getByLabel('Animation').selectOption('spin'));
  await changes(() => {});
  await page.getByLabel('Animation').selectOption('At rest');
  const other = space.run([
    'patch',
    'gem.brres',
    '--set',
    'models[0].positions[0].data[*].x*=2',
    '-o',
    '-',
  ]).bytes;
  const wider = space.run(['get', '-', 'models[0].glb', '--binary'], { input: other }).bytes;
  await changes(() => drop(row('models[0]'), 'wider.glb', wider));
  await press('Escape');
  await save();
  expect(space.read(glb).toString('latin1', 0, 4)).toBe('glTF');
  expect(space.run(['check', 'gem.brres']).status).toBe(0);
});

it('keeps text from the file as text', async () => {
  const name = '<img src=x onerror=document.title=1>';
  const { page, goTo, press } = await open('t.tar', made(`touch '${name}'; tar cf - '${name}'`));
  await goTo('files[0].path');
  await press('l');
  await eventually(() => page.textContent('#table')).toContain(name);
  expect([await page.title(), await page.locator('img').count()]).toEqual(['t.tar – bintool', 0]);
});

it('reaches the end of a long capture with few rows drawn', async () => {
  const capture = Buffer.from(SAMPLES.pcap());
  const packet = capture.subarray(24, 40 + capture.readUInt32LE(32));
  const { page, press, isAt, goTo } = await open(
    'c.pcap',
    Buffer.concat([capture.subarray(0, 24), ...Array(500_000).fill(packet)]),
  );
  await goTo('packets[0]');
  await press('End');
  await isAt('packets[499999]');
  expect(await page.getByRole('treeitem').count()).toBeLessThan(100);
  await page.getByLabel('Search').fill('nowhere in it');
  await press('Enter');
  await eventually(() => page.textContent('#work')).toContain('Searching');
  await page.locator('#work button').click();
  await press('Escape');
  await goTo('packets[7]');
});

it('keeps its buttons inside a narrow window', async () => {
  const { page, goTo } = await open('gem.brres', GEM);
  await page.setViewportSize({ width: 560, height: 800 });
  await goTo('textures[0]');
  const rights = await page.$$eval('footer button, header > button', (all) =>
    all.map((each) => each.getBoundingClientRect().right),
  );
  expect(rights.length).toBeGreaterThan(9);
  expect(Math.max(...rights)).toBeLessThanOrEqual(560);
});

it.each([
  ['a value', 'files[1].path', 'F2', 'Enter'],
  ['a new element', 'files[1]', '+', 'Control+Enter'],
  ['bytes', 'files[1].data', undefined, 'Enter'],
])('refuses %s begun before the file changed', async (_, path, opener, closer) => {
  const { page, space, goTo, press, valueOf } = await open('z.zip', zip(), { 'c.txt': 'three' });
  space.exec('zip', ['-q', 'z.zip', 'c.txt']);
  await valueOf('files').toBe('[3]');
  await goTo(path);
  await (opener ? press(opener) : page.locator('.digits [data-offset="0"]').click());
  if (opener) await page.locator('.editor input, dialog textarea').waitFor();
  await page.keyboard.type('41');
  space.exec('zip', ['-qd', 'z.zip', 'a.txt']);
  await valueOf('files').toBe('[2]');
  await press(closer);
  await page.getByText('changed meanwhile').waitFor();
  expect(await page.textContent('#save')).toBe('Save');
});

it('keeps mixed line ends in a text', async () => {
  const layout = `import { string, struct, u8 } from 'bintool'; export default struct({ text: string(u8) });`;
  const user = await editing({ data: '\x07a\r\nb\nc\r', 'l.ts': layout }, ['data', '-l', 'l.ts']);
  onTestFinished(user.close);
  await user.goTo('text');
  await user.press('F2');
  await user.page.locator('.editor textarea').fill('a\nnew\nb\nc\n');
  await user.press('Enter');
  await user.save();
  expect(user.space.text('data')).toBe('\x0ba\r\nnew\nb\nc\r');
});

it('asks before a reload drops a typed value, and saves one by Ctrl+S', async () => {
  const { page, space, goTo, press } = await open('z.zip', zip());
  await goTo('files[0].path');
  await press('F2');
  await page.locator('.editor input').fill('x.txt');
  const [question] = await Promise.all([
    page.waitForEvent('dialog'),
    page.evaluate(() => void setTimeout(() => location.reload())),
  ]);
  await question.dismiss();
  await press('Control+s');
  await eventually(() => space.exec('unzip', ['-Z1', 'z.zip']).out).toBe('x.txt\nb.txt\n');
});

it('removes by Delete only in the tree and the table', async () => {
  const { page, space, goTo, press, save } = await open('z.zip', zip());
  await goTo('files[0]');
  await page.getByRole('tab', { name: 'Layout' }).press('Delete');
  await goTo('files[1]');
  await press('l');
  await page.locator('#table .cell[data-path]').first().waitFor();
  await press('Delete');
  await save();
  expect(space.exec('unzip', ['-Z1', 'z.zip']).out).toBe('a.txt\n');
});

it('searches again in a member that has come into view', async () => {
  const { page, row, press } = await open('z.zip', zip());
  const search = () =>
    page
      .getByLabel('Search')
      .fill('74 77 6f 0a 74')
      .then(() => press('Enter'));
  await search();
  await eventually(() => page.textContent('#found')).toContain('Nothing matches');
  for (const path of ['files', 'files[1]']) await row(path).locator('.twisty').click();
  await row('files[1].data').click();
  await search();
  await page.getByRole('tab', { name: 'Found (98)' }).waitFor();
});

it('keeps the mark of an edit on its field while elements come and go', async () => {
  const three = made('touch a b c; zip -q z.zip a b c; cat z.zip');
  const { page, goTo, press, enter, valueOf, save } = await open('z.zip', three);
  const marked = () => eventually(() => page.locator('#tree [data-path^=files] .edited').allTextContents());
  for (const path of ['files[0].path', 'files[2].path', 'files[1].path']) await goTo(path);
  await press('F2');
  await enter('mine');
  await marked().toEqual(['"mine"']);
  await goTo('files[0]');
  await press('Delete');
  await valueOf('files').toBe('[2]');
  await marked().toEqual(['"mine"']);
  await save(2);
  await goTo('files[1].path');
  await press('Control+z');
  await valueOf('files').toBe('[3]');
  await marked().toEqual(['a']);
});

it('lists no match at a place from before an edit', async () => {
  const { page, row, press, button, isAt } = await open('z.zip', zip());
  await row('files').locator('.twisty').click();
  await page.getByLabel('Search').fill('b.txt');
  await press('Enter');
  await isAt('entries[1].name');
  await row('files[0]').click();
  await press('Delete');
  await eventually(() => page.locator('#found .entry').count()).toBe(0);
  await button('Search again').click();
  await isAt('entries[0].name');
});

it('saves by a Ctrl+S that comes while the value is still on its way', async () => {
  const { page, space, goTo, press, enter } = await open('z.zip', zip());
  let release;
  const held = new Promise((resolve) => (release = resolve));
  await page.route('**/edit', (route) => held.then(() => route.continue()));
  await goTo('files[0].path');
  await press('F2');
  await enter('x.txt');
  expect(await page.isEditable('.editor input')).toBe(false);
  await press('Control+s');
  release();
  await eventually(() => space.exec('unzip', ['-Z1', 'z.zip']).out).toBe('x.txt\nb.txt\n');
});

it('reaches and removes a row of the table by keyboard, and tells a stored size from the content', async () => {
  const { page, space, goTo, press, isAt, save } = await open('z.zip', zip());
  await goTo('files[0].path');
  await press('l');
  await eventually(() => page.textContent('#table [data-path="files[1].data"]')).toMatch(
    /^\d+ bytes as stored$/,
  );
  await press('ArrowLeft', 'ArrowDown');
  await isAt('files[1]');
  await eventually(() => page.textContent('#table [aria-selected=true]')).toBe('1');
  await press('Delete');
  await save();
  expect(space.exec('unzip', ['-Z1', 'z.zip']).out).toBe('a.txt\n');
});

it('takes back the offer of Save as once the file is written over', async () => {
  const { page, space, goTo, press, enter, valueOf } = await open('m.cbor', Buffer.from('a1616101', 'hex'));
  const offers = () => eventually(() => page.locator('#banner:visible').getByText('Save as…').count());
  await goTo('value.a');
  await press('Enter');
  await enter('5');
  await valueOf('value.a').toBe('5');
  fs.chmodSync(space.path('m.cbor'), 0o600);
  await offers().toBe(1);
  fs.appendFileSync(space.path('m.cbor'), 'x');
  await offers().toBe(0);
});

it('says why a value is refused a second time, though it was insisted on', async () => {
  const { page, goTo, press, enter, button } = await open('p.png', SAMPLES.png());
  await goTo('chunks[0].length');
  await press('F2');
  await enter('many');
  await button('Do it anyway').click();
  await eventually(() => page.textContent('.editor .objection')).toMatch(/whole number/);
});

it('says that a deleted file is gone, and offers only Save as', async () => {
  const { page, space } = await open('m.cbor', Buffer.from('a1616101', 'hex'));
  fs.rmSync(space.path('m.cbor'));
  await eventually(() => page.textContent('#banner')).toBe('m.cbor is no longer on disk.Save as…');
});

it('copies the marked bytes as hex', async () => {
  const { page, press } = await open('m.cbor', Buffer.from('a1616101', 'hex'));
  await page.context().grantPermissions(['clipboard-read', 'clipboard-write']);
  await page.locator('#hex [data-offset="1"]').first().click();
  await press('Shift+ArrowRight', 'Shift+ArrowRight', 'Control+c');
  await eventually(() => page.evaluate(() => navigator.clipboard.readText())).toBe('61 61 01');
});
