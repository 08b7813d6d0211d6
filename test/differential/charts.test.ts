// Generated charts on three engines: statefleet must equal the W3C model, and XState must equal the model with its
// named departures. STATEFLEET_CHARTS sets how many charts, and STATEFLEET_FIRST_SEED where they start.

import { describe, expect, test } from 'vitest';
import { countOf } from '../support/counts.js';
import { compareXState, createTrial, traceModel } from './compare.js';
import { DEPARTURES } from './departures.js';
import { compareFleets } from './fleets.js';

const DEFAULT_CHARTS = countOf(50, 200);
const CHARTS_PER_TEST = 50;
const charts = Number(import.meta.env.STATEFLEET_CHARTS ?? DEFAULT_CHARTS);
const firstSeed = Number(import.meta.env.STATEFLEET_FIRST_SEED ?? 0);

const showTrial = (seed, { tree }) =>
  `seed ${seed}: ${JSON.stringify(tree.definition, (_key, value) => (value === undefined ? null : value))}`;

describe('generated charts', () => {
  const totals = {};
  const count = (name, amount = 1) => {
    totals[name] = (totals[name] ?? 0) + amount;
  };

  async function check(seed) {
    const trial = await createTrial(seed);
    const difference = await compareFleets(trial);
    const { unexplained, departures } = await compareXState(trial);
    const seen = trial.expected.flat();
    count('charts');
    count('charts drawn again', trial.redrawn);
    count('charts in fleets of more than 64', Number(trial.size > 64));
    count('events', seen.filter(({ taken }) => taken !== undefined).length);
    count('events taken', seen.filter(({ taken }) => taken).length);
    count('points compared', seen.length);
    count('actions', seen.flatMap(({ actions }) => actions).length);
    count('statefleet differs from the model', Number(!!difference));
    count('XState unexplained', Number(!!unexplained));
    count('XState agrees outright', Number(!unexplained && !departures.length));
    for (const name of DEPARTURES) count(name, Number(departures.includes(name)));
    return [difference, unexplained].filter(Boolean).map((problem) => `${problem}\n${showTrial(seed, trial)}`);
  }

  for (let first = firstSeed; first < firstSeed + charts; first += CHARTS_PER_TEST) {
    const end = Math.min(first + CHARTS_PER_TEST, firstSeed + charts);
    test(`seeds ${first} to ${end - 1}`, async () => {
      const problems = [];
      for (let seed = first; seed < end; seed++) problems.push(...(await check(seed)));
      expect(problems, problems[0]).toHaveLength(0);
    });
  }

  test.runIf(charts >= DEFAULT_CHARTS)('most events are taken, and most charts agree with XState outright', () => {
    if (charts > DEFAULT_CHARTS) console.log(JSON.stringify(totals, null, 2));
    expect(totals['events taken']).toBeGreaterThan(totals.events / 2);
    expect(totals['XState agrees outright']).toBeGreaterThan(charts * 0.6);
  });
});

describe('the comparison can fail', () => {
  async function findsDifference(compare) {
    for (let seed = 0; seed < 200; seed++) if (await compare(await createTrial(seed))) return true;
    return false;
  }

  // The other departures take thousands of charts to turn up. departures.test.ts holds them.
  const common = ['parallel-domain', 'region-hides-ancestors', 'entry-without-exit', 'cancel-latest'];

  test.each(common)('statefleet differs from a model with %s', async (name) => {
    const compare = async (trial) => {
      const expected = await traceModel(trial, [name]);
      const isChanged = expected && JSON.stringify(expected) !== JSON.stringify(trial.expected);
      return isChanged && compareFleets({ ...trial, expected });
    };
    expect(await findsDifference(compare)).toBe(true);
  });

  test('XState is unexplained by a model without departures', async () => {
    const compare = async (trial) => (await compareXState({ ...trial, departed: trial.expected })).unexplained;
    expect(await findsDifference(compare)).toBe(true);
  });
});
