// Generated charts with `chance`, by every call, beside a build of the first release: states, fields, draws, callbacks
// and counts must all agree. STATEFLEET_CHARTS sets how many charts of each kind, and STATEFLEET_FIRST_SEED the first.

import { pathToFileURL } from 'node:url';
import * as current from 'statefleet';
import { describe, expect, test } from 'vitest';
import { buildRelease, FIRST_RELEASE, hasCommit } from '../../bench/harness/release.js';
import { generateBranchingChart } from '../differential/branching.js';
import { generateCrowdedChart } from '../differential/crowded.js';
import { EVENTS, generateChart } from '../differential/generate.js';
import { generateLopsidedChart } from '../differential/lopsided.js';
import { createRandom } from '../differential/random.js';
import { generateWideChart } from '../differential/wide.js';
import { BACKENDS } from '../support/backends.js';
import { firstDifference, range } from '../support/machines.js';

const charts = Number(process.env.STATEFLEET_CHARTS ?? 100);
const firstSeed = Number(process.env.STATEFLEET_FIRST_SEED ?? 0);
const released =
  (process.env.CI || hasCommit(FIRST_RELEASE)) && (await import(pathToFileURL(await buildRelease()).href));

class Endless extends Error {}

/** The release's integers always wrap, and it has no word for that. */
function spelledFor(library, definition) {
  const fields = Object.entries(definition.fields ?? {}).map(([name, field]) => {
    const { type = field, initial } = field;
    return [name, library === current && type[0] !== 'f' ? { type, initial, overflow: 'wrap' } : { type, initial }];
  });
  return { ...definition, fields: Object.fromEntries(fields) };
}

/** Returns a line for everything seen. `seed` decides the calls. */
function play(library, definition, seed, backend) {
  const { odds, pick, between } = createRandom(seed);
  const lines = [];
  const names = [...JSON.stringify(definition).matchAll(/"([^"]+)"/g)].map(([, name]) => name);
  const dataOf = (id) => Object.values(fleet.fields).map((column) => column[id]);
  const hear =
    (name) =>
    (id, { from, event, to, actions }, payload) => {
      if (
        lines.push(
          `${name} ${id} ${JSON.stringify([from, event, to, actions])} ${payload} ${dataOf(id)} ${fleet.now}`,
        ) > 2e5
      )
        fleet.dispose();
    };
  const ask = (name) => (id, payload) => lines.push(`${name} ${id} ${payload} ${dataOf(id)}`) % 3 === 0;
  const machine = library.defineMachine(spelledFor(library, definition));
  const size = pick([5, 70, 70, 300]);
  const options = {
    backend,
    capacity: size + 40,
    actions: Object.fromEntries(names.map((name) => [name, hear(name)])),
    guards: Object.fromEntries(['oddPayload', 'turn', 'positive'].map((name) => [name, ask(name)])),
    delays: { soon: 2, later: odds(0.5) ? 6 : (id) => id % 5 },
    actors: { work: (id) => lines.push(`work ${id}`) && new Promise(() => {}) },
    onRejected: odds(0.1) ? hear('rejected') : undefined,
    onTransition: odds(0.05) ? hear('step') : undefined,
    // Where an endless loop stops is no part of the contract.
    onError: () => fleet.dispose(),
  };
  let fleet = library.createFleet(machine, { ...options, seed });
  const events = EVENTS.filter((event) => {
    try {
      return machine.eventCode(event) >= 0;
    } catch {
      return false;
    }
  });
  const code = () => (odds(0.1) ? machine.noEvent : machine.eventCode(pick(events)));
  const live = () => range(fleet.extent).filter((id) => fleet.has(id));
  const numbers = (length) =>
    pick([Float32Array, Float64Array, Uint8Array, Array]).from(range(length), () => between(0, 6) / 2);
  // The release let outside events overtake what an entity sent itself at the start, unless the clock came first.
  const spawn = (count) => [...fleet.spawnMany(count), fleet.advance(0)];
  function sendBatch(event) {
    const pool = live().slice(0, pick([2, 20, size]));
    const ids = Uint32Array.from(range(pick([3, size, 2 * size])), () => pick(pool));
    return fleet.sendBatch(ids, event ?? Uint8Array.from(ids, code), numbers(ids.length));
  }
  const calls = [
    () => fleet.broadcast(pick(events), between(0, 3)),
    () => fleet.sendEach(Uint8Array.from(range(fleet.extent), code), numbers(fleet.extent)),
    () => sendBatch(),
    () => sendBatch(pick(events)),
    () => range(5).map(() => fleet.send(pick(live()), pick(events), between(0, 3))),
    () => [fleet.can(pick(live()), pick(events), 1), fleet.permitted(pick(live()))],
    () => fleet.advance(pick([0, 1, 2, 3, 7])),
    () => fleet.tick(),
    () => (odds(0.5) ? fleet.size > 3 && fleet.despawn(pick(live())) : spawn(between(0, 2))),
  ];
  try {
    spawn(size);
    for (const round of range(events.length ? 16 : 0)) {
      lines.push(`round ${round} ${JSON.stringify(pick(calls)())}`);
      if (round % 4 < 3) continue;
      for (const id of live()) lines.push(`${id} ${JSON.stringify(fleet.state(id))} ${dataOf(id)}`);
      const path = pick(Object.keys(fleet.counts()));
      lines.push(JSON.stringify([fleet.counts(), fleet.count(path), [...fleet.select(path)], fleet.rejections()]));
      // The release's own snapshot shows its draws and timers too, once it is read and written by this one.
      if (round === 7) fleet = library.restoreFleet(machine, fleet.snapshot(), options);
    }
    const saved = fleet.snapshot();
    fleet.dispose();
    fleet = current.restoreFleet(current.defineMachine(spelledFor(current, definition)), saved, {
      ...options,
      backend: 'js',
    });
    // The first timers took their turn numbers beside those early events, so only their order is the same.
    lines.push(JSON.stringify(fleet.advance(8)), fleet.snapshot().join());
    fleet.dispose();
  } catch (error) {
    throw error.code === 'DISPOSED' ? new Endless() : error;
  }
  return lines;
}

describe.skipIf(!released)('beside the first release', () => {
  test.each([
    ['charts of every shape', (random, odds) => generateChart(random, odds, { chance: true }).definition],
    ['charts of many regions', (random, odds) => generateWideChart(random, odds)],
    ['charts whose regions act together', (random) => generateCrowdedChart(random)],
    ['charts whose regions depend on one another', (random) => generateCrowdedChart(random, { tangles: true })],
    ['charts with large parallel states anywhere', (random) => generateBranchingChart(random), 0.2],
    ['charts with a large region beside a small one', generateLopsidedChart, 0.04],
  ])('%s', { timeout: 3_600_000 }, (_name, generate, share = 1) => {
    const count = charts * share;
    let compared = 0;
    for (let seed = firstSeed; seed < firstSeed + count; seed++) {
      const definition = generate(createRandom(seed), [0, 0, 0.05, 0.5][seed % 4]);
      let expected;
      try {
        expected = play(released, definition, seed, 'wasm');
      } catch (error) {
        if (error instanceof Endless) continue;
        throw error;
      }
      compared++;
      for (const backend of BACKENDS) {
        const lines = play(current, definition, seed, backend);
        const at = firstDifference(lines, expected);
        expect(lines[at], `seed ${seed} on ${backend}, line ${at}`).toBe(expected[at]);
      }
    }
    expect(compared).toBeGreaterThan(count / 3);
  });
});
