// Puts a store that record.mjs wrote where a test can open it.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { jetstream } from '@nats-io/jetstream';

export const readFixture = (name) => readFileSync(new URL(`../fixtures/${name}`, import.meta.url));

/** Checkpoints are named by sequences of the log, so each message gets the one that it had. */
async function loadStreams(site, saved) {
  const streams = await site.manage();
  const client = jetstream(await site.link());
  for (const [kind, messages] of Object.entries<[number, string, string][]>(saved)) {
    const [name, prefix] = [`statefleet_${site.name}_${kind}`, `statefleet.${site.name}.${kind}`];
    const limits = kind === 'lease' ? { max_msgs_per_subject: 1 } : { discard: 'new' };
    await streams.add({ name, subjects: [`${prefix}.>`], ...limits });
    let next = 1;
    for (const [sequence, subject, data] of messages) {
      for (; next < sequence; next++) await streams.deleteMessage(name, (await client.publish(`${prefix}.gap`)).seq);
      await client.publish(`${prefix}.${subject}`, Buffer.from(data, 'base64'), {
        expect: { lastSequence: next++ - 1 },
      });
    }
  }
}

/** Returns what its writer noted: the times between which it ran, and the idempotency key that each entity was given. */
export async function loadStore(site, version, ending) {
  const name = `version${version}-${site.publish ? 'nats' : 'lmdb'}-${ending}`;
  const { streams, ...facts } = JSON.parse(String(readFixture(`${name}.json`)));
  if (streams) await loadStreams(site, streams);
  else writeFileSync(join(site.path, 'data.mdb'), gunzipSync(readFixture(`${name}.mdb.gz`)));
  return facts;
}
