// A generated chart with a seeded supply of calls, for tests that hold one way of doing a thing to another.

import { createFleet, defineMachine, isEvent } from 'statefleet';
import { ignoreMisfits, SNUG } from '../support/backends.js';
import { range } from '../support/machines.js';
import { enrich } from './enrich.js';
import { EVENTS, generateChart } from './generate.js';
import { createRandom } from './random.js';
import { generateWideChart } from './wide.js';

/** Timers that multiply as time passes are no endless loop, but would fill the heap with callbacks. */
const MAX_HEARD = 20_000;

export function createWorld(seed, backend) {
  const random = createRandom(seed);
  const { odds, pick, between } = random;
  const callbackOdds = [0, 0.05, 0.4][seed % 3];
  const definition =
    seed % 4 === 3
      ? generateWideChart(random, callbackOdds)
      : generateChart(random, callbackOdds, { chance: true }).definition;
  if (seed % 2) enrich(random, definition);
  const machine = defineMachine(definition);
  const events = EVENTS.filter((event) => isEvent(machine, event));
  const names = [...JSON.stringify(definition).matchAll(/"([^"]+)"/g)].map(([, name]) => name);
  const listens = odds(0.15);
  const world = {
    random,
    machine,
    events,
    /** Some entity never came to rest. Where such a one stops is no part of the contract. */
    isEndless: !events.length,

    /** Returns what `open` makes, with `heard`: by id, what its callbacks saw. */
    open(extra = {}, open = (options) => createFleet(machine, { seed, ...options })) {
      const heard = [];
      function giveUp() {
        world.isEndless = true;
        opened.dispose();
      }
      const note = (id, ...facts) => {
        if (heard[id]?.length > MAX_HEARD) giveUp();
        heard[id] ??= [];
        return heard[id].push(JSON.stringify([...facts, opened.now]));
      };
      const hear =
        (name) =>
        (id, { event, to }, payload) =>
          note(id, name, event, to, payload);
      const ask = (name) => (id, payload) => note(id, name, payload) && (opened.fields.count?.[id] ?? id) % 2 === 0;
      const opened = open({
        backend,
        ...SNUG,
        actions: Object.fromEntries(names.map((name) => [name, hear(name)])),
        guards: Object.fromEntries(['oddPayload', 'turn', 'positive'].map((name) => [name, ask(name)])),
        delays: { soon: 2, later: (id) => 1 + (id % 5) },
        actors: { work: () => new Promise(() => {}) },
        onTransition: listens ? hear('step') : undefined,
        onError: (error) => {
          if (error.code === 'ENDLESS_LOOP') giveUp();
          else ignoreMisfits(error);
        },
        ...extra,
      });
      return Object.assign(opened, { heard });
    },

    /** A list of events for these receivers, with times from `now` on. */
    list(receivers, now = 0) {
      const length = pick([1, 3, 90, 300]);
      const pool = receivers.slice(0, pick([1, 7, receivers.length]));
      const sent = range(length).map(() => pick(events));
      const valueFor = (event) =>
        definition.payloads?.[event] ? { damage: between(0, 4) / 2, armour: 1 } : between(0, 3);
      const gap = pick([0.02, 0.3]);
      let time = Math.max(now - 1, 0);
      const times = sent.map(() => {
        time += odds(gap) ? between(1, 4) : 0;
        return time;
      });
      return {
        to: sent.map(() => pick(pool)),
        sent,
        codes: sent.map(machine.eventCode),
        payloads: sent.map(valueFor),
        times,
      };
    },

    /** A call that can be made on any fleet with these live ids. */
    call(fleet) {
      const live = range(fleet.extent).filter((id) => fleet.has(id));
      const { to, sent, codes, payloads } = world.list(live);
      const [ms, count] = [pick([0, 1, 3, 7]), pick([1, 2, 40])];
      const leaving = live.slice(1).filter(() => odds(0.2));
      const calls = [
        (one) => one.sendBatch(to, codes, payloads),
        (one) => one.broadcast(sent[0], payloads[0]),
        (one) => one.send(to[0], sent[0], payloads[0]),
        (one) => one.advance(ms),
        (one) => one.tick(1),
        (one) => one.spawnMany(count),
        (one) => one.despawnMany(leaving),
        (one) => Object.assign(one.context(to[0]), { seen: new Set([ms]) }),
      ];
      return pick(calls);
    },

    play(fleet, count) {
      const calls = [];
      while (calls.length < count) {
        calls.push(world.call(fleet));
        calls.at(-1)(fleet);
      }
      return calls;
    },
  };
  return world;
}
