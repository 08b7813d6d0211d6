// The child processes of the fault runs, and the servers that they work on.

import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { onTestFinished } from 'vitest';
import { kill, startServers } from './servers.js';
import { natsSite, until } from './sites.js';

export const PARTITIONS = 4;

/** Runs a script of this folder, after the commands in `shell`. `last` gives the number in the last line with a word. */
export function launch(script, values, shell = '') {
  const command = [process.execPath, fileURLToPath(new URL(`${script}.mjs`, import.meta.url)), ...values];
  // With a socket for its input, bash would run the user's .bashrc.
  const child = spawn('bash', ['--norc', '-c', `${shell} exec "$@"`, 'bash', ...command.map(String)], {
    stdio: 'pipe',
  });
  const lines = [];
  const output = createInterface(child.stdout).on('line', (line) => lines.push(line));
  createInterface(child.stderr).on('line', (line) => lines.push(`stderr ${line}`));
  onTestFinished(() => kill(child));
  const last = (word) => Number(lines.findLast((line) => line.startsWith(word))?.split(' ')[1] ?? 0);
  return { child, lines, output, last };
}

/** Now and then a server fails to join its cluster. No fleet exists yet, so new servers are tried. */
async function formCluster(count, tries = 3) {
  const servers = await startServers(count);
  onTestFinished(servers.stop);
  const connection = await connect({ servers: servers.urls });
  try {
    const { streams } = await jetstreamManager(connection, { checkAPI: false, timeout: 500 });
    await until(() => streams.add({ name: 'ready', num_replicas: count }));
    return servers;
  } catch (error) {
    if (tries === 1) throw error;
  } finally {
    await connection.close();
  }
  await servers.stop();
  return formCluster(count, tries - 1);
}

/** So many servers, once they can make a stream. `options` are for a worker's script. */
export async function startCluster(count, partitions = PARTITIONS) {
  const servers = await formCluster(count);
  const site = natsSite(servers.urls, 'auto', partitions);
  const options = { servers: servers.urls, name: site.name, partitions, leaseMs: 600, replicas: count };
  /** The index of the server that leads the log's stream, in the view of one of these. */
  async function leader(urls = servers.urls) {
    const connection = await connect({ servers: urls });
    try {
      const { streams } = await jetstreamManager(connection, { checkAPI: false, timeout: 500 });
      const ask = async () => (await streams.info(`statefleet_${site.name}_log`)).cluster.leader.slice(1);
      return Number(await until(ask, 60_000));
    } finally {
      await connection.close();
    }
  }
  return { servers, site, options, leader };
}
