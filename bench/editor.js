// The editor as a user meets it: from the command, or from a key, to what headless Chromium shows.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { chromium } from 'playwright-core';
import { data, here, ours, ROUNDS } from './measure.js';
import { row, time, verdict } from './table.js';
import { packets } from './workloads.js';

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

async function withEditor(file, work) {
  const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium' });
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
  const started = performance.now();
  const server = spawn(process.execPath, ours('edit', file, '--no-open'), {
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  try {
    await page.goto(String(await once(server.stdout, 'data')).trim());
    return await work(page, started, server.pid);
  } finally {
    server.kill();
    await browser.close();
  }
}

/** Its workers are threads, so this counts them too. */
const peakMegabytes = (pid) =>
  /VmHWM:\s*(\d+)/.exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))[1] / 1024;

async function firstRows(page, started, pid) {
  await page.locator('[data-path=packets] .twisty').click();
  await page.locator('[data-path="packets[9]"]').waitFor();
  const seconds = (performance.now() - started) / 1000;
  await page.keyboard.press('End');
  await page.locator('[data-path="packets[999999]"]').waitFor();
  await page.getByRole('tab', { name: 'Problems (0)' }).waitFor({ timeout: 120_000 });
  await page.locator('.legend button').first().waitFor({ timeout: 120_000 });
  return [seconds, peakMegabytes(pid)];
}

/** From Enter to the new value in the tree, timed in the page. */
async function edits(page) {
  const path = 'models[0].materials[0].cull';
  await page.getByLabel('Search').fill(path);
  await page.keyboard.press('Enter');
  const times = [];
  for (let round = 0; round < ROUNDS; round++) {
    await page.getByRole('tab', { name: 'Problems (0)' }).waitFor();
    await page.waitForTimeout(1500);
    await page.locator(`#tree [data-path="${path}"]`).dblclick();
    const value = ['none', 'all'][round % 2];
    const submit = async (box, [path, value]) => {
      const { document, KeyboardEvent } = box.ownerDocument.defaultView;
      const started = performance.now();
      box.value = value;
      box.dispatchEvent(new KeyboardEvent('keydown', { key: 'Enter', bubbles: true }));
      while (document.querySelector(`#tree [data-path="${path}"] .value`)?.textContent !== value)
        await new Promise((resolve) => setTimeout(resolve, 2));
      return (performance.now() - started) / 1000;
    };
    times.push(await page.locator('.editor input').evaluate(submit, [path, value]));
  }
  return times;
}

export const EDITOR = {
  async editor() {
    const capture = packets(data('p.pcap'), 1_000_000);
    const runs = [];
    for (let round = 0; round < ROUNDS; round++) runs.push(await withEditor(capture, firstRows));
    const [seconds, megabytes] = [
      median(runs.map(([each]) => each)),
      Math.max(...runs.map(([, each]) => each)),
    ];
    row(
      '`edit` of P, from the command to the first packets',
      time(seconds),
      '',
      '',
      'under 2 s',
      verdict(seconds < 2),
    );
    row(
      'Its server, through the last packet, the check and the map',
      `${megabytes.toFixed(0)} MB`,
      '',
      '',
      'under 300 MB',
      verdict(megabytes < 300),
    );
    const times = await withEditor(here('../examples/gem.brres'), edits);
    row(
      'An edit of the example model, from Enter to the tree',
      `${time(median(times))}; the first, ${time(times[0])}`,
      '',
      '',
      'under 0.2 s',
      verdict(median(times) < 0.2),
    );
  },
};
