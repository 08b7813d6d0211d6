// Prints the table under "Speed" in docs/durable.md. It measures the built package. STATEFLEET_KEYS sets the size.

import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { cpus } from 'node:os';
import { HAS_NATS, startServers } from '../../test/durable/support/servers.js';
import { measureEmbedded } from './embedded.js';
import { measureNats } from './nats.js';
import { BATCH, KEYS } from './work.js';

console.log(
  `${KEYS} keys, batches of ${BATCH}; Node ${process.versions.node}, ${cpus().length} × ${cpus()[0].model}\n`,
);
console.log('| work | statefleet | beside | ratio |\n|---|---|---|---|');
// Not in the temporary folder, which may be in memory.
mkdirSync('build', { recursive: true });
const folder = mkdtempSync('build/durable-');
try {
  await measureEmbedded(folder);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
if (HAS_NATS) {
  const servers = await startServers();
  await measureNats(servers.urls).finally(servers.stop);
} else console.log('\nThe rows for NATS need nats-server on PATH.');
