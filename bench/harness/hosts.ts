// Gives each job a process of its own, so that no contender inherits another's compiled code, type feedback or heap.

import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import type { Runtime } from './model.js';
import type { Job } from './worker.js';

export interface Host {
  readonly version: string;
  measure(job: Job): Promise<number[]>;
  close(): Promise<void>;
}

/** Bundles the cases with the built package and the production builds of the other libraries. */
export async function bundleCases(bundlePath: string): Promise<void> {
  await build({
    entryPoints: [fileURLToPath(new URL('worker.ts', import.meta.url))],
    outfile: bundlePath,
    bundle: true,
    format: 'esm',
    external: ['node:*'],
    define: { 'process.env.NODE_ENV': '"production"' },
    logLevel: 'error',
  });
}

async function measureInNode(bundlePath: string, job: Job): Promise<number[]> {
  const script = `
    const { measure } = await import(${JSON.stringify(pathToFileURL(bundlePath))});
    console.log(JSON.stringify(await measure(JSON.parse(process.argv[1]))));`;
  const options = ['--expose-gc', '--input-type=module', '--eval', script, JSON.stringify(job)];
  const { stdout } = await promisify(execFile)(process.execPath, options).catch((error) => {
    throw new Error(/^\w*Error.*/m.exec(error.stderr)?.[0] ?? error.message, { cause: error });
  });
  return JSON.parse(stdout);
}

async function openNode(bundlePath: string): Promise<Host> {
  return { version: process.versions.node, measure: (job) => measureInNode(bundlePath, job), async close() {} };
}

export function findChromium(): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return folders.map((folder) => join(folder, 'chromium')).find((path) => existsSync(path));
}

/** A page that is isolated from other origins gets the finer clock. */
const ISOLATED = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };

async function openChromium(bundlePath: string): Promise<Host> {
  const executablePath = findChromium();
  if (!executablePath) throw new Error('There is no chromium on PATH. Install it, or pass --node.');
  const { chromium } = await import('playwright-core');
  const browser = await chromium.launch({ executablePath });
  return {
    version: browser.version(),
    async measure(job) {
      // Each page made this way has its own context, and so its own renderer process.
      const page = await browser.newPage();
      try {
        // Every request is answered here: nothing listens at this address.
        await page.route('**', (route) =>
          route.request().url().endsWith('.mjs')
            ? route.fulfill({ path: bundlePath, contentType: 'text/javascript' })
            : route.fulfill({ body: '<!doctype html>', contentType: 'text/html', headers: ISOLATED }),
        );
        await page.goto('http://localhost/');
        if (!(await page.evaluate('crossOriginIsolated'))) throw new Error('The page has only the coarse clock');
        return await page.evaluate<number[]>(`import('/cases.mjs').then((m) => m.measure(${JSON.stringify(job)}))`);
      } finally {
        await page.close();
      }
    },
    close: () => browser.close(),
  };
}

export const openHost: Record<Runtime, (bundlePath: string) => Promise<Host>> = {
  node: openNode,
  chromium: openChromium,
};
