// What is done to a chart, and what is seen of it.
//
// A script is a list of rounds: `{ advanceMs }`, `{ dt }`, `{ globals }`, `{ settle }` or `{ events, payloads }`. The
// last has one event, or none, for each *track*. The model and XState run each track once; in a fleet many entities
// follow each track.

import { EVENTS } from './generate.js';
import { matchesEvent } from './tree.js';
import { promisesSettled, Witness } from './witness.js';

export const TRACKS = [0, 1, 2, 3];
const ROUNDS = 24;

export function generateScript(random, tree, uses) {
  const { odds, pick, between, several } = random;
  const descriptors = tree.states.flatMap(({ transitions }) => transitions.map(({ event }) => event));
  const known = EVENTS.filter((event) => descriptors.some((descriptor) => matchesEvent(descriptor, event)));
  const payload = () => (uses.payloads ? between(0, 3) : undefined);
  return several(ROUNDS, ROUNDS, (round) => {
    if (!known.length || ((uses.after || uses.delayedRaise) && odds(0.25))) return { advanceMs: pick([0, 1, 2, 3, 7]) };
    if (uses.invoke && odds(0.25)) return { settle: { choice: between(1, 6), outcome: pick(['resolve', 'reject']) } };
    // The tracks part at once, so that a later broadcast meets entities in different configurations.
    if (round > 1 && odds(0.5)) {
      const [event, value] = [pick(known), payload()];
      return { events: TRACKS.map(() => event), payloads: TRACKS.map(() => value), uniform: true };
    }
    return { events: TRACKS.map(() => (odds(0.1) ? undefined : pick(known))), payloads: TRACKS.map(payload) };
  });
}

/** A state value as text, whatever the order of its keys. */
export function showValue(value) {
  if (typeof value === 'string') return value;
  const keys = Object.keys(value).sort();
  return `{${keys.map((key) => `${key}: ${showValue(value[key])}`).join(', ')}}`;
}

/** Everything that is compared, apart from actions. */
export const factsOf = (state, done, tags, values, witness) => [state, done, witness.invocations, ...values, ...tags];

/** Runs one track on the model or on XState. Entry 0 of the result is the start, and entry `i + 1` is round `i`. */
export async function trace(tree, script, track, start) {
  const witness = new Witness();
  const engine = start(witness);
  const observe = (taken) => {
    if (witness.wreck) return { facts: [witness.wreck], actions: witness.takeActions() };
    const held = tree.tags.filter((tag) => engine.hasTag(tag));
    const facts = factsOf(showValue(engine.value), engine.done, held, Object.values(engine.data), witness);
    return { facts, actions: witness.takeActions(), taken, errors: witness.errors };
  };
  const seen = [observe()];
  for (const { advanceMs, dt, globals, settle, events, payloads } of script) {
    if (dt !== undefined) engine.tick(dt);
    if (globals) Object.assign(engine.globals, globals);
    if (advanceMs !== undefined) engine.advance(advanceMs);
    if (settle) {
      witness.settle(settle);
      await promisesSettled();
    }
    seen.push(observe(events?.[track] && engine.send(events[track], payloads?.[track])));
  }
  return seen;
}

const areEqual = (a, b) => a.length === b.length && a.every((one, i) => Object.is(one, b[i]));

export const areSame = (a, b) => areEqual(a.facts, b.facts) && areEqual(a.actions, b.actions);

export function describeDifference(where, script, position, expected, actual) {
  const show = ({ facts, actions }) => [JSON.stringify(facts), ...actions].join('\n    ');
  const when = position ? `after round ${position - 1}, ${JSON.stringify(script[position - 1])}` : 'after the start';
  return `${where}, ${when}\n  the model has ${show(expected)}\n  but found ${show(actual)}`;
}
