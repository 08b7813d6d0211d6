// A car whose start hook can fail. The hook's outcome decides the next state, and no caller can set one.

import assert from 'node:assert/strict';
import { setImmediate as settled } from 'node:timers/promises';
import { createInstance, defineMachine } from 'statefleet';

const ignition = defineMachine({
  initial: 'stopped',
  states: {
    stopped: { on: { start: 'starting' } },
    starting: {
      invoke: { src: 'crank', onDone: 'started', onError: { target: 'stopped', actions: 'warn' } },
      on: { stop: 'stopped' },
    },
    started: { on: { stop: 'stopped' } },
  },
});

let fuelLitres = 0;
const warnings: string[] = [];
const car = createInstance(ignition, {
  actors: {
    async crank() {
      if (fuelLitres === 0) throw new Error('no fuel');
    },
  },
  actions: { warn: (_id, _transition, error: Error) => warnings.push(error.message) },
});

assert.equal(car.send('start').to, 'starting');
await settled();
assert.equal(car.state, 'stopped');
assert.deepEqual(warnings, ['no fuel']);

assert.throws(() => {
  // @ts-expect-error Only events change state: the compiler refuses this, and so does the instance.
  car.state = 'started';
}, TypeError);

// A result that arrives after the driver gave up is dropped.
fuelLitres = 40;
car.send('start');
car.send('stop');
await settled();
assert.equal(car.state, 'stopped');

car.send('start');
await settled();
assert.equal(car.state, 'started');
console.log(`${car.state}, after ${warnings.length} failed attempt: ${warnings}`);
