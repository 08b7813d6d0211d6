// Sixteen regions that flip by chance on one event, and the ways in which user code can take part in that step.

import { batched, chance, createFleet, defineMachine, type MachineDefinition } from 'statefleet';
import { range } from '../flat/tables.js';
import { type Backend, onBackends, type Row } from '../harness/model.js';
import { expectSame, type Trial, timed } from '../harness/trial.js';
import { expectShare } from './workload.js';

const REGIONS = 16;
const ENTITIES = 10_000;
const FLIP_CHANCE = 0.5;

export type Addition = 'none' | 'batched' | 'action' | 'guard' | 'onTransition' | 'send';

/** Only the first region differs: its transitions have the action, or the guard function. */
function chartWith(addition: Addition): MachineDefinition {
  const regionOf = (isFirst: boolean) => {
    const guard = isFirst && addition === 'guard' ? 'asks' : chance(FLIP_CHANCE);
    const actions = isFirst && (addition === 'batched' || addition === 'action') ? 'note' : undefined;
    const flips = (target: string) => ({ on: { day: { target, guard, actions } } });
    return { initial: 'no', states: { no: flips('yes'), yes: flips('no') } };
  };
  return { type: 'parallel', states: Object.fromEntries(range(REGIONS).map((i) => [`r${i}`, regionOf(i === 0)])) };
}

function trialOf(addition: Addition, backend: Backend): Trial {
  /** By entity, how often the callback has run. */
  const calls = new Int32Array(ENTITIES);
  const note = (id: number): void => {
    calls[id]++;
  };
  const noteAll = batched((ids) => {
    for (let i = 0; i < ids.length; i++) calls[ids[i]]++;
  });
  const options = {
    none: {},
    batched: { actions: { note: noteAll } },
    action: { actions: { note } },
    guard: { guards: { asks: (id: number) => (calls[id]++ + id) % 2 === 0 } },
    onTransition: { onTransition: note },
    send: {},
  }[addition];
  const fleet = createFleet(defineMachine(chartWith(addition)), { size: ENTITIES, backend, ...options });
  const sendToEach = (): void => {
    for (let id = 0; id < ENTITIES; id++) fleet.send(id, 'day');
  };
  const run = addition === 'send' ? sendToEach : () => void fleet.broadcast('day');
  const ids = range(ENTITIES);
  const read = (): boolean[][] => range(REGIONS).map((i) => ids.map((id) => fleet.matches(id, `r${i}.yes`)));

  /** Watches one more run. */
  function verify(): void {
    const before = read();
    for (const [i, own] of before.entries()) expectShare(`are in r${i}.yes`, ENTITIES, 0.5, (id) => own[id]);
    const callsBefore = calls.slice();
    run();
    const flipped = read().map((own, i) => own.map((value, id) => value !== before[i][id]));
    for (const [i, own] of flipped.entries()) expectShare(`flip r${i}`, ENTITIES, FLIP_CHANCE, (id) => own[id]);
    for (const id of ids) {
      const first = +flipped[0][id];
      const any = +flipped.some((own) => own[id]);
      const expected = { none: 0, batched: first, action: first, guard: 1, onTransition: any, send: 0 }[addition];
      expectSame(`the count of calls for entity ${id}`, calls[id] - callsBefore[id], expected);
    }
  }
  return { operations: ENTITIES, run, verify };
}

export const amongRegions = (addition: Addition, title: string): Row => ({
  id: `callbacks/regions/${addition}`,
  title,
  contenders: onBackends((backend) => timed(() => trialOf(addition, backend))),
});
