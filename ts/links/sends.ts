// Delivers a run of `sendTo` messages of one shape.

import { SPAN } from '../../assembly/layout.js';
import type { Message } from '../chart/model.js';
import { applyBatch } from '../fleet/batch.js';
import { readPayloads } from '../fleet/batch-payloads.js';
import type { Batch } from '../fleet/batch-shape.js';
import type { Engine } from '../fleet/engine.js';
import { NO_ENTITY } from '../fleet/entities.js';
import { readListed } from '../fleet/input.js';
import { checkPayload } from '../fleet/payloads.js';
import type { Runtime } from '../fleet/runtime.js';
import type { Delivery } from './delivery.js';
import type { Mail } from './mail.js';
import { liveId } from './refs.js';

/** Fewer events are sent more quickly one by one. */
const MIN_BATCH = 8;

/** By position: who gets an event, and from which entry of the mail. */
interface Recipients {
  readonly ids: Uint32Array;
  readonly entries: Uint32Array;
  length: number;
}

/** By the fleet that is sent to, which takes one delivery at a time. */
const kept = /* @__PURE__ */ new WeakMap<Runtime, Recipients>();

function recipientsFor({ target: { runtime }, routes }: Delivery, count: number): Recipients {
  const most = routes.reduce((most, { link }) => Math.max(most, link.neighbours?.most ?? 1), 1);
  const room = Math.min(count * most, SPAN) + most;
  let recipients = kept.get(runtime);
  if (!recipients || recipients.ids.length < room) {
    recipients = { ids: new Uint32Array(2 * room), entries: new Uint32Array(2 * room), length: 0 };
    kept.set(runtime, recipients);
  }
  return recipients;
}

/** Lists about a span of those who get the entries from `from` on, and returns the first entry that it leaves. */
function listRecipients({ target, routes, mail, births }: Delivery, out: Recipients, from: number, to: number): number {
  const { entities } = target.runtime;
  const { ids, entries } = out;
  // In a fleet with no holes and no newborn, every neighbour within its extent is there.
  const allBelow = entities.size === entities.extent && births === entities.births ? entities.extent : 0;
  let length = 0;
  let entry = from;
  for (; entry < to && length < SPAN; entry++) {
    const { link, message } = routes[mail.messages[entry]];
    const start = length;
    if (link.isRef) {
      const id = liveId(entities, mail.valueAt(entry, message.values.length));
      if (id !== NO_ENTITY) ids[length++] = id;
    } else if (link.neighbours) {
      const end = link.neighbours.list(mail.senderOf(entry), ids, start);
      if (link.neighbours.extent <= allBelow) length = end;
      else for (let i = start; i < end; i++) if (entities.isSame(ids[i], births)) ids[length++] = ids[i];
    } else if (entities.isSame(mail.senderOf(entry), births)) ids[length++] = mail.senderOf(entry);
    for (let i = start; i < length; i++) entries[i] = entry;
  }
  out.length = length;
  return entry;
}

function payloadOf(mail: Mail, { values }: Message, entry: number): unknown {
  if (!values.length) return undefined;
  if (values[0].name === undefined) return mail.valueAt(entry, 0);
  return Object.fromEntries(values.map(({ name }, i) => [name, mail.valueAt(entry, i)]));
}

/** The payloads in the form that `sendBatch` takes. */
function payloadsOf({ target, mail }: Delivery, message: Message, column: number, entries: Uint32Array): unknown {
  const { values } = message;
  const columnOf = (index: number): Float64Array => {
    const numbers = new Float64Array(entries.length);
    for (let i = 0; i < entries.length; i++) numbers[i] = mail.valueAt(entries[i], index);
    return numbers;
  };
  if (!values.length) return undefined;
  if (values[0].name === undefined) return columnOf(0);
  if (!target.runtime.compiled.valuesOf[column]) return Array.from(entries, (entry) => payloadOf(mail, message, entry));
  return Object.fromEntries(values.map(({ name }, i) => [name, columnOf(i)]));
}

/** Nothing if some payload is refused. */
function batchOf(delivery: Delivery, engine: Engine, { ids, entries, length }: Recipients): Batch | undefined {
  const { routes, mail } = delivery;
  const messageAt = (position: number): Message => routes[mail.messages[entries[position]]].message;
  const message = messageAt(0);
  let isMixed = false;
  for (let entry = entries[0]; entry <= entries[length - 1] && !isMixed; entry++)
    isMixed = routes[mail.messages[entry]].message.event !== message.event;
  const events = isMixed ? Array.from({ length }, (_, position) => messageAt(position).event) : message.event;
  const batch = readListed(engine, length, events, true);
  batch.ids = ids.subarray(0, length);
  try {
    readPayloads(engine, batch, payloadsOf(delivery, message, batch.column, entries.subarray(0, length)), length);
  } catch {
    // Sent one by one, only that one is refused.
    return undefined;
  }
  return batch;
}

function sendEachAlone({ target, routes, mail, report }: Delivery, { ids, entries, length }: Recipients): void {
  const { compiled, entities, runner } = target.runtime;
  const { births } = entities;
  for (let position = 0; position < length; position++) {
    const id = ids[position];
    const { message } = routes[mail.messages[entries[position]]];
    const payload = payloadOf(mail, message, entries[position]);
    if (!entities.isSame(id, births)) continue;
    try {
      if (compiled.checksPayloads) checkPayload(compiled, compiled.events.columnOf(message.event), payload);
    } catch (error) {
      report(error, entries[position]);
      continue;
    }
    runner.run(id, runner.planFor(id, message.event), payload);
  }
}

export function sendRun(delivery: Delivery, from: number, to: number): void {
  const { runtime, engine } = delivery.target;
  const recipients = recipientsFor(delivery, to - from);
  for (let entry = from; entry < to && !runtime.mailbox.isOverrun; ) {
    entry = listRecipients(delivery, recipients, entry, to);
    const batch = engine && recipients.length >= MIN_BATCH && batchOf(delivery, engine, recipients);
    if (batch) applyBatch(engine, batch, runtime.entities.births);
    else sendEachAlone(delivery, recipients);
  }
}
