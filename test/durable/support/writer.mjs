// Sends batches to an embedded fleet until it is killed, and prints how many have been acknowledged.

import { writeSync } from 'node:fs';
import { openFleet } from 'statefleet/durable';
import { actors, batchOf, ledger } from './ledger.mjs';

const [path, seed, checkpointBytes] = process.argv.slice(2);
const onError = (error) => writeSync(1, `error ${error.code}\n`);
const fleet = await openFleet(ledger, { path, actors, onError, checkpointBytes: Number(checkpointBytes) });
for (let next = (await fleet.read('cursor'))?.fields.count ?? 0, end = next + 20_000; next < end; next += 2) {
  try {
    await Promise.all([next, next + 1].map((index) => fleet.sendBatch(...batchOf(Number(seed), index, true))));
  } catch (error) {
    writeSync(1, `refused ${error.code} ${(await fleet.read('cursor').catch(() => {}))?.fields.count}\n`);
    break;
  }
  writeSync(1, `acknowledged ${next + 2}\n`);
}
process.exit();
