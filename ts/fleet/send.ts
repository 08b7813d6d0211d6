// One event to one entity. It stays in TypeScript, since a call into WebAssembly costs more than the lookup.

import type { Name, Transition } from '../definition/shape.js';
import { outcomeOfNoStep, outcomeOfQueued, outcomeOfTrail } from '../table/outcomes.js';
import type { Core } from './core.js';
import { checkEntity } from './entities.js';
import { checkPayload } from './input.js';
import { begin, deliverWaiting, enqueue, finish, isSameEntity, planFor } from './mailbox.js';
import { countRejection } from './rejections.js';
import { run } from './runner.js';

function sendSlowly(core: Core, id: number, event: Name, payload: unknown): Transition {
  const { table } = core;
  const from = core.configurations[core.states[checkEntity(core, id)]];
  checkPayload(core, core.compiled.events.columnOf(event), payload);
  if (core.busy) {
    enqueue(core, id, event, payload, 1);
    return outcomeOfQueued(table, from, event);
  }
  begin(core);
  try {
    const { births } = core;
    if (core.waiting) deliverWaiting(core);
    const trail = isSameEntity(core, id, births) && run(core, id, planFor(core, id, event), payload, 0, true);
    // There is no trail if a callback despawned the entity first.
    return trail ? outcomeOfTrail(table, trail) : outcomeOfNoStep(table, from, event, 'rejected');
  } finally {
    finish(core);
  }
}

/** A step that was met before and has no audience needs only a store. Pays in the `send` benchmark. */
export function send(core: Core, id: number, event: Name, payload: unknown): Transition {
  if (
    typeof id !== 'number' ||
    !(typeof event === 'string' || typeof event === 'number') ||
    core.busy ||
    core.waiting
  ) {
    return sendSlowly(core, id, event, payload);
  }
  const { states } = core;
  const column = core.quickColumns[event];
  const state = states[id];
  const step =
    column !== undefined && state !== undefined ? core.simplePlans[state * core.columnCount + column] : undefined;
  if (step !== undefined && step.callbackIndex < 0) {
    if (!step.rejects) {
      if (!core.hearsTransitions) {
        states[id] = step.code;
        return step.outcome;
      }
    } else if (!core.hearsRejections) {
      countRejection(core, state, column as number);
      return step.outcome;
    }
  }
  return sendSlowly(core, id, event, payload);
}
