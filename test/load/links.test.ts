import { defineMachine, expr, extendMachine, payload, sendTo, spawnInto } from 'statefleet';
import { fromJSON, toJSON } from 'statefleet/load';
import { expect, test } from 'vitest';
import * as xstate from 'xstate';
import { expectError, onBothBackends } from '../support/backends.js';
import { aim, aimsOf, hunter } from '../support/hunters.js';
import { validate } from './validate.js';

const entering = (entry) => ({ initial: 'a', states: { a: { entry } } });

const mother = extendMachine(hunter, {
  payloads: { adopt: { child: 'ref' } },
  on: {
    breed: { actions: spawnInto('self', { hp: 'hp', target: expr('self') }) },
    adopt: { actions: [expr('target = event.child'), sendTo('self', 'look')] },
    relay: { actions: sendTo('self', 'look', payload) },
  },
});

test('links and refs go through JSON and its schema', () => {
  const text = toJSON(mother);
  expect(fromJSON(text)).toEqual(mother.definition);
  expect(validate(JSON.parse(text)) || validate.errors).toBe(true);
});

test('values may have the names that mean something elsewhere in a file', () => {
  const definition = entering(sendTo('near', 'go', { type: 1, guard: 2, _comment: 3, state: 4 }));
  expect(fromJSON(toJSON(definition))).toEqual(definition);
});

test.each([
  { globals: { x: 'ref' } },
  { globals: { x: { type: 'ref' } } },
  { fields: { x: { type: 'ref', overflow: 'wrap' } } },
])('the reader and the schema refuse %j', (part) => {
  const file = { ...entering([]), ...part };
  expect(validate(file)).toBe(false);
  expectError(() => fromJSON(JSON.stringify(file)), 'INVALID_DEFINITION', 'line 1');
});

test.each([
  [xstate.sendTo('child', { type: 'go' }), 'sendTo'],
  [xstate.spawnChild('child'), 'spawnInto'],
])("XState's own action %# is refused with the name of ours", (action, ours) => {
  expectError(() => defineMachine(entering(action)), 'INVALID_DEFINITION', `statefleet's ${ours}`);
  expectError(
    () => fromJSON(JSON.stringify(entering({ type: action.type }))),
    'INVALID_DEFINITION',
    `statefleet.${ours}`,
  );
});

onBothBackends('links from a file', (createFleet) => {
  test('an extended machine that was read back spawns, sends and reads', () => {
    const fleet = createFleet(defineMachine(fromJSON(toJSON(mother))), { size: 1 });
    fleet.broadcast('breed');
    aim(fleet, 0, 1);
    fleet.broadcast('shoot');
    expect([aimsOf(fleet), [...fleet.fields.hp.subarray(0, 2)]]).toEqual([
      [1, 0],
      [75, 75],
    ]);
  });
});
