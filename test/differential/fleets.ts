// Runs a script on statefleet by every route, and holds each entity to the model's trace of its track.

import { createFleet, createInstance, defineMachine } from 'statefleet';
import { BACKENDS } from '../support/backends.js';
import { areSame, describeDifference, factsOf, showValue } from './script.js';
import { NAMED_DELAYS, NAMED_GUARDS, promisesSettled, Witness } from './witness.js';

/** An instance, with as much of a fleet's interface as single sends need. */
function instanceAsFleet(machine, options) {
  const instance = createInstance(machine, options);
  return {
    fields: instance.fields,
    globals: instance.globals,
    tick: (dt) => instance.tick(dt),
    send: (_id, event, payload) => instance.send(event, payload),
    state: () => instance.state,
    isDone: () => instance.isDone(),
    hasTag: (_id, tag) => instance.hasTag(tag),
    advance: (ms) => instance.advance(ms),
    dispose: () => instance.dispose(),
  };
}

function send({ fleet, tracks }, [{ events, payloads }]) {
  const counts = { taken: 0, rejected: 0 };
  tracks.forEach((track, id) => {
    if (events[track]) counts[fleet.send(id, events[track], payloads?.[track]).status]++;
  });
  return counts;
}

/** The payloads of a batch, as a typed or a plain array, or as a column for each value. */
function packPayloads(random, values) {
  const isObject = (value) => typeof value === 'object';
  const columnOf = (name) => [name, random.pick([Float64Array, Array]).from(values, (value) => value[name])];
  if (values.every(isObject) && random.odds(0.7)) return Object.fromEntries(Object.keys(values[0]).map(columnOf));
  if (values.some(isObject)) return values;
  return values[0] === undefined ? undefined : random.pick([Float64Array, Int32Array, Array]).from(values);
}

function packCodes(random, machine, events) {
  const codes = events.map((event) => (event ? machine.eventCode(event) : machine.noEvent));
  const fitting = machine.noEvent >= 0 && machine.noEvent < 256 ? [Uint8Array, Uint8Array] : [];
  return random.pick([...fitting, Int32Array, Array]).from(codes);
}

function sendEach({ fleet, machine, tracks, random }, [{ events, payloads }]) {
  const spread = (values) => tracks.map((track) => values?.[track]);
  return fleet.sendEach(packCodes(random, machine, spread(events)), packPayloads(random, spread(payloads)));
}

function broadcast(run, [round]) {
  return round.uniform ? run.fleet.broadcast(round.events[0], round.payloads[0]) : sendEach(run, [round]);
}

/** Several rounds as one batch, shuffled so that ids repeat at any distance. Each entity's events keep their order. */
function sendBatch({ fleet, machine, tracks, random }, rounds) {
  const ids = [];
  for (const id of rounds.flatMap(() => [...tracks.keys()])) ids.splice(random.between(0, ids.length), 0, id);
  const sent = tracks.map(() => 0);
  const items = ids.map((id) => [rounds[sent[id]++], tracks[id]]);
  const events = items.map(([round, track]) => round.events[track]);
  const payloads = items.map(([round, track]) => round.payloads?.[track]);
  const codes = rounds.length === 1 && rounds[0].uniform ? events[0] : packCodes(random, machine, events);
  return fleet.sendBatch(random.pick([Uint32Array, Array]).from(ids), codes, packPayloads(random, payloads));
}

/** Returns the first difference from the model, if there is one. */
async function follow({ tree, machine, script, expected, random }, where, create, deliver, tracks) {
  const { definition } = tree;
  const witnesses = tracks.map(() => new Witness());
  const fieldNames = Object.keys(definition.fields ?? {});
  const dataOf = (id) => Object.fromEntries(fieldNames.map((name) => [name, fleet.fields[name][id]]));
  const valuesOf = (id) => fieldNames.map((name) => fleet.fields[name][id]);
  const action = (name) => (id, transition, payload) =>
    witnesses[id].act(name, transition.event, payload, () => valuesOf(id));
  const guard = (test) => (id, payload, params) => test(witnesses[id], payload, params, () => dataOf(id));
  const fleet = create(machine, {
    actions: Object.fromEntries(tree.actionNames.map((name) => [name, action(name)])),
    guards: Object.fromEntries(Object.entries(NAMED_GUARDS).map(([name, test]) => [name, guard(test)])),
    delays: NAMED_DELAYS,
    seed: 0,
    onError: (error, id) => {
      if (error.code !== 'OUT_OF_RANGE') witnesses[id].errors += `${error};`;
    },
    actors: { work: (id, signal, _payload, input) => witnesses[id].invoke(input, signal) },
  });

  const shown = new Map();
  function observe(id) {
    const value = fleet.state(id);
    if (!shown.has(value)) shown.set(value, showValue(value));
    const held = tree.tags.filter((tag) => fleet.hasTag(id, tag));
    const facts = factsOf(shown.get(value), fleet.isDone(id), held, valuesOf(id), witnesses[id]);
    return { facts, actions: witnesses[id].takeActions() };
  }

  /** Compares what happened over entries `first … last` of the traces. */
  function check(first, last, counts) {
    const spans = expected.map((seen) => seen.slice(first, last + 1));
    const wanted = spans.map((span) => ({ ...span.at(-1), actions: span.flatMap(({ actions }) => actions) }));
    const tally = { taken: 0, rejected: 0 };
    for (const [id, track] of tracks.entries()) {
      const actual = observe(id);
      const { errors } = witnesses[id];
      if (errors !== wanted[track].errors) return `${where}: onError got "${errors}", not "${wanted[track].errors}"`;
      if (!areSame(wanted[track], actual)) {
        return describeDifference(`${where}, entity ${id} on track ${track}`, script, last, wanted[track], actual);
      }
      for (const { taken } of spans[track]) if (taken !== undefined) tally[taken ? 'taken' : 'rejected']++;
    }
    if (!counts || (counts.taken === tally.taken && counts.rejected === tally.rejected)) return undefined;
    return `${where}, round ${last - 1}: the model counts ${JSON.stringify(tally)}, not ${JSON.stringify(counts)}`;
  }

  let difference = check(0, 0);
  for (let next = 0; next < script.length && !difference; ) {
    const first = next + 1;
    const rounds = [script[next++]];
    const [{ advanceMs, dt, globals, settle, events }] = rounds;
    if (dt !== undefined) fleet.tick(dt);
    Object.assign(fleet.globals, globals);
    while (events && deliver === sendBatch && script[next]?.events && random.odds(0.6)) rounds.push(script[next++]);
    if (advanceMs !== undefined) fleet.advance(advanceMs);
    if (settle) {
      for (const witness of witnesses) witness.settle(settle);
      await promisesSettled();
    }
    difference = check(first, next, events && deliver({ fleet, machine, tracks, random }, rounds));
  }
  fleet.dispose();
  return difference;
}

/** `expected` has the model's trace for each track, or with `byId` for each id. Returns the first difference, if any. */
export async function compareFleets({ tree, script, expected, random, size, byId = false }) {
  const run = { tree, script, expected, random, machine: defineMachine(tree.definition) };
  const every = [...expected.keys()];
  const crowd = Array.from({ length: size }, (_, id) => every[id] ?? random.pick(every));
  const routes = [['createInstance', instanceAsFleet, send, [byId ? 0 : random.pick(every)]]];
  for (const backend of BACKENDS) {
    for (const deliver of [send, broadcast, sendEach, sendBatch]) {
      const tracks = deliver === send ? every : crowd;
      const create = (machine, options) =>
        createFleet(machine, { ...options, backend, capacity: 'grow', size: tracks.length });
      routes.push([`${deliver.name} on ${backend}`, create, deliver, tracks]);
    }
  }
  for (const route of routes) {
    const difference = await follow(run, ...route).catch((error) => `${route[0]} threw ${error.stack}`);
    if (difference) return difference;
  }
  return undefined;
}
