// Installs statefleet as a user would, in a project outside the checkout.

import { execFileSync } from 'node:child_process';
import {
  cpSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const CHECKOUT = fileURLToPath(new URL('../../..', import.meta.url));
export const TARBALL = 'statefleet.tgz';
export const ENTRY_POINTS = [
  'statefleet',
  'statefleet/load',
  'statefleet/scxml',
  'statefleet/inspect',
  'statefleet/keyed',
];

// `npm test` exports the checkout's own npm settings, such as its prefix. A user's shell has none of them.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(config_local_prefix|package_|lifecycle_)/.test(name)),
);

/** Returns what the command printed. If it fails, the error holds its output. */
export function run(cwd, command, ...args) {
  try {
    return execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe', timeout: 600_000 });
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout ?? ''}`);
  }
}

/** Runs one of the checkout's development tools. */
export const runTool = (cwd, tool, ...args) => run(cwd, join(CHECKOUT, 'node_modules/.bin', tool), ...args);

export const makeFolder = () => realpathSync(mkdtempSync(join(tmpdir(), 'statefleet-')));
export const removeFolder = (folder) => rmSync(folder, { recursive: true, force: true });

/** Makes `project` a copy of test/package/consumer that depends on `spec`. */
export function installInto(project, spec) {
  cpSync(join(CHECKOUT, 'test/package/consumer'), project, { recursive: true });
  writeFileSync(join(project, 'package.json'), JSON.stringify({ private: true, type: 'module' }));
  run(project, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', spec);
}

/** Packs the current build and installs it. Returns the project, which lasts as long as this process. */
export function installPacked() {
  const project = makeFolder();
  process.once('exit', () => removeFolder(project));
  run(CHECKOUT, 'npm', 'pack', '--ignore-scripts', '--pack-destination', project);
  renameSync(join(project, readdirSync(project)[0]), join(project, TARBALL));
  installInto(project, `./${TARBALL}`);
  return project;
}

/** Vite aliases that send each entry point to the file that the installed package exports for it. */
export function installedAliases(project) {
  const installed = join(project, 'node_modules/statefleet');
  const { exports } = JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'));
  return Object.entries(exports).map(([subpath, target]) => ({
    find: new RegExp(`^statefleet${subpath.slice(1)}$`),
    replacement: join(installed, target.import?.default ?? target.default ?? target),
  }));
}
