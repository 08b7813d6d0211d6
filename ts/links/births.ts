// Delivers a run of `spawnInto` messages of one shape.

import { readEndowments } from '../fleet/birth.js';
import type { Engine } from '../fleet/engine.js';
import { admitMany, admitOne, hasEntry, type Litter, runEntries } from '../fleet/spawn.js';
import type { Delivery } from './delivery.js';

function start(engine: Engine, litter: Litter): void {
  const { entities, gatherer } = engine.runtime;
  // What the newborn run must not be gathered with what the last owners of their ids ran.
  gatherer?.flush();
  if (hasEntry(litter.start)) runEntries(engine, litter, entities.births);
}

export function spawnRun({ target, routes, mail, report }: Delivery, from: number, to: number): void {
  const engine = target.engine as Engine;
  const { values } = routes[mail.messages[from]].message;
  const fieldsOf = (pick: (index: number) => unknown): object =>
    Object.fromEntries(values.map(({ name }, index) => [name, pick(index)]));
  const columnOf = (index: number): Float64Array => {
    const numbers = new Float64Array(to - from);
    for (let entry = from; entry < to; entry++) numbers[entry - from] = mail.valueAt(entry, index);
    return numbers;
  };
  let litter: Litter;
  try {
    litter = admitMany(engine, to - from, readEndowments(engine, fieldsOf(columnOf), to - from));
  } catch {
    // One by one, all are born that have room and good values.
    for (let entry = from; entry < to && !target.runtime.entities.isDisposed; entry++) {
      try {
        start(engine, admitOne(engine, { fields: fieldsOf((index) => mail.valueAt(entry, index)) }));
      } catch (error) {
        report(error, entry);
      }
    }
    return;
  }
  start(engine, litter);
}
