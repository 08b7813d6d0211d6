// Random machines made of built-ins and timers. Batches run them in the kernel; single sends and a listener keep the
// same events in TypeScript. The two must agree in every state, field, draw, timer and callback.

import fc from 'fast-check';
import { add, and, chance, defineMachine, eq, expr, gt, lt, ne, not, or, payload, raise, set } from 'statefleet';
import { expect, test } from 'vitest';
import { onBothSnugly } from '../support/backends.js';
import { countOf } from '../support/counts.js';
import { firstDifference, randomFrom, range, ring } from '../support/machines.js';

const EVENTS = ['a', 'b', 'c'];

function randomMachine(random, states, sharedGuard) {
  const pick = (...choices) => choices[random(choices.length)];
  /** Raised events and timers bring no payload. */
  let hasPayload = false;
  const given = () => (hasPayload ? payload : 2);
  const withPayload = (make) => {
    hasPayload = true;
    const made = make();
    hasPayload = false;
    return made;
  };
  const atom = () =>
    pick(lt('x', random(100)), lt('x', 3), gt('n', given()), ne('n', 2), chance(pick(0.02, 0.5)), gt('x', 'n'));
  const guard = () => pick(atom(), atom(), and([atom(), atom()]), or([atom(), not(atom())]));
  const action = () =>
    pick(add('n', 1), add('n', given()), set('n', 0), add('x', 0.5), set('x', 'n'), random(4) ? add('n', -1) : 'note');
  const edge = (guarded) => ({
    guard: guarded,
    target: random(4) ? `s${random(states)}` : undefined,
    actions: range(random(3)).map(action),
  });
  const edges = () => pick(edge(), edge(guard()), [edge(guard()), edge()]);
  const state = (index) => ({
    on: {
      // One comparison in many states, which few pass, has a path of its own in the kernel.
      a: sharedGuard ? pick(edge(sharedGuard), edge(sharedGuard), edge(sharedGuard), 's0', null) : withPayload(edges),
      b: random(3) ? edges() : null,
      c: random(5) ? `s${random(states)}` : { actions: raise('b') },
    },
    after: Object.fromEntries(range(pick(0, 1, 1, states % 2 ? 2 : 1)).map(() => [pick(3, 7, 'pace'), edges()])),
    // Only ever forwards, so that it ends.
    always:
      index + 1 < states && random(4) === 0
        ? { guard: sharedGuard ?? withPayload(guard), target: `s${index + 1}` }
        : [],
    periodic: random(3) || sharedGuard ? [] : withPayload(action),
  });
  return defineMachine({
    initial: 's0',
    fields: { x: 'f32', n: 'i16', pace: { type: 'f64', initial: 2.5 } },
    states: Object.fromEntries(range(states).map((index) => [`s${index}`, state(index)])),
  });
}

onBothSnugly('programs', (createFleet) => {
  function compare({ seed, states, size, shared }) {
    const random = randomFrom(seed);
    const machine = randomMachine(random, states, shared ? lt('x', 3) : undefined);
    const logs = [[], []];
    const [batched, single] = logs.map((log, listening) => {
      const note = (id, { event, to }, value) => log.push(`${id} ${event} ${to} ${value}`);
      const fleet = createFleet(machine, {
        capacity: Math.max(size, 20_000),
        seed,
        actions: { note },
        onTransition: listening ? () => {} : undefined,
      });
      for (const id of range(size)) fleet.fields.x[fleet.spawn({ state: `s${(id * 7) % states}` })] = (id * 37) % 100;
      if (seed % 2) for (let id = 1; id < size; id += 9) fleet.despawn(id);
      return fleet;
    });
    const live = range(size).filter((id) => batched.has(id));
    for (const round of range(12)) {
      const kind = round % 3;
      const ids = kind === 2 ? live.map(() => live[random(live.length)]) : range(size);
      const events = ids.map(() => EVENTS[kind ? random(3) : (round / 3) % 3]);
      const values = ids.map(() => (kind ? random(5) : 2));
      const codes = Uint8Array.from(events, machine.eventCode);
      const result = [
        () => batched.broadcast(events[0], 2),
        () => batched.sendEach(codes, values),
        () => batched.sendBatch(ids, codes, values),
      ][kind]();
      const statuses = ids.map((id, i) => single.has(id) && single.send(id, events[i], values[i]).status);
      const count = (wanted) => statuses.filter((status) => status === wanted).length;
      expect(result).toEqual({ taken: count('taken'), rejected: count('rejected') });
      const ms = round === 7 ? 250 : random(9);
      for (const fleet of [batched, single]) {
        fleet.advance(ms);
        fleet.tick();
      }
      expect([firstDifference(...logs), firstDifference(batched.snapshot(), single.snapshot())]).toEqual([-1, -1]);
    }
  }

  test.each([
    [[1, 2, 5, 8, 30], 330, countOf(20, 80)],
    [[100, 301], 700, countOf(2, 6)],
    [[4, 7], 8400, countOf(1, 3)],
  ])('%j states, %i entities', (counts, size, numRuns) => {
    const cases = fc.record({
      seed: fc.nat(),
      states: fc.constantFrom(...counts),
      size: fc.constant(size),
      shared: fc.boolean(),
    });
    fc.assert(fc.property(fc.noBias(cases), compare), { seed: 3, numRuns, endOnFailure: true });
  });

  test.each([
    ['a query', (other) => other.select('a')],
    ['a batch', (other) => other.sendBatch(new Uint32Array(9000), 'stay')],
  ])('long input survives callbacks that stage %s of another fleet', (_name, meddle) => {
    const length = 150_000;
    const machine = defineMachine({
      initial: 'a',
      fields: { n: 'u32' },
      states: { a: { on: { go: { actions: add('n', 1) }, call: { actions: [add('n', 1), 'meddle'] } } } },
    });
    const other = createFleet(ring, { size: 9000, actions: { step() {} } });
    const fleet = createFleet(machine, { size: 100, actions: { meddle: () => meddle(other) } });
    const codes = Uint8Array.from(range(length), (i) => +(i % 10_001 === 0));
    expect(
      fleet.sendBatch(
        Uint32Array.from(range(length), (i) => i % 100),
        codes,
      ),
    ).toEqual({ taken: length, rejected: 0 });
    expect(new Set(fleet.fields.n)).toEqual(new Set([1500]));
  });

  test('ids that come again in a list get their own events, where only callbacks need more than a lookup', () => {
    const state = (other) => ({ on: { flip: other, call: { actions: 'note' } } });
    const machine = defineMachine({ initial: 'a', states: { a: state('b'), b: state('a') } });
    const random = randomFrom(1);
    const ids = range(1001).map(() => random(300));
    const events = ids.map(() => (random(5) ? 'flip' : 'call'));
    const heard = [[], []];
    const [batched, single] = heard.map((log) =>
      createFleet(machine, { size: 300, actions: { note: (id, { from }) => log.push(`${id} ${from}`) } }),
    );
    batched.sendBatch(ids, Uint8Array.from(events, machine.eventCode));
    for (const [i, id] of ids.entries()) single.send(id, events[i]);
    expect([firstDifference(...heard), firstDifference(batched.snapshot(), single.snapshot())]).toEqual([-1, -1]);
  });

  test('a timer draws for its own entity, past the first chunk too', () => {
    const toss = { guard: chance(0.5), target: 'b' };
    const machine = defineMachine({ initial: 'a', states: { a: { after: { 1: toss }, on: { toss } }, b: {} } });
    const [timed, single] = range(2).map(() => createFleet(machine, { size: 9000, seed: 1 }));
    timed.advance(1);
    for (const id of range(9000)) single.send(id, 'toss');
    expect(firstDifference(timed.select('b'), single.select('b'))).toBe(-1);
  });

  test('a product of singles is rounded before it is added, in every lane', () => {
    const x = 1 + 2 ** -12;
    const machine = defineMachine({
      initial: 'a',
      fields: { x: { type: 'f32', initial: x }, y: { type: 'f32', initial: -1 } },
      states: { a: { periodic: expr('y += x * x') } },
    });
    const fleet = createFleet(machine, { size: 70 });
    fleet.tick();
    expect(new Set(fleet.fields.y.subarray(0, 70))).toEqual(new Set([2 ** -11]));
  });

  test('one of many regions may have thousands of guarded candidates', () => {
    const region = (go) => ({ initial: 'a', states: { a: { on: { go } }, b: {} } });
    const states = Object.fromEntries(range(12).map((i) => [`r${i}`, region({ guard: gt('n', i), target: 'b' })]));
    states.r0 = region(range(3000).map((i) => ({ guard: eq('n', i), actions: set('found', i) })));
    const machine = defineMachine({ type: 'parallel', fields: { n: 'u16', found: 'u16' }, states });
    const fleet = createFleet(machine, { size: 3 });
    fleet.fields.n.set([1, 400, 600]);
    expect(fleet.broadcast('go')).toEqual({ taken: 3, rejected: 0 });
    expect([...fleet.fields.found]).toEqual([1, 400, 600]);
  });
});
