// The smallest useful machine: enums for names, and a side effect on each transition.

import assert from 'node:assert/strict';
import { createInstance, defineMachine } from 'statefleet';

enum Phase {
  Solid,
  Liquid,
  Gas,
}

enum Change {
  Melt,
  Freeze,
  Vaporize,
  Condense,
}

const matter = defineMachine({
  initial: Phase.Solid,
  states: {
    [Phase.Solid]: { on: { [Change.Melt]: { target: Phase.Liquid, actions: 'absorbHeat' } } },
    [Phase.Liquid]: {
      on: {
        [Change.Freeze]: { target: Phase.Solid, actions: 'releaseHeat' },
        [Change.Vaporize]: { target: Phase.Gas, actions: 'absorbHeat' },
      },
    },
    [Phase.Gas]: { on: { [Change.Condense]: { target: Phase.Liquid, actions: 'releaseHeat' } } },
  },
});

const log: string[] = [];
const water = createInstance(matter, {
  actions: {
    absorbHeat: (_id, { from, to }) => log.push(`${Phase[from]} to ${Phase[to]}: heat absorbed`),
    releaseHeat: (_id, { from, to }) => log.push(`${Phase[from]} to ${Phase[to]}: heat released`),
  },
});

// A transition comes back as a value, with its side effects listed.
assert.deepEqual(water.send(Change.Melt), {
  status: 'taken',
  from: Phase.Solid,
  event: Change.Melt,
  to: Phase.Liquid,
  actions: ['absorbHeat'],
});
water.send(Change.Vaporize);

// An event that makes no sense in this state is rejected, and nothing runs.
assert.equal(water.send(Change.Freeze).status, 'rejected');
water.send(Change.Condense);

assert.equal(water.state, Phase.Liquid);
assert.deepEqual(log, [
  'Solid to Liquid: heat absorbed',
  'Liquid to Gas: heat absorbed',
  'Gas to Liquid: heat released',
]);
console.log(log.join('\n'));
