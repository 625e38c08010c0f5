// Writing a layout in the editor, in Chromium.
import { expect, it, onTestFinished } from 'vitest';
import { hex, workspace } from '../helpers.js';
import { editing, eventually } from './editor-page.js';

const DATA = hex('53415645 0100 0000 e8030000 00000040');
const LAYOUT = `import { bytes, struct, u16, u32 } from 'bintool';
export default struct({
  tag: bytes(4),
  head: struct({ version: u16, flags: u16 }),
});`;

async function open(files, args) {
  const user = await editing({ 'game.sav': DATA, ...files }, ['game.sav', ...args]);
  onTestFinished(user.close);
  const { page } = user;
  return {
    ...user,
    async addField(offset, type) {
      await page.locator(`.digits [data-offset="${offset}"]`).click();
      await eventually(() => page.textContent('#readings caption')).toContain(`0x${offset.toString(16)}.`);
      await page.locator(`[data-type="${type}"]`).click();
      await user.isAt(`field_${offset.toString(16)}`);
    },
  };
}

it('follows the typing, and keeps the last good tree through a mistake', async () => {
  const { page, space, press, goTo, valueOf, isAt } = await open({ 'l.ts': LAYOUT }, ['-l', 'l.ts']);
  await goTo('head.flags');
  await page.locator('.cm-content').focus();
  await press('Control+End', 'ArrowUp', 'End', 'Enter');
  await page.keyboard.type('gold: u33');
  await eventually(() => page.textContent('#mistake')).toMatch(/^line 5: .*u33/);
  expect(await page.textContent('.cm-lintRange-error')).toBe('gold: u33');
  await valueOf('head.version').toBe('1');
  await press('Backspace', '2');
  await valueOf('gold').toBe('1000');
  await isAt('head.flags');
  expect([await page.textContent('#mistake'), space.text('l.ts')]).toEqual(['', LAYOUT]);
  await page.reload();
  await eventually(() => page.textContent('.cm-content')).toContain('gold: u32');
  await page.locator('.cm-line', { hasText: 'gold' }).click();
  await isAt('gold');
  await press('Control+s');
  await eventually(() => space.run(['get', 'game.sav', '-l', 'l.ts', 'gold']).out).toBe('1000\n');
});

it('ends a layout that loops, and goes on with the next', async () => {
  const { page, press, valueOf } = await open({ 'l.ts': LAYOUT }, ['-l', 'l.ts']);
  await page.locator('.cm-content').focus();
  await press('Control+End');
  await page.keyboard.insertText('while (true);');
  await eventually(() => page.textContent('#mistake')).toMatch(/loop/);
  await page.locator('.cm-content').fill(LAYOUT.replace('tag: bytes(4)', 'first: u32'));
  await valueOf('first').toBe(String(0x45564153));
});

it('opens on a layout that does not load, and follows another editor', async () => {
  const { page, space, valueOf } = await open({ 'l.ts': `${LAYOUT}\n)` }, ['-l', 'l.ts']);
  await eventually(() => page.textContent('#mistake')).toMatch(/^line 6/);
  space.write('l.ts', LAYOUT.replace('tag', 'mark'));
  await valueOf('mark').toBe('53415645');
  await eventually(() => page.textContent('.cm-content')).toContain('mark: bytes(4)');
});

it('starts a layout for a file that nothing matches, by keyboard', async () => {
  const { page, space, press, valueOf } = await open({}, []);
  await page.getByRole('group', { name: 'Bytes' }).focus();
  await press('Home', 'Shift+ArrowRight', 'Shift+ArrowRight', 'Shift+ArrowRight');
  await eventually(() => page.textContent('[data-type=string]')).toBe('"SAVE"');
  expect(await page.textContent('[data-type=unixTimele]')).toBe(
    new Date(0x45564153 * 1000).toISOString().slice(0, 19).replace('T', ' '),
  );
  await page.locator('[data-type=string]').press('Enter');
  await valueOf('field_0').toBe('"SAVE"');
  await page.locator('.cm-content').press('Control+s');
  await page.getByRole('dialog').getByRole('textbox').fill('mine.ts');
  await press('Enter');
  await eventually(space.list).toEqual(['game.sav', 'mine.ts']);
  expect(space.run(['get', 'game.sav', '-l', 'mine.ts', 'field_0']).out).toBe('SAVE\n');
});

it.each([
  ['new.ts', {}, []],
  ['new.ksy', {}, []],
  ['l.ksy', { 'l.ksy': 'meta:\n  id: l\nseq:\n  - id: tag\n    size: 4\n' }, []],
  ['l.h', { 'l.h': 'struct save {\n  char tag[4]; /* first */\n};\n' }, ['--type', 'save']],
])('adds fields to %s with a click, in any order', async (name, files, more) => {
  const { page, space, addField, button } = await open(files, ['-l', name, ...more]);
  await addField(12, 'f32le');
  await addField(4, 'u16le');
  await addField(8, 'u32le');
  await button('Save layout').click();
  if (!files[name]) await page.getByRole('dialog').getByRole('button', { name: 'Save' }).click();
  const get = (path) => space.run(['get', 'game.sav', '-l', name, ...more, path]).out.trim();
  await eventually(() => ['field_4', 'field_8', 'field_c'].map(get)).toEqual(['1', '1000', '2']);
});

it('shares the typed source between two tabs', async () => {
  const { page, editor, space, press } = await open({ 'l.ts': LAYOUT }, ['-l', 'l.ts']);
  const other = await page.context().browser().newPage();
  onTestFinished(() => other.close());
  await other.goto(editor.address);
  await eventually(() => other.textContent('.cm-content')).toContain('struct');
  for (const [from, to, text] of [
    [page, other, '// one'],
    [other, page, ' two'],
  ]) {
    await from.locator('.cm-content').press('Control+End');
    await from.keyboard.type(text);
    await eventually(() => to.textContent('.cm-content')).toContain(text);
  }
  await press('Control+s');
  await eventually(() => space.text('l.ts')).toBe(`${LAYOUT}// one two`);
});

it('follows an image and its ELF file through new builds, with and without a pending edit', async () => {
  const tools = workspace();
  const build = (padding) => {
    tools.write('fw.c', `struct { int padding[${padding}], serial; } config = { {0}, ${padding} };`);
    tools.exec('arm-none-eabi-gcc', ['-g', '-nostdlib', '-Wl,-e,0', 'fw.c', '-o', 'fw.elf']);
    tools.exec('arm-none-eabi-objcopy', ['-O', 'ihex', 'fw.elf', 'fw.hex']);
    return { 'fw.elf': tools.read('fw.elf'), 'fw.hex': tools.read('fw.hex') };
  };
  const user = await editing(build(1), ['fw.hex', '-l', 'fw.elf']);
  onTestFinished(user.close);
  const { space, editor, goTo, valueOf, press, enter, button, save } = user;
  const rebuild = (padding) => Object.entries(build(padding)).forEach((file) => space.write(...file));
  await goTo('config.serial');
  rebuild(2);
  await valueOf('config.serial').toBe('2');
  await eventually(() => user.page.textContent('#message')).toContain('was read again');
  await press('F2');
  await enter('77');
  await valueOf('config.serial').toBe('77');
  await editor.ask('mod');
  rebuild(3);
  await button('Read it again, and keep my edits').click();
  await button('Let my edits win').click();
  await valueOf('config.padding').toBe('[3]');
  await save();
  expect(space.run(['export', 'fw.hex', '-l', 'fw.elf', '--ndjson']).out).toBe(
    '{"config":{"padding":[0,0,0],"serial":77}}\n',
  );
});
