// One event to one entity. It stays in TypeScript, since a call into WebAssembly costs more than the lookup.

import type { Name, Transition } from '../definition/shape.js';
import type { Compiled } from '../table/machine.js';
import { outcomeOfNoStep, outcomeOfQueued, outcomeOfTrail } from '../table/outcomes.js';
import type { SimplePlans } from '../table/simple.js';
import type { Effects } from './effects.js';
import type { Entities } from './entities.js';
import type { Mailbox } from './mailbox.js';
import { checkPayload, holdPayload } from './payloads.js';
import type { Runtime } from './runtime.js';

/** `first` runs in the same call, before the event. */
export function sendSlowly(
  { callbacks, compiled, entities, mailbox, runner }: Runtime,
  id: number,
  event: Name,
  payload: unknown,
  first?: (births: number) => void,
): Transition {
  const { table } = entities;
  const from = entities.configurationOf(entities.check(id));
  const column = compiled.events.columnOf(event);
  if (compiled.checksPayloads) checkPayload(compiled, column, payload);
  if (mailbox.busy) {
    mailbox.enqueue(id, event, holdPayload(compiled, column, payload), 1);
    return outcomeOfQueued(table, from, event);
  }
  const held = compiled.checksPayloads && callbacks.callsOut ? holdPayload(compiled, column, payload) : payload;
  mailbox.begin();
  try {
    const { births } = entities;
    first?.(births);
    runner.deliverWaiting();
    const trail = entities.isSame(id, births) && runner.run(id, runner.planFor(id, event), held, 0, true);
    // There is no trail if a callback despawned the entity first.
    return trail ? outcomeOfTrail(table, trail) : outcomeOfNoStep(table, from, event, 'rejected');
  } finally {
    mailbox.finish();
  }
}

/** Holds what the quick path reads, each one step nearer than in the runtime. */
export class Sender {
  readonly runtime: Runtime;
  readonly #entities: Entities;
  readonly #mailbox: Mailbox;
  readonly #effects: Effects;
  readonly #columns: Compiled['quickColumns'];
  readonly #plans: SimplePlans;
  readonly #events: number;
  readonly #hearsTransitions: boolean;

  constructor(runtime: Runtime) {
    this.runtime = runtime;
    this.#entities = runtime.entities;
    this.#mailbox = runtime.mailbox;
    this.#effects = runtime.effects;
    this.#columns = runtime.compiled.quickColumns;
    this.#plans = runtime.entities.table.simplePlans();
    this.#events = runtime.compiled.events.named.length;
    this.#hearsTransitions = runtime.callbacks.hearsTransitions;
  }

  /** A step that was met before and has no audience needs only a store. Pays in the `send` benchmark. */
  send(id: number, event: Name, payload: unknown): Transition {
    const isName = typeof event === 'string' || typeof event === 'number';
    if (typeof id === 'number' && isName && !this.#mailbox.busy && this.#effects.waiting === undefined) {
      const { states } = this.#entities;
      const column = this.#columns[event];
      const state = states[id];
      const step = column !== undefined && state !== undefined ? this.#plans[state * this.#events + column] : undefined;
      if (step !== undefined && step.callbackIndex < 0) {
        if (!step.rejects) {
          if (!this.#hearsTransitions) {
            states[id] = step.code;
            return step.outcome;
          }
        } else if (!this.runtime.callbacks.hearsRejections) {
          this.runtime.rejections.count(state, column as number);
          return step.outcome;
        }
      }
    }
    return sendSlowly(this.runtime, id, event, payload);
  }
}
