// Run to completion. A call made by a callback waits here until the events of the current call are done.

import { MAX_CHAIN, MAX_QUEUED } from '../limits.js';
import { type Plan, TAKEN } from '../table/plan.js';
import { type Core, NO_ENTITY } from './core.js';
import { Queue } from './queue.js';
import { reportProblem, throwReported } from './report.js';
import { run } from './runner.js';

/** What a waiting call other than a send counts as, in single sends. */
export const JOB_WEIGHT = 8;

/** Whether the id still belongs to the entity that had it when `core.births` was `births`. */
export function isSameEntity(core: Core, id: number, births: number): boolean {
  return core.states[id] > 0 && (births === core.births || !((core.bornAt as Float64Array)[id] > births));
}

/** The plan for an event that was sent by name. One that only a wildcard matches keeps its own name. */
export function planFor(core: Core, id: number, event: unknown): Plan {
  const from = core.configurations[core.states[id]];
  const column = core.quickColumns[event as string] ?? core.compiled.events.columns.get(event);
  return column === undefined ? core.table.planEvent(from, String(event), TAKEN) : core.table.plan(from, column);
}

/** `weight` is the memory that the call holds while it waits, in single sends. */
export function enqueue(core: Core, id: number, call: unknown, payload: unknown, weight: number): void {
  core.queue ??= new Queue();
  if (core.queue.weight <= MAX_QUEUED) core.queue.push(id, call, payload, core.births);
  core.queue.weight += weight;
}

function readRealTime(core: Core): void {
  core.lagMs = core.realTime ? performance.now() - core.realTime.atMs : 0;
}

/** Delivers the events that one entity has waiting. */
export function deliverTo(core: Core, id: number): void {
  const events = core.waiting?.get(id);
  if (!events) return;
  core.waiting?.set(id, undefined);
  run(core, id, core.table.planWaiting(core.configurations[core.states[id]], events), undefined, 0, false);
}

/** Delivers the events that have waited for a call. They come before anything that the call brings. */
export function deliverWaiting(core: Core): void {
  core.waiting?.forEach((_events, id) => {
    deliverTo(core, id);
  });
  // A spawn in one of those callbacks has its entry actions queued, so nothing can have been added.
  core.waiting = undefined;
}

/** Begins a call that can run callbacks. `finish` ends it. */
export function begin(core: Core): void {
  core.busy = true;
  readRealTime(core);
}

/** Runs the queue a generation at a time, so that the limit is on the length of a chain and not on its breadth. */
function drain(core: Core): void {
  const handle = (id: number, call: unknown, payload: unknown, births: number): boolean => {
    if (typeof call === 'function') call(births);
    else {
      if (core.waiting) deliverWaiting(core);
      if (isSameEntity(core, id, births)) run(core, id, planFor(core, id, call), payload, 0, false);
    }
    return (core.queue?.weight ?? 0) <= MAX_QUEUED;
  };
  for (let generation = 0; core.queue; generation++) {
    const { queue } = core;
    core.queue = undefined;
    readRealTime(core);
    if (queue.weight <= MAX_QUEUED && generation < MAX_CHAIN) queue.run(handle);
    else {
      const sent = generation < MAX_CHAIN ? `over ${MAX_QUEUED} events at once` : `a chain of over ${MAX_CHAIN} events`;
      reportProblem(core, 'ENDLESS_LOOP', queue.firstId, `callbacks have sent ${sent}; those waiting are dropped`);
      // Whatever `onError` has sent would only feed the loop.
      core.queue = undefined;
    }
  }
}

/** Ends a call that set `core.busy`: runs what its callbacks queued, then throws what they threw. */
export function finish(core: Core): void {
  try {
    if (core.queue) drain(core);
  } finally {
    core.busy = false;
    core.current = NO_ENTITY;
  }
  if (core.errorCount) throwReported(core);
}

/** Runs a job and returns its result, or queues it if a callback is asking. The job gets `core.births` as of now. */
export function performStart<T>(core: Core, job: (births: number) => T, weight = JOB_WEIGHT): T | undefined {
  if (core.busy) return void enqueue(core, Math.max(core.current, 0), job, undefined, weight);
  begin(core);
  try {
    return job(core.births);
  } finally {
    finish(core);
  }
}

/** The same for any job but a spawn: the events that were waiting come first. */
export function perform<T>(core: Core, job: (births: number) => T, weight?: number): T | undefined {
  const afterWaiting = (births: number): T => {
    if (core.waiting) deliverWaiting(core);
    return job(births);
  };
  return performStart(core, afterWaiting, weight);
}
