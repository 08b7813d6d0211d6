// Runs the packed package on hosts that `npm test` does not cover: `npm run test:platforms [-- <host> …]`.
// The hosts are installed from npm into a temporary folder, for Linux. Firefox is taken from PATH.

import { deepStrictEqual, match } from 'node:assert';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { buildSync } from 'esbuild';
import { findProgram } from './support/browsers.js';
import { bundlePage } from './support/bundle.js';
import { FORMATS, referenceResults } from './support/expected.js';
import { installPacked, run } from './support/install.js';
import { serve } from './support/serve.js';

const project = installPacked();
const results = referenceResults(project);
const onWebAssembly = { backend: 'wasm', results, formats: FORMATS };

function expectFallback({ backend, fallbackReason, results: given }) {
  deepStrictEqual([backend, given], ['js', results]);
  match(fallbackReason, /WebAssembly/);
}

/** Installs a package by itself and returns the path of its program. */
function install(spec, program) {
  const prefix = join(project, 'hosts', spec);
  mkdirSync(prefix, { recursive: true });
  run(prefix, 'npm', 'install', '--prefix', prefix, '--prefer-offline', spec);
  return join(prefix, 'node_modules/.bin', program);
}

function runtime(spec, name, ...args) {
  const program = install(spec, name);
  const reportOf = (script) =>
    JSON.parse(run(project, 'env', 'DENO_NO_UPDATE_CHECK=1', 'DO_NOT_TRACK=1', program, ...args, script));
  deepStrictEqual(reportOf('main.js'), onWebAssembly);
  deepStrictEqual(reportOf('thread.js'), { backend: 'wasm', results, transferred: true });
  return program;
}

const WORKERD_CONFIG = `using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (services = [(name = "main", worker = (
  compatibilityDate = "2025-01-01",
  modules = [
    (name = "worker.js", esModule = embed "workerd/workerd.js"),
    (name = "statefleet/kernel.wasm", wasm = embed "node_modules/statefleet/dist/kernel.wasm")
  ]
))]);`;

function workerd() {
  const program = install('workerd', 'workerd');
  const options = { bundle: true, format: 'esm', external: ['*.wasm'], outdir: 'workerd' };
  buildSync({ absWorkingDir: project, entryPoints: ['workerd.js'], ...options });
  writeFileSync(join(project, 'workerd.capnp'), WORKERD_CONFIG);
  const { withoutModule, ...report } = JSON.parse(run(project, program, 'test', 'workerd.capnp'));
  deepStrictEqual(report, onWebAssembly);
  expectFallback(withoutModule);
  return program;
}

async function firefoxReport(program, scripts, headers) {
  const server = await serve(project, headers);
  const profile = join(project, `firefox-${server.port}`);
  // Firefox calls home at start. With the test's server as its proxy, nothing leaves this machine.
  const preferences = {
    'network.dns.disabled': true,
    'network.proxy.type': 1,
    'network.proxy.failover_direct': false,
    'network.proxy.allow_bypass': false,
    'network.proxy.http': '127.0.0.1',
    'network.proxy.http_port': server.port,
    'network.proxy.ssl': '127.0.0.1',
    'network.proxy.ssl_port': server.port,
  };
  mkdirSync(profile);
  const lines = Object.entries(preferences).map((pair) => `user_pref(${JSON.stringify(pair).slice(1, -1)});\n`);
  writeFileSync(join(profile, 'user.js'), lines.join(''));
  const url = server.url + bundlePage(project, 'firefox', ...scripts);
  const browser = spawn(program, ['--headless', '--no-remote', '--profile', profile, url], { stdio: 'ignore' });
  const exited = once(browser, 'exit');
  const report = await Promise.race([server.report, sleep(120_000, { error: 'no report' }, { ref: false })]);
  browser.kill();
  await exited;
  server.close();
  return report;
}

async function firefox() {
  const program = findProgram('firefox', 'firefox-esr');
  if (!program) throw new Error('Firefox is not on PATH.');
  deepStrictEqual(await firefoxReport(program, ['page.js']), onWebAssembly);
  expectFallback(await firefoxReport(program, ['page.js'], { 'content-security-policy': `default-src 'self'` }));
  const moved = await firefoxReport(program, ['page-with-worker.js', 'worker.js']);
  deepStrictEqual(moved, { backend: 'wasm', results, transferred: true });
  return program;
}

const nodePackage = `node-${process.platform}-${process.arch}`;

/** Each throws unless the host gives the reference results, and returns the path of the host's program. */
const HOSTS = {
  node22: () => runtime(`${nodePackage}@22`, 'node'),
  node24: () => runtime(`${nodePackage}@24`, 'node'),
  bun: () => runtime('bun', 'bun'),
  deno: () => runtime('deno', 'deno', 'run', '--allow-read'),
  workerd,
  firefox,
};

const chosen = process.argv.slice(2);
for (const host of chosen.length ? chosen : Object.keys(HOSTS)) {
  try {
    if (!Object.hasOwn(HOSTS, host)) throw new Error(`Unknown host. Choose from: ${Object.keys(HOSTS).join(', ')}.`);
    const program = await HOSTS[host]();
    console.log(`pass  ${host.padEnd(8)} ${run(project, program, '--version').split('\n')[0]}`);
  } catch (error) {
    console.log(`FAIL  ${host.padEnd(8)} ${error.message}`);
    process.exitCode = 1;
  }
}
