// Real NATS servers on loopback, each with a folder and ports of its own.

import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const HAS_NATS = !spawnSync('nats-server', ['--version']).error;
if (process.env.CI && !HAS_NATS) throw new Error('These tests need nats-server on PATH, and CI may not skip them.');

export async function freePorts(count: number): Promise<number[]> {
  const listeners = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(listeners.map((listener) => once(listener, 'listening')));
  const ports = listeners.map((listener) => (listener.address() as AddressInfo).port);
  await Promise.all(listeners.map((listener) => once(listener.close(), 'close')));
  return ports;
}

export async function kill(child: ChildProcess | undefined): Promise<void> {
  if (!child || child.exitCode !== null || child.signalCode !== null) return;
  child.kill('SIGKILL');
  await once(child, 'close');
}

/** One server, or a cluster. `settings` is more lines of configuration. */
export async function startServers(count = 1, settings = '') {
  const folder = mkdtempSync(join(tmpdir(), 'statefleet-nats-'));
  const ports = await freePorts(2 * count);
  const children: ChildProcess[] = [];
  const routes = ports.slice(count).map((port) => `"nats://127.0.0.1:${port}"`);

  async function start(index: number): Promise<void> {
    const file = join(folder, `${index}.conf`);
    const cluster = `cluster { name: test, listen: "127.0.0.1:${ports[count + index]}", routes: [${routes}] }`;
    const own = `server_name: s${index}\nlisten: "127.0.0.1:${ports[index]}"\njetstream { store_dir: "${folder}/${index}" }`;
    writeFileSync(file, `${own}\n${count > 1 ? cluster : ''}\n${settings}`);
    const child = spawn('nats-server', ['-c', file], { stdio: ['ignore', 'ignore', 'pipe'] });
    children[index] = child;
    let log = '';
    await new Promise((resolve, reject) => {
      child.stderr.on('data', (text) => {
        log = log.slice(-2000) + text;
        if (log.includes('Server is ready')) resolve(undefined);
      });
      child.once('exit', () => reject(new Error(`nats-server has stopped:\n${log}`)));
    });
  }

  async function stop(): Promise<void> {
    await Promise.all(children.map(kill));
    rmSync(folder, { recursive: true, force: true });
  }

  try {
    for (let index = 0; index < count; index++) await start(index);
  } catch (error) {
    await stop();
    throw error;
  }
  const urls = ports.slice(0, count).map((port) => `127.0.0.1:${port}`);
  return {
    urls,
    folder,
    start,
    stop,
    kill: (index: number) => kill(children[index]),
    child: (index: number) => children[index],
  };
}
