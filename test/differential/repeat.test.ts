// What a program sees depends only on its calls. On generated charts whose callbacks spawn, despawn, send and read other
// entities, all that they see is the same with cold tables and warm, on both backends, with a tiny cache and a large one,
// and after a restore. STATEFLEET_CHARTS sets how many charts of each kind, and STATEFLEET_FIRST_SEED the first.

import { batched, checkpoint, createFleet, defineMachine, isEvent, restoreFleet, rollback } from 'statefleet';
import { expect, test } from 'vitest';
import { compiledOf } from '../../ts/table/machine.js';
import { countOf } from '../support/counts.js';
import { range } from '../support/machines.js';
import { generateBranchingChart } from './branching.js';
import { generateCrowdedChart } from './crowded.js';
import { EVENTS, generateChart } from './generate.js';
import { countRuns, cramp, together } from './play.js';
import { createRandom } from './random.js';
import { generateWideChart } from './wide.js';
import { NAMED_DELAYS } from './witness.js';

const charts = Number(import.meta.env.STATEFLEET_CHARTS ?? countOf(6, 150));
const firstSeed = Number(import.meta.env.STATEFLEET_FIRST_SEED ?? 0);
/** Callbacks meddle only so often in one call, so that what they set off comes to an end. */
const MAX_DEEDS = 60;
/** More in one call come only from a chart that never comes to rest. */
const MAX_SIGHTS = 20_000;

const statesOf = (state) => [state, ...Object.values(state.states ?? {}).flatMap(statesOf)];

/** Gives some states an action that meddles, a batched one, or a guard that looks at other entities. */
function addCallbacks({ odds, pick }, definition) {
  const states = statesOf(definition).filter(({ type, history }) => type !== 'history' && !history);
  const share = pick([0.1, 0.2, 0.4]);
  for (const state of states.filter(() => odds(share))) {
    const part = pick(['entry', 'exit']);
    if (state.type !== 'final' && odds(0.2))
      state.on = { ...state.on, back: [{ guard: 'look' }, state.on?.back ?? []].flat() };
    else state[part] = [state[part] ?? [], pick(['meddle', 'meddleAll'])].flat();
  }
  return definition;
}

/** A fleet whose callbacks note all that they can see. `play` makes the same calls each time. */
function createWorld(machine, seed, size, options) {
  const events = EVENTS.filter((event) => event !== 'pay' && isEvent(machine, event));
  let fleet;
  let random;
  let sights = [];
  let deeds = 0;

  function look(...given) {
    if (!random) return false;
    if (sights.length > MAX_SIGHTS) fleet.dispose();
    const other = random.between(0, fleet.extent);
    const fields = Object.values(fleet.fields).map((column) => column[other]);
    const seen = fleet.has(other) && [fleet.state(other), fields];
    sights.push(JSON.stringify([given, seen, fleet.now, random.odds(0.1) && [fleet.nextDeadline, fleet.counts()]]));
    return random.odds(0.5);
  }

  function meddle(...given) {
    look(...given);
    if (!random || deeds++ > MAX_DEEDS) return;
    const other = random.between(0, fleet.extent);
    if (!fleet.has(other)) fleet.spawn();
    else if (random.odds(0.4) || !events.length) fleet.despawn(other);
    else fleet.send(other, random.pick(events));
  }

  const names = compiledOf(machine).chart.callbacks.flatMap(({ name, option }) => (option === 'actions' && name) || []);
  const all = {
    actions: {
      ...Object.fromEntries(names.map((name) => [name, batched((ids, told) => look(name, [...ids], told))])),
      meddle,
      meddleAll: batched((ids, told) => meddle([...ids], told)),
    },
    guards: { look, oddPayload: look, turn: look, positive: look },
    actors: { work: () => new Promise(() => {}) },
    delays: NAMED_DELAYS,
    onError: ({ message }) => sights.push(message),
    ...options,
  };
  fleet = createFleet(machine, { ...all, size, seed });

  function play() {
    random = createRandom(seed);
    const { between, pick } = createRandom(seed + 1);
    const live = () => range(fleet.extent).filter((id) => fleet.has(id));
    const codes = (length) => range(length).map(() => machine.eventCode(pick(events)));
    const list = (isTimed) => {
      const among = live();
      const ids = range(among.length && 3 * size).map(() => pick(among));
      const times = ids.map((_, i) => fleet.now + i / size);
      return fleet.sendBatch(ids, codes(ids.length), undefined, isTimed ? { times } : {});
    };
    const calls = [
      () => fleet.tick(),
      () => fleet.advance(between(0, 9)),
      () => fleet.advance(between(0, 4), { ordered: true }),
      () => [...fleet.spawnMany(20)],
      () => fleet.broadcast(pick(events)),
      () => fleet.sendEach(codes(fleet.extent)),
      () => list(false),
      () => list(true),
    ];
    const results = range(10).map(() => {
      [sights, deeds] = [[], 0];
      return [pick(events.length ? calls : calls.slice(0, 4))(), sights];
    });
    return { results, rejections: fleet.rejections(), snapshot: fleet.snapshot().join() };
  }

  function restore() {
    fleet = restoreFleet(machine, fleet.snapshot(), all);
  }
  return { fleet, play, restore };
}

const KINDS = {
  'any chart': (random) => generateChart(random, 0.1).definition,
  'many regions': (random) => generateWideChart(random, 0.03),
  'regions that act together': (random) => generateCrowdedChart(random, { conditions: true, tangles: true }),
  'regions anywhere': (random) => generateBranchingChart(random, { conditions: true }),
  // A small fleet has no room for all the cells and programs of so many configurations.
  'a large product': (random) => generateWideChart(random, 0.03),
};

test.each(Object.keys(KINDS))('a run repeats exactly: %s', { timeout: 3_600_000 }, (kind) => {
  let [sights, crowdedOut] = [0, 0];
  for (let seed = firstSeed; seed < firstSeed + charts; seed++) {
    const definition = addCallbacks(createRandom(seed), KINDS[kind](createRandom(seed)));
    const define = () => (kind === 'a large product' ? together(defineMachine(definition)) : defineMachine(definition));
    const machine = define();
    const size = seed % 2 ? 12 : 70;
    const roomy = createWorld(machine, seed, size, { backend: 'wasm', capacity: 2 ** 15 });
    const mark = checkpoint(roomy.fleet);
    const roomyCounter = countRuns(roomy.fleet);
    let expected;
    try {
      expected = roomy.play();
    } catch (error) {
      if ((error.errors?.[0] ?? error).code === 'DISPOSED') continue;
      throw error;
    }
    const { runs } = roomyCounter;
    sights += expected.results.flatMap(([, own]) => own).length;
    rollback(roomy.fleet, mark);
    expect(roomy.play(), `seed ${seed}, warm`).toEqual(expected);
    for (const backend of ['wasm', 'js']) {
      const tiny = createWorld(define(), seed, size, { backend, capacity: 'grow' });
      cramp(tiny.fleet, createRandom(seed).pick(backend === 'js' ? [1, 12, 40] : [25, 100, 400]));
      const counter = countRuns(tiny.fleet);
      expect(tiny.play(), `seed ${seed}, tiny on ${backend}`).toEqual(expected);
      crowdedOut += +(counter.runs > runs);
    }
    const restored = createWorld(machine, seed, size, { backend: 'js', capacity: 2 ** 13 });
    restored.restore();
    expect(restored.play(), `seed ${seed}, restored`).toEqual(expected);
  }
  expect(sights).toBeGreaterThan(30 * charts);
  expect(crowdedOut).toBeGreaterThan(0);
});
