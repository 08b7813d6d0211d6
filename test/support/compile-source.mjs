// Compiles ts/ file by file, for Node to load as it is. Vitest would evaluate the library anew through its own loader for
// each test file, and read every import through a getter.

import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { rolldown } from 'rolldown';
import { external, inlineConst, inlineKernel, PARSERS } from '../../rollup.config.mjs';

const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));

/** Returns a folder with `ts/index.js` and the rest, which lasts as long as this process. */
export async function compileSource() {
  // Inside the checkout, where the dependencies resolve.
  const folder = mkdtempSync(join(CHECKOUT, 'build/source-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  const bundle = await rolldown({
    input: readdirSync(join(CHECKOUT, 'ts'), { recursive: true })
      .filter((name) => name.endsWith('.ts') && !name.endsWith('.d.ts'))
      .map((name) => join(CHECKOUT, 'ts', name)),
    external: [...external, ...PARSERS],
    plugins: [inlineKernel()],
    moduleTypes: { '.wasm': 'js' },
    optimization: { inlineConst },
  });
  await bundle.write({
    dir: folder,
    preserveModules: true,
    sourcemap: true,
    entryFileNames: ({ facadeModuleId: path }) =>
      path.endsWith('.ts') ? `${relative(CHECKOUT, path).slice(0, -'.ts'.length)}.js` : '[hash].js',
  });
  await bundle.close();
  return folder;
}
