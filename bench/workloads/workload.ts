// What the workloads share: a row's four contenders, and the ways to step and check them.

import { type AnyActor, type AnyStateMachine, createActor } from 'xstate';
import { range } from '../flat/tables.js';
import { filled, seeded } from '../harness/arrays.js';
import { type Backend, onBackends, type Row } from '../harness/model.js';
import { type Trial, timed } from '../harness/trial.js';

/** XState's cost for each entity does not fall with more of them, and so few fit in the cache. */
export const ACTORS = 1000;
const CHECKED_ENTITIES = 500;

/** One machine, written three ways. Each function is called once in a process, which hand loops rely on. */
export interface Workload {
  byFleet(size: number, backend: Backend): Trial;
  byHand(size: number): Trial;
  byXState(size: number): Trial;
  /** For work that stays at one speed for a while before it gets faster. */
  readonly leastWarmUpMs?: number;
}

export function workloadRow(id: string, title: string, workload: Workload, size: number, actors = ACTORS): Row {
  return {
    id,
    title,
    contenders: {
      ...onBackends((backend) => timed(() => workload.byFleet(size, backend), workload.leastWarmUpMs)),
      hand: timed(() => workload.byHand(size), workload.leastWarmUpMs),
      xstate: timed(() => workload.byXState(actors), workload.leastWarmUpMs),
    },
  };
}

/** A trial whose work depends on how many runs came before. */
export function stepped(operations: number, step: (run: number) => void, verify: Trial['verify']): Trial {
  let runs = 0;
  return { operations, run: () => step(runs++), verify };
}

/** Ids spread over the fleet, the last among them, for oracles that replay every run. */
export function checkedIds(size: number): number[] {
  const count = Math.min(size, CHECKED_ENTITIES);
  return range(count).map((i) => Math.ceil(((i + 1) * size) / count) - 1);
}

/** Allows six standard deviations. */
export function expectShare(what: string, size: number, share: number, holds: (id: number) => boolean): void {
  const found = range(size).filter(holds).length;
  if (Math.abs(found - share * size) <= 6 * Math.sqrt(size * share * (1 - share))) return;
  throw new Error(`Wrong answer: ${found} entities ${what}, and about ${share * size} should`);
}

export function uniformColumn(length: number, seed: number, low: number, high: number): Float32Array {
  const random = seeded(seed);
  return filled(new Float32Array(length), () => low + ((high - low) * random(2 ** 24)) / 2 ** 24);
}

export function actorIn(machine: AnyStateMachine, value: string, context: object = {}): AnyActor {
  return createActor(machine, { snapshot: machine.resolveState({ value, context }) }).start();
}
