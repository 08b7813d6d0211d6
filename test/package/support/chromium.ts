import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished } from 'vitest';
import { CHROMIUM, launchOptions } from './browsers.js';

/** Declares tests that get `open(url)`, and are skipped without Chromium. An uncaught error in a page fails its test. */
export function inChromium(title, declare) {
  describe.skipIf(!CHROMIUM)(title, () => {
    let browser;
    beforeAll(async () => {
      browser = await chromium.launch(launchOptions);
    });
    afterAll(() => browser?.close());

    declare(async (url) => {
      const page = await browser.newPage();
      const errors = [];
      page.setDefaultTimeout(120_000);
      page.on('pageerror', (error) => errors.push(error));
      onTestFinished(async () => {
        await page.close();
        expect(errors).toEqual([]);
      });
      await page.goto(url);
      return page;
    });
  });
}
