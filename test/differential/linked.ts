// Generated machines and calls for the tests of links. A machine is made twice from one seed: with built-ins, and with plain
// callbacks in their place.

import { chance, expr, idOf, raise, refOf, stateIn } from 'statefleet';
import { range } from '../support/machines.js';
import { createRandom } from './random.js';

export const OUTER = ['go', 'next', 'back'];

/** The cells beside one, by the definition and with no shortcut. */
export function cellsBeside(id, width, height, { diagonal = false, wrap = false } = {}) {
  const found = new Set();
  for (const dy of [-1, 0, 1]) {
    for (const dx of [-1, 0, 1]) {
      const [x, y] = [(id % width) + dx, Math.floor(id / width) + dy];
      const isInside = x >= 0 && x < width && y >= 0 && y < height;
      if ((diagonal || !dx || !dy) && (wrap || isInside))
        found.add(((y + height) % height) * width + ((x + width) % width));
    }
  }
  return id < width * height ? [...found].filter((other) => other !== id) : [];
}

/**
 * One to four regions, with guards, draws, timers and raised events. `action(event)` and `guard()` give the parts that a
 * test is about, and `handlers(transition)` more events for a state.
 */
export function regionsOf({ between, pick, odds, several }, { action, guard, entry, handlers = () => ({}) }) {
  const regionOf = (index) => {
    const count = between(2, 4);
    const target = () => `s${between(0, count - 1)}`;
    const transition = (event) => ({
      ...(odds(0.6) && { target: target(), reenter: true }),
      actions: several(0, 3, () => action(event)),
    });
    const guarded = (event) => ({
      ...transition(event),
      guard: pick([chance(0.6), stateIn('#r0.s0'), guard(), guard()]),
    });
    const choice = (event) =>
      pick([
        () => transition(event),
        () => guarded(event),
        () => [guarded(event), transition(event)],
        () => [1, 2].map((weight) => ({ ...transition(event), weight })),
      ])();
    const stateOf = () => ({
      entry: several(0, 1, entry),
      exit: several(0, 1, entry),
      periodic: several(0, 2, () => action('tick')),
      after: odds(0.6) ? { [between(2, 7)]: choice('timer') } : {},
      on: {
        ...Object.fromEntries(OUTER.filter(() => odds(0.8)).map((event) => [event, choice(event)])),
        ...(odds(0.2) && { go: { actions: [action('go'), raise('inner', odds(0.5) ? { delay: 3 } : {})] } }),
        inner: transition('inner'),
        ...handlers(transition),
      },
    });
    return {
      id: `r${index}`,
      initial: 's0',
      states: Object.fromEntries(range(count).map((i) => [`s${i}`, stateOf()])),
    };
  };
  return {
    type: 'parallel',
    on: Object.fromEntries(OUTER.map((event) => [event, { actions: expr('trace += 1') }])),
    states: Object.fromEntries(several(1, pick([1, 2, 4]), (i) => [`r${i}`, regionOf(i)])),
  };
}

export const liveIn = (fleet) => range(fleet.extent).filter((id) => fleet.has(id));

/** Points a ref field of every entity at a random one of a fleet, or at none. Some stale refs are left as they are. */
export function aim({ pick, odds }, fleet, field, at) {
  const targets = liveIn(at);
  for (const id of liveIn(fleet)) {
    const old = fleet.fields[field][id];
    if (old && idOf(at, old) === undefined && odds(0.7)) continue;
    fleet.fields[field][id] = targets.length && odds(0.9) ? refOf(at, pick(targets)) : 0;
  }
}

/** Makes one random call, and returns its name and result. */
export function callAtRandom({ pick, between, several }, fleet, machine, hooks = {}) {
  const live = liveIn(fleet);
  const code = () => machine.eventCode(pick(OUTER));
  const list = () => (live.length ? several(1, 2 * live.length, () => pick(live)) : []);
  const calls = {
    broadcast: () => fleet.broadcast(pick(OUTER)),
    sendEach: () => fleet.sendEach(range(fleet.extent).map((id) => (fleet.has(id) ? code() : machine.noEvent))),
    sendBatch: () => {
      const ids = list();
      return fleet.sendBatch(ids, ids.map(code));
    },
    timed: () => {
      const ids = list();
      const times = ids.map((_, i) => fleet.now + Math.floor((8 * i) / ids.length));
      return ids.length && fleet.sendBatch(ids, ids.map(code), undefined, { times });
    },
    send: () => live.length && fleet.send(pick(live), pick(OUTER)).to,
    tick: () => fleet.tick(1),
    advance: () => fleet.advance(between(1, 9)),
    ordered: () => fleet.advance(between(1, 9), { ordered: true }),
    despawn: () => fleet.despawnMany(live.filter(() => !between(0, 5))),
    spawn: () => fleet.spawnMany(between(1, 2 + (live.length >> 2))).length,
  };
  const name = pick(Object.keys(calls).filter((one) => one !== hooks.without));
  hooks.before?.(name);
  return `${name}: ${JSON.stringify(calls[name]())}`;
}

export function rowsOf(fleet) {
  const columns = Object.values(fleet.fields);
  return liveIn(fleet).map((id) => `${id} ${JSON.stringify(fleet.state(id))} ${columns.map((column) => column[id])}`);
}

/** The first line at which two runs part, with the line of its call. Nothing if they are the same. */
export function parting(actual, expected) {
  for (let call = 0; call < Math.max(actual.length, expected.length); call++) {
    const [one, other] = [actual[call] ?? [], expected[call] ?? []];
    for (let line = 0; line < Math.max(one.length, other.length); line++)
      if (one[line] !== other[line]) return `call ${call} (${other[0]}), line ${line}: ${one[line]} for ${other[line]}`;
  }
  return undefined;
}

/** The draws for a run's calls, which are apart from those for its machine. */
export const callsOf = (seed) => createRandom(~seed);
