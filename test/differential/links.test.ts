// `sendTo`, `spawnInto` and reads through refs, held to the same thing written with plain callbacks. The backend and what
// is cached must make no difference either.

import fc from 'fast-check';
import { batched, createFleet, defineMachine, expr, grid, idOf, network, refOf, sendTo, spawnInto } from 'statefleet';
import { describe, expect, test } from 'vitest';
import { BACKENDS } from '../support/backends.js';
import { countOf } from '../support/counts.js';
import { range } from '../support/machines.js';
import { oneState } from '../support/one-state.js';
import { aim, callAtRandom, callsOf, cellsBeside, liveIn, parting, regionsOf, rowsOf } from './linked.js';
import { cramp } from './play.js';
import { createRandom } from './random.js';

const CALLS = 9;
const TRACE = { type: 'i32', overflow: 'wrap' };
const mark = (term) => expr(`trace = trace * 3 + ${term}`);
const draw = expr('spare = floor(random() * 9)');
const PAYLOADS = { hit: { damage: 'u8', who: 'ref' } };

/** Collects the plain callbacks of a twin, and names them. Each gets the world of the run that calls it. */
function createTwin(isPlain) {
  const callbacks = { actions: {}, guards: {} };
  const either = (option) => (builtIn, callback) => {
    if (!isPlain) return builtIn;
    const name = `twin${Object.keys(callbacks[option]).length}`;
    callbacks[option][name] = callback;
    return name;
  };
  return { callbacks, action: either('actions'), guard: either('guards') };
}

/** Creates a fleet with those of the callbacks and links that its machine names. */
function open(machine, world, { actions, guards = {}, links = {} }, { backend, instructions, capacity = 'grow' }) {
  const text = JSON.stringify(machine.definition);
  const named = (all, bind) =>
    Object.fromEntries(
      Object.entries(all).flatMap(([name, one]) => (text.includes(`"${name}"`) ? [[name, bind(one, name)]] : [])),
    );
  const bind = (callback, name) => {
    const bound = (...given) => callback(world, ...given);
    return name === 'gather' ? batched(bound) : bound;
  };
  const fleet = createFleet(machine, {
    backend,
    capacity,
    seed: 1,
    actions: named(actions, bind),
    guards: named(guards, bind),
    links: named(links, (link) => link),
  });
  if (instructions) cramp(fleet, instructions);
  return fleet;
}

const textOf = (payload) => JSON.stringify(payload, Object.keys(Object(payload)).sort());

/** The callbacks that run beside the built-ins, in both twins. */
const BESIDE = {
  note: ({ fleet, log }, id, { event }, payload) =>
    log.push(`note ${id} ${event} ${textOf(payload)} ${fleet.fields.trace[id]} at ${fleet.now}`),
  gather: ({ gathered }, ids) => gathered.push([...ids]),
};

/** A run is a list of lines for each call. The division of batched calls is held only among runs of one machine. */
function linesOf(world, call, ...fleets) {
  const { log, gathered } = world;
  const ids = world.hasChurn ? [] : gathered.flat().sort((a, b) => a - b);
  const lines = [call, ...log.splice(0), `gathered ${ids}`, ...fleets.flatMap(rowsOf)];
  return { lines, division: [call, ...gathered.splice(0).map(String)] };
}

const sink = oneState({
  fields: { trace: TRACE, target: 'ref' },
  payloads: PAYLOADS,
  on: {
    ping: { actions: mark(1) },
    pong: { actions: mark(2) },
    pay: { actions: mark('payload') },
    hit: { actions: [mark('event.damage'), expr('target = event.who')] },
    tell: { actions: 'hear' },
  },
});

function sending(seed, size, isPlain) {
  const random = createRandom(seed);
  const { pick, odds, between, several } = random;
  const twin = createTwin(isPlain);
  const width = between(1, Math.ceil(2 * Math.sqrt(size)));
  const shape = [width, Math.ceil(size / width), { diagonal: odds(0.3), wrap: odds(0.5) }];
  const edges = several(size, 2 * size, () => [between(0, size + 1), between(0, size + 1)]);
  const directed = odds(0.5);
  const peers = range(size + 2).map(() => []);
  for (const [from, to] of edges) {
    peers[from].push(to);
    if (!directed && from !== to) peers[to].push(from);
  }
  const recipients = {
    self: (_world, id) => [id],
    target: ({ fleet }, id) => [idOf(fleet, fleet.fields.target[id])],
    far: ({ fleet, other }, id) => [idOf(other, fleet.fields.far[id])],
    near: (_world, id) => cellsBeside(id, ...shape),
    peers: (_world, id) => peers[id] ?? [],
  };
  const messages = [
    ['ping', undefined, () => undefined],
    ['pong', undefined, () => undefined],
    ['pay', 4, () => 4],
    ['pay', 'spare', ({ fields }, id) => fields.spare[id]],
    ['pay', expr('trace % 7 + id'), ({ fields }, id) => (fields.trace[id] % 7) + id],
    [
      'hit',
      { damage: 'spare', who: expr('self') },
      (own, id) => ({ damage: own.fields.spare[id], who: refOf(own, id) }),
    ],
    ['hit', { who: 0, damage: 9 }, () => ({ who: 0, damage: 9 })],
    ['tell', { news: 'trace', at: expr('now') }, (own, id) => ({ news: own.fields.trace[id], at: own.now })],
  ];
  const [links, kinds] = [several(1, 4, () => pick(Object.keys(recipients))), several(1, 4, () => pick(messages))];
  const send = () => {
    const [link, [event, payload, payloadOf]] = [pick(links), pick(kinds)];
    return twin.action(sendTo(link, event, payload), (world, id) => {
      const into = link === 'far' ? world.other : world.fleet;
      for (const to of recipients[link](world, id)) if (into.has(to)) into.send(to, event, payloadOf(world.fleet, id));
    });
  };
  const beside = pick([[], [], ['note'], ['gather'], ['note', 'gather', 'nudge'], ['note', 'gather', 'churn']]);
  const action = () => pick([send, send, send, () => mark(between(1, 3)), () => draw, () => pick([draw, ...beside])])();
  const effects = { ping: mark(1), pong: mark(2), pay: mark('payload'), hit: mark('event.damage'), tell: mark(5) };
  const regions = regionsOf(random, {
    action,
    entry: action,
    guard: () => expr(`spare > ${between(1, 6)}`),
    // A message that can lead to more uses up fuel, so every exchange ends.
    handlers: (transition) =>
      Object.fromEntries(
        Object.entries(effects).map(([event, effect]) => {
          const { actions, ...rest } = transition(event);
          const first = event === 'hit' && odds(0.5) ? [effect, expr('target = event.who')] : [effect];
          const heard = odds(0.3) ? beside.slice(0, 1) : [];
          return [
            event,
            [
              { ...rest, guard: expr('fuel > 0'), actions: [expr('fuel -= 1'), ...first, ...actions] },
              { actions: [effect, ...heard] },
            ],
          ];
        }),
      ),
  });
  const fields = { trace: TRACE, spare: 'u8', fuel: 'i32', target: 'ref', far: 'ref' };
  const machine = defineMachine({ ...regions, fields, payloads: PAYLOADS });
  const actions = {
    ...twin.callbacks.actions,
    ...BESIDE,
    nudge: ({ fleet }, id) => fleet.send(id, 'pay', 3),
    churn: (world, id) => {
      const { fleet } = world;
      if (world.turnover <= 0 || fleet.fields.trace[id] % 3) return;
      if (world.turnover-- % 2) fleet.spawn();
      else fleet.despawn(id);
    },
  };
  const neighbours = {
    near: grid(...shape),
    peers: network(
      edges.map(([from]) => from),
      edges.map(([, to]) => to),
      { directed },
    ),
  };
  return (how) => {
    const calls = callsOf(seed);
    const heard = [];
    const hear = (id, _step, payload) => heard.push(`hear ${id} ${JSON.stringify(payload)}`);
    const other = createFleet(sink, { backend: how.backend, size: 12, actions: { hear } });
    const world = { other, log: [], gathered: [], turnover: 0, hasChurn: beside.includes('churn') };
    const fleet = open(machine, world, { actions, links: { ...neighbours, far: other } }, how);
    world.fleet = fleet;
    fleet.spawnMany(size);
    return range(CALLS).map(() => {
      aim(calls, fleet, 'target', fleet);
      aim(calls, fleet, 'far', other);
      other.despawn(calls.between(0, 11));
      other.spawn();
      fleet.fields.fuel.fill(1);
      world.turnover = 6;
      const call = callAtRandom(calls, fleet, machine);
      world.log.push(...heard.splice(0));
      return linesOf(world, call, fleet, other);
    });
  };
}

/** The twin notes what is to be born, and spawns it once the call has returned. So no advance here is ordered. */
function spawning(seed, size, isPlain) {
  const random = createRandom(seed);
  const { pick, between } = random;
  const twin = createTwin(isPlain);
  const endowments = [
    [undefined, () => ({})],
    [{ trace: 'trace' }, ({ fields }, id) => ({ trace: fields.trace[id] })],
    [{ trace: expr('id * 2'), spare: 5 }, (_own, id) => ({ trace: id * 2, spare: 5 })],
    [{ parent: expr('self'), spare: 'spare' }, (own, id) => ({ parent: refOf(own, id), spare: own.fields.spare[id] })],
  ];
  const bear = () => {
    const [link, [fields, fieldsOf]] = [pick(['self', 'nursery']), pick(endowments)];
    return twin.action(spawnInto(link, fields), (world, id) => world.due.push([link, fieldsOf(world.fleet, id)]));
  };
  const beside = pick([[], [], ['note'], ['gather'], ['note', 'gather']]);
  const entry = () => pick([mark(between(1, 3)), draw, ...beside]);
  const fields = { trace: TRACE, spare: 'u8', parent: 'ref' };
  const guard = () => expr(`spare > ${between(1, 6)}`);
  const machine = defineMachine({
    ...regionsOf(random, { action: () => pick([bear, entry])(), entry, guard }),
    fields,
  });
  const young = defineMachine({ ...regionsOf(random, { action: entry, entry, guard }), fields });
  return (how) => {
    const calls = callsOf(seed);
    const [world, crib] = range(2).map(() => ({ log: [], gathered: [], due: [] }));
    const nursery = open(young, crib, { actions: BESIDE }, how);
    const fleet = open(machine, world, { actions: { ...twin.callbacks.actions, ...BESIDE }, links: { nursery } }, how);
    [world.fleet, crib.fleet] = [fleet, nursery];
    fleet.spawnMany(size);
    // Generations count from a fleet's first ref, which both twins must make at the same time.
    refOf(fleet, 0);
    return range(CALLS).map(() => {
      const call = callAtRandom(calls, fleet, machine, { without: 'ordered' });
      for (const [link, given] of world.due.splice(0)) (link === 'self' ? fleet : nursery).spawn({ fields: given });
      world.log.push(...crib.log.splice(0));
      const result = linesOf(world, call, fleet, nursery);
      for (const one of [fleet, nursery]) one.despawnMany(liveIn(one).filter(() => calls.between(0, one.size) > size));
      return result;
    });
  };
}

const counter = oneState({ fields: { y: 'f64' }, on: { poke: { actions: expr('y = (y * 2 + 1) % 1009') } } });

/** Every action of the twin is a callback, and the first of each wave takes the copy. A message carries its wave. */
function reading(seed, size, isPlain) {
  const random = createRandom(seed);
  const { pick, between } = random;
  const twin = createTwin(isPlain);
  const copyFor = (world, payload) => {
    const { fleet, other } = world;
    const wave = `${world.call} ${world.isOrdered && fleet.now} ${payload?.wave}`;
    if (wave !== world.wave) world.copy = { x: fleet.fields.x.slice(), y: other.fields.y.slice() };
    world.wave = wave;
    return world.copy;
  };
  const reads = [
    ['(target ? target.x : 7)', ({ fleet }, copy, id) => copy.x[idOf(fleet, fleet.fields.target[id])] ?? 7],
    ['(far ? far.y : 5)', ({ fleet, other }, copy, id) => copy.y[idOf(other, fleet.fields.far[id])] ?? 5],
    ['id', (_world, _copy, id) => id],
  ];
  const write = () => {
    const [text, read] = pick([reads[0], ...reads]);
    return twin.action(expr(`x = (x * 3 + ${text}) % 1009`), (world, id, _step, payload) => {
      const { x } = world.fleet.fields;
      const value = read(world, copyFor(world, payload), id);
      x[id] = (x[id] * 3 + value) % 1009;
    });
  };
  const guard = () => {
    const [text, read] = pick(reads);
    const holds = (world, id, payload) => read(world, copyFor(world, payload), id) > world.fleet.fields.x[id];
    return twin.guard(expr(`${text} > x`), holds);
  };
  const send = (wave) =>
    twin.action(sendTo('target', `echo${wave}`, { wave }), ({ fleet }, id) => {
      const to = idOf(fleet, fleet.fields.target[id]);
      if (to !== undefined) fleet.send(to, `echo${wave}`, { wave });
    });
  const beside = pick([[], [], ['note'], ['poke'], ['note', 'poke', 'scribble']]);
  const entry = () => pick([write, write, () => pick([draw, ...beside])])();
  const nextWave = { echo1: 2, echo2: 0 };
  const action = (event) => {
    const wave = nextWave[event] ?? 1;
    return wave && !between(0, 3) ? send(wave) : entry();
  };
  const handlers = (transition) => ({ echo1: transition('echo1'), echo2: { ...transition('echo2'), guard: guard() } });
  const fields = { trace: TRACE, spare: 'u8', x: 'f64', target: 'ref', far: 'ref' };
  const machine = defineMachine({ ...regionsOf(random, { action, entry, guard, handlers }), fields });
  const actions = {
    ...twin.callbacks.actions,
    ...BESIDE,
    poke: (world, id, _step, payload) => {
      copyFor(world, payload);
      if (id % 5) world.other.send(id % 12, 'poke');
      else world.other.broadcast('poke');
    },
    scribble: (world, id, _step, payload) => {
      copyFor(world, payload);
      world.fleet.fields.x[id] += 1;
    },
  };
  return (how) => {
    const calls = callsOf(seed);
    const other = createFleet(counter, { backend: how.backend, size: 12 });
    const world = { other, log: [], gathered: [] };
    const fleet = open(machine, world, { actions, guards: twin.callbacks.guards, links: { far: other } }, how);
    world.fleet = fleet;
    fleet.spawnMany(size);
    return range(CALLS).map((call) => {
      aim(calls, fleet, 'target', fleet);
      aim(calls, fleet, 'far', other);
      const before = (name) => Object.assign(world, { call, isOrdered: name === 'ordered' });
      return linesOf(world, callAtRandom(calls, fleet, machine, { before }), fleet, other);
    });
  };
}

/** The first run of a machine is cold. The later ones find what it has cached, and the last have little room for programs. */
const WAYS = [
  ...BACKENDS.map((backend) => ({ backend })),
  { backend: 'wasm', capacity: 2 ** 17 },
  ...BACKENDS.map((backend, i) => ({ backend, instructions: 40 + 160 * i })),
];

function compare(prepare, seed, size) {
  const part = (run, name) => run.map((call) => call[name]);
  const expected = prepare(seed, size, true)({ backend: 'js' });
  const play = prepare(seed, size, false);
  const runs = WAYS.map(play);
  for (const [i, run] of runs.entries()) {
    const way = JSON.stringify(WAYS[i]);
    const difference =
      parting(part(run, 'lines'), part(expected, 'lines')) ?? parting(part(run, 'division'), part(runs[0], 'division'));
    if (difference) expect.fail(`${way}: ${difference}`);
  }
}

describe.each([
  ['sendTo', sending],
  ['spawnInto', spawning],
  ['a read through a ref', reading],
])('%s does what plain callbacks do', (_name, prepare) => {
  test.each([
    [2, 12, countOf(20, 100)],
    [13, 150, countOf(10, 50)],
    [1100, 2500, countOf(1, 5)],
  ])('in fleets of %i to %i', (min, max, numRuns) => {
    const cases = [fc.noBias(fc.nat()), fc.noBias(fc.integer({ min, max }))];
    const property = fc.property(...cases, (seed, size) => compare(prepare, seed, size));
    fc.assert(property, { seed: 2027 + min, numRuns, endOnFailure: true });
  });
});
