// Generated charts with expressions: statefleet must equal the model. Each entity has its own id and draws, and so is
// a track of its own. STATEFLEET_CHARTS sets how many charts of each kind, and STATEFLEET_FIRST_SEED where they start.

import { defineMachine } from 'statefleet';
import { describe, expect, test } from 'vitest';
import { compiledOf } from '../../ts/table/machine.js';
import { drawStreams } from '../support/formulas.js';
import { enrich, GLOBALS } from './enrich.js';
import { compareFleets } from './fleets.js';
import { EVENTS, generateChart } from './generate.js';
import { ENDLESS, Model } from './model.js';
import { createRandom } from './random.js';
import { trace } from './script.js';
import { matchesEvent, readTree } from './tree.js';
import { generateWideChart } from './wide.js';

const charts = Number(import.meta.env.STATEFLEET_CHARTS ?? 14);
const firstSeed = Number(import.meta.env.STATEFLEET_FIRST_SEED ?? 0);
const ROUNDS = 16;
const SIZES = [3, 3, 5, 5, 19, 19, 70];
const streamOf = drawStreams(Math.max(...SIZES), 0);

const GENERATORS = {
  nested: (random, callbackOdds) => generateChart(random, callbackOdds, { chance: true }).definition,
  wide: generateWideChart,
};

function generateScript({ odds, pick, between, several }, { definition, states }, size) {
  const descriptors = states.flatMap(({ transitions }) => transitions.map(({ event }) => event));
  const known = EVENTS.filter((event) => descriptors.some((descriptor) => matchesEvent(descriptor, event)));
  const declared = Object.keys(definition.payloads);
  const payloadOf = (event) =>
    declared.includes(event) ? { damage: between(-10, 30) / 10, armour: between(0, 3) } : between(0, 3);
  return several(ROUNDS, ROUNDS, () => {
    if (!known.length || odds(0.2)) return { advanceMs: pick([0, 1, 2.5, 4, 7]) };
    if (odds(0.15)) return { dt: pick([0, 0.1, 2]) };
    if (odds(0.1)) return { globals: { [pick(Object.keys(GLOBALS))]: between(0, 3) } };
    const uniform = odds(0.4);
    const choices = declared.length && odds(0.2) ? declared : [...known, ...(uniform ? [] : [undefined])];
    const events = several(size, size, () => pick(choices));
    const payloads = events.map(payloadOf);
    return uniform
      ? { events: events.fill(events[0]), payloads: payloads.fill(payloads[0]), uniform }
      : { events, payloads };
  });
}

/** The model's trace of each entity, or `undefined` if one never comes to rest. */
async function traceEntities({ tree, script, size, meanings }, streams) {
  const expected = [];
  for (let id = 0; id < size; id++) {
    const own = { id, meanings, random: streams(id) };
    expected.push(await trace(tree, script, id, (witness) => new Model(tree, witness, [], own)));
    if (expected[id].at(-1).facts[0] === ENDLESS) return undefined;
  }
  return expected;
}

async function createTrial(kind, seed) {
  const random = createRandom(seed);
  for (;;) {
    const definition = GENERATORS[kind](random, [0, 0, 0.1][seed % 3]);
    const meanings = enrich(random, definition);
    const tree = readTree(definition);
    const size = SIZES[seed % SIZES.length];
    const trial = { tree, meanings, random, size, script: generateScript(random, tree, size) };
    const expected = await traceEntities(trial, streamOf);
    if (expected) return { ...trial, expected, byId: true };
  }
}

describe.each(Object.keys(GENERATORS))('%s charts with expressions', (kind) => {
  test(`${charts} of them equal the model`, async () => {
    const problems = [];
    const outcomes = [];
    let byRegion = 0;
    for (let seed = firstSeed; seed < firstSeed + charts; seed++) {
      const trial = await createTrial(kind, seed);
      const difference = await compareFleets(trial);
      if (difference) problems.push(`seed ${seed}: ${difference}\n${JSON.stringify(trial.tree.definition)}`);
      if (compiledOf(defineMachine(trial.tree.definition)).regions) byRegion++;
      outcomes.push(...trial.expected.flat().flatMap(({ taken }) => taken ?? []));
    }
    expect(problems, problems[0]).toHaveLength(0);
    expect(outcomes.filter(Boolean).length).toBeGreaterThan(outcomes.length / 3);
    if (kind === 'wide') expect(byRegion).toBeGreaterThan(charts / 3);
  });

  test("a model with another entity's draws differs", async () => {
    let difference;
    for (let seed = 0; seed < 20 && !difference; seed++) {
      const trial = await createTrial(kind, seed);
      const expected = await traceEntities(trial, (id) => streamOf(id ^ 1));
      difference = expected && (await compareFleets({ ...trial, expected }));
    }
    expect(difference).toMatch('the model has');
  });
});
