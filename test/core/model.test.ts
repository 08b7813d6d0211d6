// Random flat machines and batches, against a model that handles one event at a time in the plainest way.

import fc from 'fast-check';
import { defineMachine } from 'statefleet';
import { expect, test } from 'vitest';
import { onBothBackends } from '../support/backends.js';
import { countOf } from '../support/counts.js';
import { firstDifference, randomFrom, range, statesOf } from '../support/machines.js';

/** `rules[state]` maps an event to its candidates. The percentages say how many cells accept, call back and ask. */
function randomRules(random, states, events, { accepting, calling, guarded }) {
  const candidate = (guard) => ({ target: random(states), guard, action: random(100) < calling });
  const cell = () =>
    random(100) < guarded ? [candidate(true), candidate(false)].slice(0, 1 + random(2)) : [candidate(false)];
  // A large machine gets a few events for each state, and its first state mentions them all.
  const eventsOf = (state) =>
    state === 0
      ? range(events)
      : states * events > 20_000
        ? range(8).map(() => random(events))
        : range(events).filter(() => random(100) < accepting);
  return range(states).map((state) => new Map(eventsOf(state).map((event) => [event, cell()])));
}

function machineOf(rules) {
  const transition = ({ target, guard, action }) => ({
    target: `s${target}`,
    guard: guard ? 'ask' : undefined,
    actions: action ? 'act' : [],
  });
  const on = (cells) =>
    Object.fromEntries([...cells].map(([event, candidates]) => [`e${event}`, candidates.map(transition)]));
  return defineMachine({
    initial: 's0',
    states: Object.fromEntries(rules.map((cells, i) => [`s${i}`, { on: on(cells) }])),
  });
}

/** Has the calls of a fleet that the test uses, with states and events as numbers. */
class Model {
  entities = [];
  queue = [];
  rejections = new Map();
  size = 0;
  lowest = 0;

  constructor(rules, callbacks) {
    Object.assign(this, { rules, callbacks });
  }

  has = (id) => !!this.entities[id];
  state = (id) => `s${this.entities[id].state}`;
  get extent() {
    return this.entities.length;
  }

  spawn(state = 0) {
    while (this.entities[this.lowest]) this.lowest++;
    this.entities[this.lowest] = { state };
    this.size++;
    return this.lowest;
  }

  despawn(id) {
    this.entities[id] = undefined;
    this.lowest = Math.min(this.lowest, id);
    this.size--;
  }

  send = (id, event) => this.queue.push([id, this.entities[id], event, 0]);

  attempt(name, id, ...rest) {
    try {
      return this.callbacks[name](id, ...rest);
    } catch (error) {
      return void this.callbacks.onError(error, id);
    }
  }

  step(id, entity, event, payload) {
    if (!entity || this.entities[id] !== entity) return 'skipped';
    const from = this.state(id);
    const chosen = this.rules[entity.state].get(event)?.find(({ guard }) => !guard || this.attempt('ask', id, payload));
    if (!chosen) {
      this.rejections.set(`${from} e${event}`, (this.rejections.get(`${from} e${event}`) ?? 0) + 1);
      return 'rejected';
    }
    entity.state = chosen.target;
    if (chosen.action) this.attempt('act', id, { from, event: `e${event}`, to: this.state(id) }, payload);
    return 'taken';
  }

  batch(events) {
    const counts = { taken: 0, rejected: 0, skipped: 0 };
    for (const entry of events.map(([id, ...rest]) => [id, this.entities[id], ...rest])) counts[this.step(...entry)]++;
    for (const entry of this.queue) this.step(...entry);
    this.queue = [];
    return { taken: counts.taken, rejected: counts.rejected };
  }
}

/**
 * Callbacks that send, spawn, despawn and throw. Other entities may be further on in a real batch than in the model,
 * so the callbacks read and despawn only their own.
 */
function callbacksFor(world, log, seed, events) {
  const random = randomFrom(seed);
  return {
    onError: (error, id) => log.push(`${error} ${id}`),
    ask(id, payload) {
      log.push(`ask ${id} ${world.state(id)} ${payload}`);
      if (random(20) === 0) throw 'guard';
      return random(2) === 0;
    },
    act(id, { from, event, to }, payload) {
      log.push(`act ${id} ${from} ${event} ${to} ${world.state(id)} ${payload}`);
      const other = random(world.extent());
      const roll = random(20);
      if (roll < 3 && world.has(other)) world.send(other, random(events));
      if (roll === 3 || roll === 4) world.despawn(id);
      if (roll === 4 || roll === 5) log.push(`spawn ${world.spawn()}`);
      if (roll === 6) throw 'action';
    },
  };
}

function compare(createFleet, { seed, states, events, size, mix, holes }) {
  const random = randomFrom(seed);
  const rules = randomRules(random, states, events, mix);
  const machine = machineOf(rules);
  const [log, expectedLog] = [[], []];
  const worldOf = (target, send) => ({
    send,
    state: (id) => target().state(id),
    has: (id) => target().has(id),
    spawn: () => target().spawn(),
    despawn: (id) => target().despawn(id),
    extent: () => target().extent,
  });
  const { act, ask, onError } = callbacksFor(
    worldOf(
      () => fleet,
      (id, event) => fleet.send(id, `e${event}`, 0),
    ),
    log,
    seed,
    events,
  );
  const silent = !mix.calling && !mix.guarded;
  const fleet = createFleet(machine, silent ? {} : { actions: { act }, guards: { ask }, onError });
  const model = new Model(
    rules,
    callbacksFor(
      worldOf(
        () => model,
        (id, event) => model.send(id, event),
      ),
      expectedLog,
      seed,
      events,
    ),
  );
  for (const id of range(size)) fleet.spawn({ state: model.state(model.spawn(id % 3 ? random(states) : states - 1)) });
  for (const id of range(size).filter(() => random(100) < holes)) for (const side of [fleet, model]) side.despawn(id);

  const arrayOf = (values) =>
    [Array, Int32Array, Uint16Array, machine.noEvent > 255 ? Uint16Array : Uint8Array][random(4)].from(values);
  const codesOf = (list) =>
    arrayOf(list.map((event) => (event < 0 ? machine.noEvent : machine.eventCode(`e${event}`))));
  for (const round of range(8)) {
    const live = range(model.extent).filter(model.has);
    const skipping = random(2);
    const pick = () => (skipping && random(5) === 0 ? -1 : random(events));
    const kind = (round + seed) & 3;
    const ids =
      kind < 2
        ? range(model.extent)
        : range(live.length ? size + 3 : 0).map(() => live[random(random(2) ? live.length : Math.min(3, live.length))]);
    const single = random(events);
    const chosen = ids.map(() => (kind & 1 ? pick() : single));
    const payloads = ids.map((_, i) => (kind ? i : round));
    const expected = model.batch(ids.map((id, i) => [id, chosen[i], payloads[i]]).filter(([, event]) => event >= 0));
    const calls = [
      () => fleet.broadcast(`e${single}`, round),
      () => fleet.sendEach(codesOf(chosen), payloads),
      () => fleet.sendBatch(Uint32Array.from(ids), `e${single}`, Float64Array.from(payloads)),
      () => fleet.sendBatch(ids, codesOf(chosen), payloads),
    ];
    const result = calls[kind]();
    for (const id of range(20)
      .map(() => random(model.extent + 1))
      .filter(model.has)) {
      const event = random(events);
      if (model.has(id))
        expect(fleet.send(id, `e${event}`, 1).status === 'taken').toBe(model.batch([[id, event, 1]]).taken === 1);
    }
    const at = firstDifference(log, expectedLog);
    expect(log[at]).toBe(expectedLog[at]);
    expect([result, fleet.size, firstDifference(statesOf(fleet), statesOf(model))]).toEqual([expected, model.size, -1]);
  }

  const finals = statesOf(model);
  const probe = finals.find(Boolean) ?? 's0';
  const inProbe = range(model.extent).filter((id) => finals[id] === probe);
  expect([[...fleet.select(probe)], fleet.count(probe), fleet.counts()[probe]]).toEqual([
    inProbe,
    inProbe.length,
    inProbe.length,
  ]);
  expect(new Map(fleet.rejections().map(({ state, event, count }) => [`${state} ${event}`, count]))).toEqual(
    model.rejections,
  );
}

const MIXES = [
  { accepting: 100, calling: 0, guarded: 0 },
  { accepting: 50, calling: 0, guarded: 0 },
  { accepting: 80, calling: 10, guarded: 5 },
  { accepting: 90, calling: 100, guarded: 30 },
];

onBothBackends('against a naive model', (createFleet) => {
  const check = (numRuns, shape) => {
    const cases = fc.record({
      seed: fc.noBias(fc.nat()),
      states: fc.integer({ min: 1, max: 20 }),
      events: fc.integer({ min: 1, max: 16 }),
      size: fc.constantFrom(100, 700),
      mix: fc.constantFrom(...MIXES),
      holes: fc.constantFrom(0, 0, 20),
    });
    fc.assert(
      fc.property(cases, (drawn) => compare(createFleet, { ...drawn, ...shape })),
      { seed: 2026, numRuns, endOnFailure: true },
    );
  };

  test.each([0, 1, 15, 16, 17, 63, 64, 65, 129])('%i entities', (size) => check(countOf(6, 25), { size }));
  test.each([8191, 8192, 8193, 16_449])('%i entities, across chunk edges', (size) => {
    for (const mix of MIXES) check(1, { size, mix, states: 8, events: 8, holes: size % 2 });
  });
  test.each([15, 16, 17, 85, 254, 255, 256, 257])('%i states', (states) => {
    for (const events of [1, 3]) check(countOf(2, 8), { states, events });
  });
  test.each([64, 65, 127, 128, 255, 256, 300])('%i events', (events) =>
    check(countOf(2, 6), { events, states: events % 2 ? 1 : 3 }),
  );
  test('5,000 states and 300 events', () => check(countOf(1, 4), { states: 5000, events: 300 }));
});
