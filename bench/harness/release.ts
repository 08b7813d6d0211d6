// Builds the main entry point of an earlier commit, to run beside this one.

import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));

/** The first release. Its results still hold, and no row of its report may be much slower now. */
export const FIRST_RELEASE = 'e3b5b8c';

export function hasCommit(commit: string): boolean {
  try {
    execFileSync('git', ['cat-file', '-e', `${commit}^{commit}`], { cwd: CHECKOUT, stdio: 'ignore' });
    return true;
  } catch {
    return false;
  }
}

/** Returns the path of an ES module, which is kept under build/. */
export async function buildRelease(): Promise<string> {
  const folder = join(CHECKOUT, 'build', FIRST_RELEASE);
  const module = join(folder, 'statefleet.mjs');
  if (existsSync(module)) return module;
  mkdirSync(folder, { recursive: true });
  const sources = execFileSync('git', ['archive', FIRST_RELEASE, 'ts', 'assembly', 'asconfig.json'], { cwd: CHECKOUT });
  execFileSync('tar', ['-x'], { cwd: folder, input: sources });
  execFileSync(join(CHECKOUT, 'node_modules/.bin/asc'), ['--config', 'asconfig.json'], { cwd: folder });
  // As the release's own build does in Node. Any slower way would flatter the time to the first event.
  const compile = (path: string): string =>
    `export default () => new WebAssembly.Module(Buffer.from('${readFileSync(path, 'base64')}', 'base64'));`;
  await build({
    entryPoints: [join(folder, 'ts/index.ts')],
    outfile: `${module}.part`,
    bundle: true,
    format: 'esm',
    target: 'es2022',
    plugins: [
      { name: 'kernel', setup: (at) => at.onLoad({ filter: /\.wasm$/ }, ({ path }) => ({ contents: compile(path) })) },
    ],
  });
  renameSync(`${module}.part`, module);
  return module;
}
