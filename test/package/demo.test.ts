import { join } from 'node:path';
import { createServer } from 'vite';
import { afterAll, beforeAll, expect, inject, test } from 'vitest';
import { inChromium } from './support/chromium.js';
import { CHECKOUT } from './support/install.js';

const STATES = ['susceptible', 'exposed', 'infected', 'immune'];

/** Runs in the page: for each state, the count in the table and the pixels on the map that have its colour. */
function readPage() {
  const canvas = document.querySelector('canvas');
  const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
  const rows = [...document.querySelectorAll('#counts tr')];
  const colours = rows.map((row) => Number.parseInt(row.style.getPropertyValue('--colour').slice(1), 16));
  const pixels = colours.map(() => 0);
  for (let i = 0; i < data.length; i += 4)
    pixels[colours.indexOf((data[i] << 16) | (data[i + 1] << 8) | data[i + 2])]++;
  const counts = rows.map((row) => Number(row.cells[1].textContent.replaceAll(',', '')));
  return { counts, pixels, picture: data.reduce((sum, byte) => (Math.imul(sum, 31) + byte) | 0, 0) };
}

const runUntil = (page, seconds) =>
  page.waitForFunction((until) => Number.parseFloat(document.getElementById('clock').textContent) >= until, seconds);

inChromium('the demo, served as `npm run demo` serves it', (open) => {
  let server;
  beforeAll(async () => {
    const cacheDir = join(inject('project'), 'node_modules/.vite-demo');
    server = await createServer({ root: join(CHECKOUT, 'examples/demo'), cacheDir, server: { port: 0, watch: null } });
    await server.listen();
  });
  afterAll(() => server?.close());

  test('draws a million agents and their machine, and carries them over to the fallback', async () => {
    const page = await open(server.resolvedUrls.local[0]);
    await runUntil(page, 0.4);
    await page.check('#paused');

    const onWasm = await page.evaluate(readPage);
    expect(onWasm.pixels).toEqual(onWasm.counts);
    expect(onWasm.counts.reduce((sum, count) => sum + count)).toBe(1_000_000);
    expect(Math.min(...onWasm.counts)).toBeGreaterThan(0);
    expect(await page.textContent('#wasm-time')).toMatch(/^\d+\.\d ms$/);
    expect(await page.textContent('#js-time')).toBe('–');
    const diagram = await page.textContent('#diagram svg > g');
    for (const state of STATES) expect(diagram).toContain(state);

    await page.check('#js');
    expect(await page.evaluate(readPage)).toEqual(onWasm);

    await page.uncheck('#paused');
    await runUntil(page, Number.parseFloat(await page.textContent('#clock')) + 0.2);
    await page.check('#paused');
    const onFallback = await page.evaluate(readPage);
    expect(onFallback.pixels).toEqual(onFallback.counts);
    expect(onFallback.picture).not.toBe(onWasm.picture);
    expect(await page.textContent('#js-time')).toMatch(/^\d+\.\d ms$/);

    await page.click('#restart');
    expect(await page.textContent('#clock')).toBe('0.0 s');
    expect(await page.isChecked('#js')).toBe(true);
  });
});
