// Regions that are kept apart, stepped by the kernel, against the same fleet with a listener, which makes TypeScript take
// every step, region by region and for the whole configuration. STATEFLEET_CHARTS sets how many charts, and STATEFLEET_FIRST_SEED the first.

import { add, batched, defineMachine, gte, raise, stateIn } from 'statefleet';
import { explain } from 'statefleet/inspect';
import { expect, test } from 'vitest';
import { runtimeOf } from '../../ts/fleet/runtime.js';
import { onBothSnugly } from '../support/backends.js';
import { countOf } from '../support/counts.js';
import { range } from '../support/machines.js';
import { generateCrowdedChart } from './crowded.js';
import { countRuns, play, SIZE, together } from './play.js';
import { createRandom } from './random.js';

const charts = Number(import.meta.env.STATEFLEET_CHARTS ?? countOf(4, 24));
const firstSeed = Number(import.meta.env.STATEFLEET_FIRST_SEED ?? 0);

onBothSnugly('regions that raise, finish and leave in one step', (createFleet) => {
  test.each([
    ['side by side', false],
    ['tangled', true],
  ])(
    'do as the step function does, in the kernel or when it has no room: %s',
    { timeout: 3_600_000 },
    (_name, tangles) => {
      let silent = 0;
      for (let seed = firstSeed; seed < firstSeed + charts; seed++) {
        const machine = defineMachine(
          generateCrowdedChart(createRandom(seed), { conditions: seed % 2 === 0, tangles }),
        );
        const heard = (one) => play(createFleet(one, { size: SIZE, seed, onTransition() {} }), machine, seed);
        const expected = heard(together(machine));
        expect(heard(machine), `seed ${seed}, heard`).toEqual(expected);
        const roomy = createFleet(machine, { size: SIZE, capacity: 2 ** 13, seed });
        // TypeScript delivers what entities have sent themselves as they started.
        roomy.advance(0);
        const counter = countRuns(roomy);
        expect(play(roomy, machine, seed), `seed ${seed}`).toEqual(expected);
        expect(play(createFleet(machine, { size: SIZE, seed }), machine, seed), `seed ${seed}, small`).toEqual(
          expected,
        );
        expect(
          explain(roomy).filter(({ reason }) => reason !== 'delayed-raise'),
          `seed ${seed}`,
        ).toEqual([]);
        if (explain(roomy).length) continue;
        expect([!!runtimeOf(roomy).compiled.regions, counter.runs], `seed ${seed}`).toEqual([true, 0]);
        silent++;
      }
      expect(silent).toBeGreaterThan(charts / 2);
    },
  );

  test('and with batched actions', { timeout: 3_600_000 }, () => {
    let noted = 0;
    for (let seed = firstSeed; seed < firstSeed + charts / 3; seed++) {
      const machine = defineMachine(
        generateCrowdedChart(createRandom(seed), { conditions: seed % 2 === 0, tangles: true, notes: true }),
      );
      const outcomeOf = (options, one = machine) => {
        const notes = [];
        const note = batched((ids, transition) => {
          for (const id of ids) notes.push(JSON.stringify([id, transition]));
        });
        const fleet = createFleet(one, { size: SIZE, seed, actions: { note }, ...options });
        const played = play(fleet, machine, seed);
        return { played, notes, rejections: fleet.rejections() };
      };
      const expected = outcomeOf({ onTransition() {} });
      const whole = outcomeOf({ onTransition() {} }, together(machine));
      expect([whole.played, whole.notes], `seed ${seed}, together`).toEqual([expected.played, expected.notes]);
      expect(outcomeOf({ capacity: 2 ** 13 }), `seed ${seed}`).toEqual(expected);
      expect(outcomeOf({}), `seed ${seed}, small`).toEqual(expected);
      noted += expected.notes.length;
    }
    expect(noted).toBeGreaterThan(0);
  });
});

onBothSnugly('a step that depends on all of many regions', (createFleet) => {
  const REGIONS = 16;
  const countsIf = (guard, actions = add('n', 1)) => ({ type: 'statefleet.if', params: { guard, actions } });

  function fleetWith(poke, frame, size) {
    const toggle = (i) => ({
      id: `r${i}`,
      initial: 'off',
      states: {
        off: { on: { [`flip${i}`]: { guard: gte('n', 0), target: 'on' }, ...(!i && { poke }) } },
        on: { on: { [`flip${i}`]: 'off' } },
      },
    });
    const states = Object.fromEntries(range(REGIONS).map((i) => [`r${i}`, toggle(i)]));
    const machine = defineMachine({
      fields: { n: 'i32' },
      initial: 'wide',
      on: { count: { actions: add('n', 10) } },
      states: { wide: { type: 'parallel', states, on: frame }, away: { id: 'away' } },
    });
    const note = batched((ids) => {
      for (const id of ids) fleet.fields.n[id] += 100;
    });
    const fleet = createFleet(machine, { size, actions: { note } });
    return fleet;
  }

  /** The bits of an id, as far as `bits` go, are its regions from the second on. */
  function spread(fleet, bits) {
    for (const bit of range(bits))
      fleet.sendBatch(
        range(fleet.size).filter((id) => (id >> bit) & 1),
        `flip${bit + 1}`,
      );
  }

  test.each([
    ['a batched action', { actions: 'note' }, {}, () => 100],
    ['an `if` on a state', { actions: countsIf(stateIn('#r1.on')) }, {}, (id) => id & 1],
    ['an `if` that raises', { actions: countsIf(gte('n', 0), raise('count')) }, {}, () => 10],
    ['a way out beside a raise', '#away', { poke: { actions: raise('count') } }, () => 10],
  ])('is right for few configurations and for many, and stays in the kernel: %s', (_name, poke, frame, gainOf) => {
    for (const bits of [5, 12]) {
      const fleet = fleetWith(poke, frame, 2 ** 12);
      spread(fleet, bits);
      const counter = countRuns(fleet);
      expect(fleet.broadcast('poke')).toEqual({ taken: fleet.size, rejected: 0 });
      fleet.tick();
      expect(counter.runs).toBe(0);
      expect([...fleet.fields.n]).toEqual(range(fleet.size).map(gainOf));
    }
  });
});

onBothSnugly('regions with history', (createFleet) => {
  test('each come back to what they remember, in the kernel, whatever the others are in', () => {
    const toggle = (i) => ({
      id: `r${i}`,
      initial: 'off',
      states: {
        off: { on: { [`flip${i}`]: 'on' } },
        on: { entry: add('n', 1 << i) },
        last: { type: 'history' },
      },
    });
    const machine = defineMachine({
      type: 'parallel',
      fields: { n: 'i32' },
      on: { again: { target: range(6).map((i) => `#r${2 * i}.last`) } },
      states: Object.fromEntries(range(13).map((i) => [`r${i}`, toggle(i)])),
    });
    const fleet = createFleet(machine, { size: 2 ** 13 });
    const ids = range(fleet.size);
    for (const bit of range(13))
      fleet.sendBatch(
        ids.filter((id) => (id >> bit) & 1),
        `flip${bit}`,
      );
    const counter = countRuns(fleet);
    fleet.fields.n.fill(0);
    fleet.broadcast('again');
    expect([...fleet.fields.n]).toEqual(ids.map((id) => id & 0b010101010101));
    expect([fleet.count('r2.on'), fleet.count('r1.on'), counter.runs]).toEqual([2 ** 12, 0, 0]);
  });
});
