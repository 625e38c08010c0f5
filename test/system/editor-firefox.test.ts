// Playwright drives only its own build of Firefox, so Debian's is driven by WebDriver BiDi.
import puppeteer from 'puppeteer-core';
import { expect, it, onTestFinished } from 'vitest';
import { startEditor } from '../editor-server.js';
import { workspace } from '../helpers.js';

it('edits and saves in Firefox', async () => {
  const space = workspace({ 'a.txt': 'one' });
  space.exec('zip', ['-q', 'z.zip', 'a.txt']);
  const { address } = await startEditor(space, ['z.zip']);
  const browser = await puppeteer.launch({
    browser: 'firefox',
    executablePath: process.env.FIREFOX ?? '/usr/bin/firefox-esr',
    timeout: 120_000,
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.setViewport({ width: 1440, height: 900 });
  await page.goto(address);
  await page.waitForSelector('[data-path=files]');
  await page.keyboard.type('/files[0].path\n');
  await page.waitForSelector('[data-path="files[0].path"][aria-selected=true]');
  await page.keyboard.press('Escape');
  await page.keyboard.press('Enter');
  await page.waitForSelector('.editor input');
  await page.keyboard.type('b.txt\n');
  await page.waitForSelector('#tree .edited');
  await page.waitForSelector('.cm-line');
  await page.click('#save');
  await expect.poll(() => space.exec('unzip', ['-p', 'z.zip', 'b.txt']).out, { timeout: 30_000 }).toBe('one');
});
