// The queue of raised events that the kernel keeps for regions that are kept apart, against the same fleet with a listener,
// which makes TypeScript take every step. STATEFLEET_CHARTS sets how many charts, and STATEFLEET_FIRST_SEED the first.

import { add, batched, chance, defineMachine, expr, gt, gte, lt, raise } from 'statefleet';
import { explain } from 'statefleet/inspect';
import { expect, test } from 'vitest';
import { runtimeOf } from '../../ts/fleet/runtime.js';
import { onBothSnugly } from '../support/backends.js';
import { countOf } from '../support/counts.js';
import { range } from '../support/machines.js';
import { countRuns, play, SIZE, together } from './play.js';
import { createRandom } from './random.js';

const charts = Number(import.meta.env.STATEFLEET_CHARTS ?? countOf(6, 24));
const firstSeed = Number(import.meta.env.STATEFLEET_FIRST_SEED ?? 0);
const when = (guard, actions) => ({ type: 'statefleet.if', params: { guard, actions } });
const regionsOf = (count, region) => Object.fromEntries(range(count).map((i) => [`r${i}`, region(i)]));

/**
 * Regions whose events raise others, while the entity leaves the regions, comes back or finishes. An event raises only
 * later ones, so every cascade ends. With `calls`, some guards and actions are callbacks.
 */
function generateCascades({ odds, pick, between, several }, calls) {
  const EVENTS = 10;
  const count = between(6, 8);
  const mark = () => expr(`trace = trace * 3 + ${between(1, 9)}`);
  const guard = () => (calls && odds(0.08) ? 'isOdd' : pick([chance(0.4), chance(0.7), gt('trace', 0), undefined]));
  const later = (level, external = odds(0.2)) =>
    level < EVENTS - 1 ? raise(`e${between(level + 1, EVENTS - 1)}`, { external }) : mark();
  const action = (level) =>
    calls && odds(0.06)
      ? pick(['note', 'noteMany', when('isOdd', later(level))])
      : pick([mark(), mark(), later(level), when(chance(0.5), later(level))]);
  const edge = (level, targets) => ({
    guard: guard(),
    target: odds(0.01) ? '#end' : pick(targets),
    actions: several(1, 2, () => action(level)),
  });
  const hears = (events, targets) =>
    Object.fromEntries(several(events, events, () => between(0, EVENTS - 1)).map((e) => [`e${e}`, edge(e, targets)]));
  const targetsWith = (target) => (odds(0.1) ? ['#away', '#away.y'] : [target, target, undefined]);
  const state = (target) => ({
    on: { [pick(['go', 'next'])]: edge(-1, [target]), ...hears(1, targetsWith(target)) },
    after: odds(0.15) ? { [between(2, 5)]: edge(-1, [target]) } : {},
  });
  const spends = () => ({ guard: gt('spare', 0), actions: [add('spare', -1), later(EVENTS - 2)] });
  const region = () => ({
    initial: 'a',
    entry: odds(0.3) ? when(chance(0.5), later(EVENTS - 2, false)) : [],
    states: { a: { ...state('b'), always: odds(0.15) ? spends() : [] }, b: { ...state('a'), periodic: later(3) } },
  });
  const outside = (target) => ({ on: hears(4, [target, '#wide', undefined]), always: odds(0.4) ? spends() : [] });
  return {
    fields: { trace: { type: 'i32', overflow: 'wrap' }, spare: { type: 'i8', overflow: 'wrap' } },
    initial: 'wide',
    on: { back: { actions: add('spare', 2) } },
    states: {
      wide: { id: 'wide', type: 'parallel', states: regionsOf(count, region), on: hears(1, [undefined]) },
      away: { id: 'away', initial: 'x', on: { go: edge(-1, ['wide']) }, states: { x: outside('y'), y: outside('x') } },
      end: { id: 'end', type: 'final' },
    },
  };
}

onBothSnugly('cascades of raised events among many regions', (createFleet) => {
  function outcomeOf(machine, seed, options) {
    const notes = range(SIZE).map(() => []);
    const many = [];
    const errors = [];
    const fleet = createFleet(machine, {
      size: SIZE,
      seed,
      guards: { isOdd: (id) => (id + notes[id].push('asked')) % 2 === 1 },
      actions: {
        note: (id, transition) => notes[id].push(transition),
        noteMany: batched((ids, transition) => many.push(...Array.from(ids, (id) => JSON.stringify([id, transition])))),
      },
      onError: ({ message }) => errors.push(message),
      ...options,
    });
    const counter = countRuns(fleet);
    return { fleet, counter, result: [play(fleet, machine, seed), notes, many, errors] };
  }

  test.each([
    ['never leave the kernel', false],
    ['go on in TypeScript from any callback', true],
  ])('%s', { timeout: 3_600_000 }, (_name, calls) => {
    for (let seed = firstSeed; seed < firstSeed + charts / 2; seed++) {
      const machine = defineMachine(generateCascades(createRandom(seed), calls));
      const expected = outcomeOf(together(machine), seed, { onTransition() {} }).result;
      expect(outcomeOf(machine, seed, { onTransition() {} }).result, `seed ${seed}, heard`).toEqual(expected);
      const { fleet, counter, result } = outcomeOf(machine, seed, { capacity: 2 ** 13 });
      expect(result, `seed ${seed}`).toEqual(expected);
      expect(outcomeOf(machine, seed).result, `seed ${seed}, small`).toEqual(expected);
      expect(runtimeOf(fleet).compiled.regions).toBeDefined();
      // The external raises are listed, though none of them runs while an entity starts.
      const listed = explain(fleet).filter(({ reason }) => reason !== 'delayed-raise');
      if (!calls) expect([listed, counter.runs], `seed ${seed}`).toEqual([[], 0]);
    }
  });
});

onBothSnugly('regions that each raise an event of their own', (createFleet) => {
  const REGIONS = 13;
  // More than a chunk.
  const ids = range(9000);
  const bitsOf = (id) => Math.imul(id, 2654435761) >>> (32 - REGIONS);
  const region = (i) => {
    const shout = when(expr(`floor(bits / ${1 << i}) % 2`), raise(`e${i}`));
    const on = { poke: { guard: gte('heard', 0), actions: shout }, [`e${i}`]: { actions: `hear${i}` } };
    return { initial: 'a', states: { a: { on } } };
  };
  const machine = defineMachine({
    type: 'parallel',
    fields: { bits: 'i32', heard: 'i32' },
    states: regionsOf(REGIONS, region),
    on: { idle: {} },
    after: { 10: { actions: raise('poke') } },
  });
  const heardBy = (id) => range(REGIONS).reduce((sum, i) => ((bitsOf(id) >> i) & 1 ? sum * 3 + i + 1 : sum), 0);
  const backwards = [...ids].reverse();
  const calls = [
    ['a broadcast', (fleet) => fleet.broadcast('poke')],
    ['a list', (fleet) => fleet.sendBatch(backwards, 'poke')],
    ['lists of one', (fleet) => ids.forEach((id) => void fleet.sendBatch([id], 'poke'))],
    ['a list with times', (fleet) => fleet.sendBatch(backwards, 'poke', undefined, { times: ids.map(() => 5) })],
    ['a timer', (fleet) => fleet.advance(10)],
    ['a timer inside a list', (fleet) => fleet.sendBatch(backwards, 'idle', undefined, { times: ids.map(() => 15) })],
  ];

  /** How many entities leave the kernel. */
  function countLeaving(call, withCallback) {
    const actions = Object.fromEntries(range(REGIONS).map((i) => [`hear${i}`, expr(`heard = heard * 3 + ${i + 1}`)]));
    if (withCallback) {
      actions.hear9 = (id) => {
        fleet.fields.heard[id] = fleet.fields.heard[id] * 3 + 10;
      };
    }
    const fleet = createFleet(machine, { size: ids.length, actions });
    fleet.fields.bits.set(ids.map(bitsOf));
    const counter = countRuns(fleet);
    call(fleet);
    expect([...fleet.fields.heard]).toEqual(ids.map(heardBy));
    return counter.runs;
  }

  test.each(calls)('stay in the kernel, whichever of them do: %s', (_name, call) => {
    expect(countLeaving(call, false)).toBe(0);
  });

  test.each(calls)('are finished from where the kernel stopped, with each action run once: %s', (_name, call) => {
    expect(countLeaving(call, true)).toBe(ids.filter((id) => (bitsOf(id) >> 9) & 1).length);
  });
});

onBothSnugly('a queue at its limits', (createFleet) => {
  const SOME = 4;
  const flips = (i) => ({
    initial: 'a',
    on: { [`e${i}`]: { actions: add('m', 1) } },
    states: { a: { on: { go: { guard: chance(0.5), target: 'b', actions: raise(`e${i}`) } } }, b: {} },
  });

  /** Entities come to `last` after different numbers of steps. */
  function outcomeOf(last, options) {
    const states = {
      ...regionsOf(8, flips),
      last: { on: { go: { actions: raise('start') }, ...last.on }, always: last.always },
    };
    const errors = [];
    const onError = ({ code, message }) => errors.push([code, message]);
    const machine = defineMachine({ type: 'parallel', fields: { n: 'i32', m: 'i32' }, states });
    const fleet = createFleet(machine, { size: SOME, capacity: 2 ** 13, onError, ...options });
    const counter = countRuns(fleet);
    fleet.broadcast('go');
    const [n, m] = [fleet.fields.n, fleet.fields.m].map((column) => [...column.slice(0, SOME)]);
    return { runs: counter.runs, errors, n, m };
  }

  const again = (guard, ...more) => ({ guard, actions: [add('n', 1), raise('start'), ...more] });
  const counts = (guard, ...more) => ({ guard, actions: [add('n', 1), ...more] });
  const startsCounting = { start: { actions: add('n', 1) }, tally: { actions: add('m', 1) } };

  test.each([
    ['a long chain of raises', { on: { start: again(lt('n', 4000)) } }, 0, 0],
    ['a chain of over 5,000 steps', { on: { start: again(lt('n', 9000)) } }, SOME, 0],
    ['an endless chain', { on: { start: again() } }, SOME, SOME],
    ['an endless `always` after raises', { on: startsCounting, always: counts(gt('n', 0)) }, SOME, SOME],
    [
      'more events than it has room for',
      { on: startsCounting, always: counts(expr('n > 0 && n < 900'), raise('tally')) },
      SOME,
      0,
    ],
    ['more events than may wait', { on: { start: again(undefined, raise('start', { external: true })) } }, SOME, SOME],
    [
      'a step with very many raises',
      { on: { ...startsCounting, start: counts(undefined, ...range(600).map(() => raise('tally'))) } },
      SOME,
      0,
    ],
  ])('ends as it does in TypeScript: %s', (_name, last, runs, errors) => {
    const actual = outcomeOf(last);
    expect(actual).toEqual({ ...outcomeOf(last, { onTransition() {} }), runs });
    expect(actual.errors).toHaveLength(errors);
  });
});

onBothSnugly('a handful of guarded regions', (createFleet) => {
  test.each([
    ['raise', (i) => raise(`e${i}`)],
    ['have an `if`', () => when(gte('n', 0), add('n', 1))],
  ])('that %s stay in the kernel of a small fleet', (_name, actionOf) => {
    for (const count of [5, 6]) {
      const region = (i) => {
        const flip = (target) => ({ on: { go: { guard: chance(0.5), target, actions: actionOf(i) } } });
        return { initial: 'a', on: { [`e${i}`]: { actions: add('n', 1) } }, states: { a: flip('b'), b: flip('a') } };
      };
      const machine = defineMachine({ type: 'parallel', fields: { n: 'i32' }, states: regionsOf(count, region) });
      const fleet = createFleet(machine, { size: 500 });
      const counter = countRuns(fleet);
      for (let i = 0; i < 5; i++) fleet.broadcast('go');
      expect(counter.runs).toBe(0);
    }
  });
});
