// Runs one release of the billing service until it is killed, or its parent has gone: as a worker if it is given
// servers, and otherwise in a folder, where it makes the call in each line of its input and prints the outcome.

import { createInterface } from 'node:readline';
import { machineOf, optionsOf, tell } from './billing.mjs';

const { release, servers, ...given } = JSON.parse(process.argv[2]);
const [machine, options] = [machineOf(release), { ...optionsOf(release), ...given }];
const input = () => createInterface(process.stdin).on('close', () => process.exit());

if (servers) {
  input();
  const [{ connect }, { serveFleet }] = await Promise.all([
    import('@nats-io/transport-node'),
    import('statefleet/nats'),
  ]);
  const connection = await connect({ servers, reconnectTimeWait: 50, maxReconnectAttempts: -1 });
  const worker = await serveFleet(machine, { connection, ...options });
  setInterval(() => tell(`serving ${worker.metrics().length}`), 50);
} else {
  const fleet = await (await import('statefleet/durable')).openFleet(machine, options);
  input().on('line', (line) => {
    const [number, method, ...values] = JSON.parse(line);
    const answer = (outcome) => tell(`answer ${JSON.stringify({ number, ...outcome })}`);
    fleet[method](...values).then(
      (value) => answer({ value }),
      (error) => answer({ error: `${error.code} ${error.message}` }),
    );
  });
}
