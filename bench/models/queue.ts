// An M/M/10 queue: customers come at random, and wait in one line for any of ten servers.

import { createFleet, defineMachine, expr } from 'statefleet';
import { seeded } from '../harness/arrays.js';
import { expectNear, type Model } from './model.js';

// The unit of time is the mean length of a service.
const SERVERS = 10;
const ARRIVAL_RATE = 8;
const DURATION = 25_000;
/** The line is a ring of this length, which it never comes near. */
const RING = 4096;

const customer = defineMachine({
  initial: 'expected',
  fields: { cameAt: 'f64' },
  states: {
    expected: { after: [{ delay: expr(`exponential(1 / ${ARRIVAL_RATE})`), target: 'inLine' }] },
    inLine: { entry: [expr('cameAt = now'), 'join'], on: { call: 'atCounter' } },
    atCounter: { after: [{ delay: expr('exponential(1)'), target: 'done' }] },
    done: { type: 'final', entry: 'release' },
  },
});

/** The mean wait, by Erlang's C formula. */
function expectedWait(): number {
  let term = 1;
  let withServerFree = 0;
  for (let busy = 0; busy < SERVERS; busy++) {
    withServerFree += term;
    term *= ARRIVAL_RATE / (busy + 1);
  }
  const withAllBusy = term / (1 - ARRIVAL_RATE / SERVERS);
  return withAllBusy / (withAllBusy + withServerFree) / (SERVERS - ARRIVAL_RATE);
}

/** Its answer is the mean wait. */
export const queue: Model<number> = {
  byFleet: (backend) => () => {
    const line = new Uint32Array(RING);
    const tally = { joined: 0, called: 0, released: 0, waited: 0 };
    function callNext(): void {
      if (tally.called === tally.joined || tally.called - tally.released === SERVERS) return;
      const id = line[tally.called++ % RING];
      tally.waited += customers.now - cameAt[id];
      customers.send(id, 'call');
    }
    function join(id: number): void {
      line[tally.joined++ % RING] = id;
      customers.spawn();
      callNext();
    }
    function release(id: number): void {
      tally.released++;
      customers.despawn(id);
      callNext();
    }
    const customers = createFleet(customer, { size: 1, capacity: RING, seed: 4, backend, actions: { join, release } });
    const { cameAt } = customers.fields;
    return () => {
      customers.advance(DURATION, { ordered: true });
      return tally.waited / tally.called;
    };
  },

  byHand() {
    const random = seeded(4);
    const exponential = (): number => -Math.log((random(2 ** 30) + 1) / 2 ** 30);
    const cameAt = new Float64Array(RING);
    /** When each service ends, latest first. For so few, a sorted list is as quick as a heap. */
    const endsAt = new Float64Array(SERVERS);
    function insert(time: number, length: number): void {
      let place = length;
      for (; place > 0 && endsAt[place - 1] < time; place--) endsAt[place] = endsAt[place - 1];
      endsAt[place] = time;
    }
    function run(): number {
      let joined = 0;
      let called = 0;
      let busy = 0;
      let waited = 0;
      for (let now = 0, nextComesAt = 0; now < DURATION; ) {
        if (busy > 0 && endsAt[busy - 1] < nextComesAt) now = endsAt[--busy];
        else {
          now = nextComesAt;
          cameAt[joined++ % RING] = now;
          nextComesAt = now + exponential() / ARRIVAL_RATE;
        }
        if (called === joined || busy === SERVERS) continue;
        waited += now - cameAt[called++ % RING];
        insert(now + exponential(), busy++);
      }
      return waited / called;
    }
    return () => run;
  },

  // One wait is much like the next, so even 200,000 of them give a rough mean.
  check: (wait) => expectNear('the mean wait', wait, expectedWait(), 0.25),
};
