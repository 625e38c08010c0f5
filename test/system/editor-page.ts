import { chromium } from 'playwright-core';
import { afterAll, expect } from 'vitest';
import { startEditor } from '../editor-server.js';
import { workspace } from '../helpers.js';

let browser;
afterAll(async () => (await browser)?.close());

export const eventually = (read) => expect.poll(read, { timeout: 30_000 });

/** The editor on some files, in Chromium, with the ways in which a user works it. */
export async function editing(files, args) {
  // Without a graphics card, WebGL has to be drawn in software.
  browser ??= chromium.launch({
    executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium',
    args: ['--enable-unsafe-swiftshader'],
  });
  const space = workspace(files);
  const editor = await startEditor(space, args);
  const page = await (await browser).newPage({ viewport: { width: 1440, height: 900 } });
  page.on('pageerror', (error) => expect.soft(error).toBeUndefined());
  // Playwright starts to catch these some time after the first listener, and a key can be quicker.
  page.on('filechooser', () => {});
  page.on('request', (request) =>
    expect.soft(request.url().startsWith(editor.address) || /^(blob|data):/.test(request.url())).toBe(true),
  );
  await page.goto(editor.address);
  await page.locator('footer .path').waitFor();
  const row = (path) => page.locator(`#tree [data-path="${path}"]`);
  const isAt = (path) => eventually(() => page.textContent('footer .path')).toBe(path);
  const button = (name) => page.getByRole('button', { name, exact: typeof name === 'string' });
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  return {
    ...{ space, editor, page, row, isAt, button, press },
    close: () => (editor.child.kill(), page.close()),
    valueOf: (path) => eventually(() => row(path).locator('.value').textContent()),
    async goTo(query, path = query) {
      await page.getByLabel('Search').fill(query);
      await press('Enter');
      await isAt(path);
      await press('Escape');
    },
    /** Into the box that is opening. */
    async enter(text) {
      await page.locator('.editor input').waitFor();
      await page.keyboard.type(`${text}\n`);
    },
    async save(edits = 1, byKey = false) {
      await eventually(() => page.textContent('#save')).toMatch(`Save ${edits} edit`);
      await (byKey ? press('Control+s') : page.click('#save'));
      await eventually(() => page.textContent('#save')).toBe('Save');
    },
    async drop(target, name, bytes) {
      const dataTransfer = await page.evaluateHandle(
        ([name, bytes]) => {
          const transfer = new DataTransfer();
          transfer.items.add(new File([Uint8Array.from(bytes)], name));
          return transfer;
        },
        [name, [...Buffer.from(bytes)]],
      );
      await target.dispatchEvent('drop', { dataTransfer });
    },
    async downloaded(start) {
      const [download] = await Promise.all([page.waitForEvent('download'), start()]);
      await download.saveAs(space.path(download.suggestedFilename()));
      return download.suggestedFilename();
    },
  };
}
