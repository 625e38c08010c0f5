import { spawn } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';
import { BIN, hex, toHex, workspace } from '../helpers.js';

const LAYOUT = `import { cstring, enumeration, pointer, struct, u8, u32 } from 'bintool';
export default struct({ first: u32, second: u32,
  mode: enumeration(u8, { off: 0, on: 1 }), text: pointer(u8, cstring()) });`;
const HOSTILE = '</script><script>document.title="lost"</script><img src=x onerror="document.title=1"><!--';
const HEAD = hex('01000000 02000000 00 0c ffff');

const space = workspace({
  'l.ts': LAYOUT,
  'l.ksy': 'meta: {id: l, endian: le}\nseq:\n  - id: first\n    type: u4\n  - id: second\n    type: u4\n',
  data: Buffer.concat([HEAD, Buffer.from(`${HOSTILE}\0`)]),
});
let browser;
beforeAll(async () => {
  browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium' });
});
afterAll(() => browser?.close());

let pages = 0;
async function show(name) {
  const page = await browser.newPage({ viewport: { width: 1500, height: 800 } });
  page.on('pageerror', (error) => expect.soft(error).toBeUndefined());
  page.on('request', (request) => expect.soft(request.url()).toMatch(/^(file|blob|data):/));
  await page.goto(pathToFileURL(space.path(name)).href);
  return page;
}
function view(...args) {
  const name = `page${pages++}.html`;
  space.run(['view', ...args, '-o', name]);
  return show(name);
}

const field = (page, name) =>
  page.getByRole('treeitem').filter({ has: page.locator(`.name:text-is("${name}")`) });
const selectedPath = (page) => page.textContent('footer .path');
const selectedBytes = async (page) => [
  ...new Set(
    await page.$$eval('[data-offset].selected', (cells) => cells.map((cell) => +cell.dataset.offset)),
  ),
];
const declaration = async (page) => (await page.locator('#source mark').allTextContents()).join('\n');

it('lights the bytes and the declaration of a field', async () => {
  const page = await view('data', '-l', 'l.ts');
  await field(page, 'second').click();
  expect(await selectedBytes(page)).toEqual([4, 5, 6, 7]);
  expect(await declaration(page)).toBe('second: u32');
  await page.keyboard.press('ArrowUp');
  expect(await declaration(page)).toBe('first: u32');
});

it('selects the field of a byte, in a .ksy too', async () => {
  const page = await view('data', '-l', 'l.ksy');
  await page.locator('[data-offset="6"]').first().click();
  expect(await selectedPath(page)).toBe('second');
  expect(await declaration(page)).toMatch(/^id: second/);
  await page.keyboard.press('u');
  expect(await page.textContent('footer')).toBe('No field covers the byte at 0x8.');
});

it('follows a pointer, and back', async () => {
  space.write('gem.mdl0', SAMPLES.mdl0());
  const page = await view('gem.mdl0');
  await page.keyboard.press('/');
  await page.keyboard.type('bones[1].parent\n');
  await page.keyboard.press('Escape');
  expect(await declaration(page)).toMatch(/^parent: /);
  await page.keyboard.press('Enter');
  expect(await selectedPath(page)).toBe('bones[0]');
  await page.keyboard.press('Backspace');
  expect(await selectedPath(page)).toBe('bones[1].parent');
});

it('gives a compressed stream its own bytes', async () => {
  space.write('a.png', SAMPLES.png());
  const page = await view('a.png');
  await page.getByLabel('Search').fill('then light');
  await page.keyboard.press('Enter');
  expect(await selectedBytes(page)).toEqual([...'dark, then light'].map((_, i) => i));
});

it('opens a broken file at its fault', async () => {
  space.write('cut', HEAD.subarray(0, 6));
  const page = await view('cut', '-l', 'l.ts');
  expect(await selectedPath(page)).toBe('second');
  expect(await page.textContent('footer .wrong')).toMatch(/4 bytes/);
});

it('keeps text from the file as text', async () => {
  const page = await view('data', '-l', 'l.ts');
  expect(await field(page, 'text').locator('.value').textContent()).toBe(`"${HOSTILE}"`);
  expect([await page.title(), await page.locator('img').count()]).toEqual(['data – bintool', 0]);
});

it('checks edits, and saves them for patch', async () => {
  const page = await view('data', '-l', 'l.ts');
  await field(page, 'second').dblclick();
  await page.keyboard.type('-1\n');
  expect(await page.textContent('.editor')).toMatch(/4294967295/);
  await page.locator('.editor input').fill('0x1234');
  await page.keyboard.press('Enter');
  await field(page, 'mode').dblclick();
  await page.locator('.editor select').selectOption('on');
  const [download] = await Promise.all([page.waitForEvent('download'), page.click('#save')]);
  await download.saveAs(space.path('edits.ini'));
  const { bytes } = space.run(['patch', '--ini', 'edits.ini', '-l', 'l.ts', '-o', '-']);
  expect(toHex(bytes.subarray(0, 12))).toBe('0100000034120000010cffff');
});

it('draws only the rows in view of 500,000 fields', async () => {
  space.write(
    'big.ts',
    `import { array, bytes, rest, struct } from 'bintool'; export default struct({ all: array(bytes(10), rest) });`,
  );
  space.write('big', Buffer.alloc(5_000_000, 7));
  const page = await view('big', '-l', 'big.ts');
  await page.keyboard.press('End');
  await page.keyboard.press('ArrowRight');
  await page.keyboard.press('End');
  expect(await selectedPath(page)).toBe('all[499999]');
  expect(await page.getByRole('treeitem').count()).toBeLessThan(100);
});

it('writes the page again when the layout changes, and keeps the selection', async () => {
  space.write('w.ts', LAYOUT);
  const args = [BIN, 'view', 'data', '-l', 'w.ts', '-o', 'w.html', '--watch'];
  const child = spawn(process.execPath, args, { cwd: space.folder, stdio: ['ignore', 'ignore', 'pipe'] });
  let said = '';
  child.stderr.on('data', (text) => (said += text));
  const patience = { timeout: 30_000 };
  try {
    await expect.poll(() => said, patience).toContain('watching');
    const page = await show('w.html');
    await field(page, 'second').click();
    await page.waitForURL(/#second$/);
    space.write('w.ts', `${LAYOUT} )`);
    await expect.poll(() => page.textContent('#banner'), patience).toMatch(/stale.*w\.ts:3/);
    space.write('w.ts', LAYOUT.replace('second: u32', 'second: u32.hex()'));
    await expect.poll(() => space.text('w.html'), patience).toContain('u32.hex()');
    await Promise.all([page.waitForEvent('load'), page.getByRole('button', { name: 'Reload' }).click()]);
    expect(await declaration(page)).toBe('second: u32.hex()');
  } finally {
    child.kill();
  }
});

it('shows the picture of a texture', async () => {
  space.write('archive', SAMPLES.brres());
  const page = await view('archive', '--select', 'textures[0]');
  await field(page, 'width').click();
  await page.locator('#preview img').waitFor();
  const size = await page
    .locator('#preview img')
    .evaluate((image) => [image.naturalWidth, image.naturalHeight]);
  expect(size).toEqual([8, 8]);
});

it('drops an edit on Escape, and says that the others are unchecked', async () => {
  const page = await view('data', '-l', 'l.ts');
  await field(page, 'first').dblclick();
  await page.keyboard.type('7');
  await page.keyboard.press('Escape');
  expect([
    await field(page, 'first').locator('.value').textContent(),
    await page.isDisabled('#save'),
  ]).toEqual(['1', true]);
  await page.keyboard.type('\n7\n');
  await page.getByRole('tab', { name: 'Edits (1 unchecked)' }).click();
  const command = await page.textContent('#edits code');
  expect(command).toBe('bintool patch data --layout l.ts --ini data.ini');
});

it('names textures, and renames the one that is selected', async () => {
  space.write('names.brres', SAMPLES.brres());
  const page = await view('names.brres');
  await page.getByLabel('Search').fill('textures[0].name');
  await page.keyboard.press('Enter');
  const name = space.run(['get', 'names.brres', 'textures[0].name']).out.trim();
  expect(await page.textContent('[data-path="textures[0]"] .value')).toBe(name);
  await page.locator('[data-path="textures[0].name"]').dblclick();
  await page.keyboard.type('other\n');
  const [download] = await Promise.all([page.waitForEvent('download'), page.click('#save')]);
  await download.saveAs(space.path('names.ini'));
  space.run(['patch', '--ini', 'names.ini']);
  expect(space.run(['get', 'names.brres', 'textures[0].name']).out).toBe('other\n');
});

it('shows the problems of a file', async () => {
  const png = Buffer.from(SAMPLES.png());
  png[30] ^= 1;
  space.write('bad.png', png);
  const page = await view('bad.png');
  await page.getByRole('tab', { name: 'Problems (1)' }).waitFor();
  await page.keyboard.press('p');
  expect(await selectedPath(page)).toBe('chunks[0].crc');
});

it('reads an offset as hex, and takes what is not selected for no gap', async () => {
  const page = await view('data', '-l', 'l.ts', '--select', 'second');
  await page.getByLabel('Go to offset').fill('10');
  await page.keyboard.press('Enter');
  expect(await page.textContent('footer')).toBe('No selected field covers the byte at 0x10.');
  expect(await page.locator('.gap').count()).toBe(0);
});
