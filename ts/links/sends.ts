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

/** Who gets the messages of the entries from `from` to `to - 1`. */
interface Recipients {
  from: number;
  to: number;
  readonly ids: Uint32Array;
  length: number;
  /** By entry, counted from `from`: where its ids end. */
  readonly ends: Uint32Array;
}

/** By the fleet that is sent to, which takes one delivery at a time. */
const kept = /* @__PURE__ */ new WeakMap<Runtime, Recipients>();

function recipientsFor({ target: { runtime }, routes }: Delivery, count: number): Recipients {
  const most = routes.reduce((most, { link }) => Math.max(most, link.neighbours?.most ?? 1), 1);
  const room = Math.min(count * most, SPAN) + most;
  let recipients = kept.get(runtime);
  if (!recipients || recipients.ids.length < room) {
    const ends = new Uint32Array(Math.min(2 * room, SPAN));
    recipients = { from: 0, to: 0, ids: new Uint32Array(2 * room), length: 0, ends };
    kept.set(runtime, recipients);
  }
  return recipients;
}

/** Lists those who get the entries from `from` on, until there is a span of either. */
function listRecipients({ target, routes, mail, births }: Delivery, out: Recipients, from: number, to: number): void {
  const { entities } = target.runtime;
  const { ids, ends } = out;
  // In a fleet with no holes and no newborn, every neighbour within its extent is there.
  const allBelow = entities.size === entities.extent && births === entities.births ? entities.extent : 0;
  let length = 0;
  let entry = from;
  for (const last = Math.min(to, from + SPAN); entry < last && length < SPAN; entry++) {
    const { link, message } = routes[mail.messages[entry]];
    const { neighbours } = link;
    if (neighbours) {
      const end = neighbours.list(mail.senderOf(entry), ids, length);
      if (neighbours.extent <= allBelow) length = end;
      else for (let i = length; i < end; i++) if (entities.isSame(ids[i], births)) ids[length++] = ids[i];
    } else if (link.isRef) {
      const id = liveId(entities, mail.valueAt(entry, message.values.length));
      if (id !== NO_ENTITY) ids[length++] = id;
    } else if (entities.isSame(mail.senderOf(entry), births)) ids[length++] = mail.senderOf(entry);
    ends[entry - from] = length;
  }
  out.from = from;
  out.to = entry;
  out.length = length;
}

/** Fills a list with what each position gets from its entry. */
function spread<T, List extends { [position: number]: T }>(
  { from, to, ends }: Recipients,
  list: List,
  pick: (entry: number) => T,
): List {
  for (let entry = from, position = 0; entry < to; entry++)
    for (; position < ends[entry - from]; position++) list[position] = pick(entry);
  return list;
}

function payloadOf(mail: Mail, { values }: Message, entry: number): unknown {
  if (!values.length) return undefined;
  if (values[0].name === undefined) return mail.valueAt(entry, 0);
  return Object.fromEntries(values.map(({ name }, i) => [name, mail.valueAt(entry, i)]));
}

/** The payloads in the form that `sendBatch` takes. */
function payloadsOf({ target, mail }: Delivery, message: Message, column: number, recipients: Recipients): unknown {
  const { values } = message;
  if (!values.length) return undefined;
  const columnOf = (index: number): Float64Array =>
    spread(recipients, new Float64Array(recipients.length), (entry) => mail.valueAt(entry, index));
  if (values[0].name === undefined) return columnOf(0);
  if (target.runtime.compiled.valuesOf[column])
    return Object.fromEntries(values.map(({ name }, i) => [name, columnOf(i)]));
  return spread(recipients, [] as unknown[], (entry) => payloadOf(mail, message, entry));
}

/** Nothing if some payload is refused. */
function batchOf(delivery: Delivery, engine: Engine, recipients: Recipients): Batch | undefined {
  const { routes, mail } = delivery;
  const { from, to, ids, length } = recipients;
  const eventOf = (entry: number): unknown => routes[mail.messages[entry]].message.event;
  const { message } = routes[mail.messages[from]];
  let alike = from + 1;
  while (alike < to && (mail.messages[alike] === message.index || eventOf(alike) === message.event)) alike++;
  const batch = readListed(
    engine,
    length,
    alike < to ? spread(recipients, [] as unknown[], eventOf) : message.event,
    true,
  );
  batch.ids = ids.subarray(0, length);
  try {
    readPayloads(engine, batch, payloadsOf(delivery, message, batch.column, recipients), length);
  } catch {
    // Sent one by one, only that one is refused.
    return undefined;
  }
  return batch;
}

function sendEachAlone({ target, routes, mail, report }: Delivery, { from, to, ids, ends }: Recipients): void {
  const { compiled, entities, runner } = target.runtime;
  const { births } = entities;
  for (let entry = from, position = 0; entry < to; entry++) {
    const { message } = routes[mail.messages[entry]];
    for (; position < ends[entry - from]; position++) {
      const id = ids[position];
      if (!entities.isSame(id, births)) continue;
      const payload = payloadOf(mail, message, entry);
      try {
        if (compiled.checksPayloads) checkPayload(compiled, compiled.events.columnOf(message.event), payload);
      } catch (error) {
        report(error, entry);
        continue;
      }
      runner.run(id, runner.planFor(id, message.event), payload);
    }
  }
}

export function sendRun(delivery: Delivery, from: number, to: number): void {
  const { runtime, engine } = delivery.target;
  const recipients = recipientsFor(delivery, to - from);
  for (let entry = from; entry < to && !runtime.mailbox.isOverrun; entry = recipients.to) {
    listRecipients(delivery, recipients, entry, to);
    const batch = engine && recipients.length >= MIN_BATCH && batchOf(delivery, engine, recipients);
    if (batch) applyBatch(engine, batch, runtime.entities.births);
    else sendEachAlone(delivery, recipients);
  }
}
