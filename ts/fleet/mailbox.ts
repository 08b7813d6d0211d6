// Run to completion. A call made by a callback waits here until the events of the current call are done.

import { MAX_CHAIN, MAX_QUEUED } from '../limits.js';
import { type Plan, TAKEN } from '../table/plan.js';
import { type Core, NO_ENTITY } from './core.js';
import { reportProblem, throwReported } from './report.js';
import { run } from './runner.js';

// The queue is flat, so that a queued send allocates nothing: id, event or job, payload, births.
const ENTRY_LENGTH = 4;

/** Whether the id still belongs to the entity that had it when `core.births` was `births`. */
export function isSameEntity(core: Core, id: number, births: number): boolean {
  return core.states[id] > 0 && (births === core.births || !((core.bornAt as Float64Array)[id] > births));
}

/** The plan for an event that was sent by name. One that only a wildcard matches keeps its own name. */
export function planFor(core: Core, id: number, event: unknown): Plan {
  const from = core.configurations[core.states[id]];
  const column = core.compiled.events.columns.get(event);
  return column === undefined ? core.table.planEvent(from, String(event), TAKEN) : core.table.plan(from, column);
}

/** `weight` is the memory that the call holds while it waits, in single sends. */
export function enqueue(core: Core, id: number, event: unknown, payload: unknown, weight: number): void {
  if (core.queueWeight <= MAX_QUEUED) core.queue.push(id, event, payload, core.births);
  core.queueWeight += weight;
}

/** Runs the queue a generation at a time, so that the limit is on the length of a chain and not on its breadth. */
function drain(core: Core): void {
  for (let generation = 0; core.queue.length; generation++) {
    const entries = core.queue;
    const overflowed = core.queueWeight > MAX_QUEUED;
    core.queue = [];
    core.queueWeight = 0;
    if (overflowed || generation >= MAX_CHAIN) {
      const extent = overflowed ? `over ${MAX_QUEUED} events at once` : `a chain of over ${MAX_CHAIN} events`;
      reportProblem(
        core,
        'ENDLESS_LOOP',
        entries[0] as number,
        `callbacks have sent ${extent}; those waiting are dropped`,
      );
      // Whatever `onError` sends now would only feed the loop.
      core.queue = [];
      core.queueWeight = 0;
      return;
    }
    for (let i = 0; i < entries.length && core.queueWeight <= MAX_QUEUED; i += ENTRY_LENGTH) {
      const id = entries[i] as number;
      const event = entries[i + 1];
      const births = entries[i + 3] as number;
      if (typeof event === 'function') event(births);
      else if (isSameEntity(core, id, births)) run(core, id, planFor(core, id, event), entries[i + 2], 0, false);
    }
  }
}

/** Ends a call that set `core.busy`: runs what its callbacks queued, then throws what they threw. */
export function finish(core: Core): void {
  try {
    if (core.queue.length) drain(core);
  } finally {
    core.busy = false;
    core.current = NO_ENTITY;
  }
  if (core.errorCount) throwReported(core);
}

/** Runs a job and returns its result, or queues it if a callback is asking. The job gets `core.births` as of now. */
export function perform<T>(core: Core, job: (births: number) => T, weight = 1): T | undefined {
  if (core.busy) return void enqueue(core, Math.max(core.current, 0), job, undefined, weight);
  core.busy = true;
  try {
    return job(core.births);
  } finally {
    finish(core);
  }
}
