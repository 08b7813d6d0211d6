// One seed, from its chart to its verdicts.

import { DEPARTURES } from './departures.js';
import { generateChart } from './generate.js';
import { ENDLESS, Model } from './model.js';
import { createRandom } from './random.js';
import { areSame, describeDifference, generateScript, TRACKS, trace } from './script.js';
import { readTree } from './tree.js';
import { startXState, toXState } from './xstate.js';

/** How often a place for actions has a callback, by seed: everywhere in half the charts, seldom or never in the rest. */
const CALLBACK_ODDS = [1, 0, 1, 0.1];

const traceTracks = ({ tree, script, tracks = TRACKS }, start) =>
  Promise.all(tracks.map((track) => trace(tree, script, track, start)));

export function traceXState(trial) {
  const machine = toXState(trial.tree);
  return traceTracks(trial, (witness) => startXState(machine, witness));
}

/** The model's trace of each track, or `undefined` if one of them never comes to rest. */
export async function traceModel(trial, departures) {
  const traces = await traceTracks(trial, (witness) => new Model(trial.tree, witness, departures));
  return traces.some((seen) => seen.at(-1).facts[0] === ENDLESS) ? undefined : traces;
}

/** Adds what the model does without and with XState's departures, unless either never comes to rest. */
async function withTraces(trial) {
  const expected = await traceModel(trial, []);
  const departed = expected && (await traceModel(trial, DEPARTURES));
  return departed && { ...trial, expected, departed };
}

/** A chart and a script that come to rest both with and without XState's departures. Others are drawn again. */
export async function createTrial(seed) {
  const random = createRandom(seed);
  const callbackOdds = CALLBACK_ODDS[seed % CALLBACK_ODDS.length];
  for (let redrawn = 0; ; redrawn++) {
    const { definition, uses } = generateChart(random, callbackOdds);
    const tree = readTree(definition);
    const script = generateScript(random, tree, uses);
    // SIMD takes whole groups of 64 entities, and a scalar loop the rest.
    const isLarge = random.odds(callbackOdds === 1 || uses.invoke ? 0.05 : 0.6);
    const size = isLarge ? random.pick([64, 64, 64, 128]) + random.between(1, 9) : 6;
    const trial = await withTraces({ tree, script, random, redrawn, size });
    if (trial) return trial;
  }
}

/** One track on a given chart: it is sent `go`, and then 5 ms pass. */
export function createPinnedTrial(definition) {
  const script = [{ events: ['go'], payloads: [], uniform: true }, { advanceMs: 5 }];
  return withTraces({ tree: readTree(definition), script, tracks: [0], random: createRandom(0), size: 70 });
}

function firstDifference(script, expected, actual) {
  for (const [track, seen] of expected.entries()) {
    const at = seen.findIndex((entry, i) => !areSame(entry, actual[track][i]));
    if (at >= 0) return describeDifference(`XState, track ${track}`, script, at, seen[at], actual[track][at]);
  }
  return undefined;
}

/**
 * Holds XState to the model with every departure switched on, then switches off each that is not needed to reproduce
 * the tracks that differ. None left means that XState and the W3C algorithm agree outright.
 */
export async function compareXState(trial) {
  const { script, expected, departed } = trial;
  const actual = await traceXState(trial);
  const unexplained = firstDifference(script, departed, actual);
  if (unexplained || !firstDifference(script, expected, actual)) return { unexplained, departures: [] };
  let departures = DEPARTURES;
  const tracks = [...expected.keys()].filter((track) => firstDifference(script, [expected[track]], [actual[track]]));
  const differing = tracks.map((track) => actual[track]);
  for (const name of DEPARTURES) {
    const fewer = departures.filter((other) => other !== name);
    const traces = await traceModel({ ...trial, tracks }, fewer);
    if (traces && !firstDifference(script, traces, differing)) departures = fewer;
  }
  return { departures };
}
