// Globals, payloads, weights, listed timers, expressions and batched actions.
import {
  add,
  batched,
  chance,
  createFleet,
  createInstance,
  defineMachine,
  defineState,
  expr,
  extendMachine,
  type Fleet,
  type Instance,
  lt,
  type Machine,
  type MachineTypes,
  payload,
  raise,
  restoreFleet,
  type StateValue,
  set,
} from 'statefleet';
import { explain } from 'statefleet/inspect';
import { typeOf } from './expect.js';
import { door, enemy, Heat, toggle } from './machines.js';

const options = { delays: { rest: expr('hp * 2') }, guards: { calm: expr('hp > 1') }, actions: { cry: expr('x = 0') } };
const fleet = createFleet(enemy, options);
const one = createInstance(enemy, options);
const ids = new Uint32Array(2);
const damage = new Float32Array(2);

// Globals are writable, and known by name.
typeOf(fleet.globals).is<{ playerX: number; pause: number }>();
fleet.globals.playerX = 3;
one.globals.pause++;
fleet.globals.playerY = 3; // error: playerY
createFleet(toggle).globals.any = 1; // error: 'any' does not exist
restoreFleet(enemy, new Uint8Array(), { ...options, migrateFields: { heroX: 'playerX', health: 'hp' } });
restoreFleet(enemy, new Uint8Array(), { ...options, migrateFields: { heroX: 'playerY' } }); // error: "playerY"
fleet.tick(16);
one.tick();

// Starting values are known by name too.
createFleet(enemy, { ...options, capacity: 'grow', globals: { playerX: 3 } });
createFleet(enemy, { ...options, globals: { playerY: 3 } }); // error: playerY
createInstance(enemy, { ...options, fields: { hp: 3 } });
createInstance(enemy, { ...options, fields: { hq: 3 } }); // error: hq
createInstance(toggle, { state: 'nowhere' }); // error: nowhere
createFleet(toggle, { fields: {} }); // error: fields
defineMachine({ initial: 'a', fields: { n: { type: 'u8', overflow: 'wrap' } }, states: { a: {} } });
defineMachine({ initial: 'a', fields: { n: { type: 'u8', overflow: 'warp' } }, states: { a: {} } }); // error: warp

// The longest wildcard declares the values of an event that has no entry of its own.
const burning = createFleet(
  defineMachine({
    initial: 'a',
    payloads: { 'hit.*': { damage: 'f32' }, 'hit.ice.*': { cold: 'u8' }, 'hit.miss': {} },
    states: { a: { on: { 'hit.fire': {}, 'hit.ice.thin': {}, 'hit.miss': {}, heal: {} } } },
  }),
);
burning.send(0, 'hit.fire', { damage: 1 });
burning.send(0, 'hit.fire'); // error: Expected 3 arguments
burning.send(0, 'hit.ice.thin', { cold: 1 });
burning.send(0, 'hit.ice.thin', { damage: 1 }); // error: damage
burning.send(0, 'hit.miss');
burning.send(0, 'heal');

// A declared event needs its values, and any other takes anything.
fleet.send(0, 'hit', { damage: 5, armour: 1 });
fleet.send(0, 'hurt');
fleet.send(0, 'hurt', new Date());
fleet.send(0, 'hit'); // error: Expected 3 arguments
fleet.send(0, 'hit', { damage: 5 }); // error: 'armour' is missing
fleet.send(0, 'hit', { damage: '5', armour: 1 }); // error: 'string' is not assignable
fleet.send(0, 'hti'); // error: "hti"
fleet.can(0, 'hit', { damage: 5, armour: 1 });
fleet.can(0, 'hit', 5); // error: 'number' is not assignable
fleet.broadcast('hit'); // error: Expected 2 arguments
one.send('hit', { damage: 5, armour: 1 });
one.send('hit'); // error: Expected 2 arguments
one.can('hit'); // error: Expected 2 arguments
for (const event of fleet.permitted(0)) fleet.send(0, event);

fleet.sendBatch(ids, 'hit', { damage, armour: 1 });
fleet.sendBatch(ids, 'hit', [{ damage: 1, armour: 1 }]);
fleet.sendBatch(ids, 'hurt', ['any']);
fleet.sendBatch(ids, 'hit'); // error: Expected 3-4 arguments
fleet.sendBatch(ids, 'hit', { damage }); // error: 'armour' is missing
fleet.sendBatch(ids, 'hit', [{ damage: 1 }]); // error: 'armour' is missing
fleet.sendBatch(ids, ids);
fleet.sendBatch(ids, [0, 1], { damage });
fleet.sendEach(ids, { damage, armour: [1, 2] });
fleet.sendEach(ids, [{ damage: 1, armour: 1 }, undefined]);
fleet.sendEach(ids, { damag: damage }); // error: 'damag' does not exist
createFleet(toggle).sendEach(ids, { damage }); // error: 'damage' does not exist

const boiler = defineMachine({
  payloads: { [Heat.Boil]: { degrees: 'f32' }, 'a.b': { n: 'u8' } },
  initial: 'a',
  states: { a: { on: { [Heat.Boil]: {}, 'a.*': {} } } },
});
createFleet(boiler).send(0, Heat.Boil); // error: Expected 3 arguments
createFleet(boiler).send(0, 'a.b'); // error: Expected 3 arguments
createFleet(boiler).send(0, 'a.c');

// Mistakes in a definition are reported where they are.
defineMachine({
  fields: { hp: 'f32' },
  globals: { level: { type: 'u8', intial: 1 } }, // error: unknown key intial
  payloads: { og: { n: 'u8' } }, // error: unknown event og
  initial: 'a',
  states: {
    a: {
      entry: [set('hp', 'level'), raise('go', { delay: expr('hp') })],
      exit: add('level', 1), // error: the global level can only be set from outside
      always: [
        { guard: lt('level', 'hp'), weight: 'level' },
        { guard: chance('level'), weight: payload },
        { weight: 'levle' }, // error: unknown field levle
        { weight: chance(1) }, // error: statefleet.chance is not a number
      ],
      on: { go: { target: 'a', delay: 1 } }, // error: unknown key delay
      after: [
        { delay: 1, target: 'b' }, // error: "b"
        { delay: payload }, // error: statefleet.payload is not a number
        { delay: 1, event: 'go' }, // error: unknown key event
      ],
    },
  },
});
defineState({ entry: set('any', 'other'), after: [{ delay: expr('any'), weight: 'other', target: 'far' }] });

// The names in a list of timers need implementations; a global does not.
createFleet(enemy, { ...options, delays: {} }); // error: 'rest' is missing
createFleet(enemy, { ...options, guards: {} }); // error: 'calm' is missing
createFleet(enemy, { ...options, delays: { rest: 1, pause: 1 } }); // error: 'pause' does not exist
createFleet(enemy, { ...options, guards: { calm: chance(1) } }); // error: statefleet.chance

// Without regions, a batched action is told what a plain one is. It may refer to its fleet.
const doors = createFleet(door, {
  guards: { hasKey: () => true },
  actions: {
    chime: batched((ids, { to }) => {
      typeOf(ids).is<Uint32Array>();
      typeOf(to).is<'closed' | 'open' | 'locked'>();
      doors.sendBatch(ids, 'pull');
    }),
  },
});
defineMachine({ initial: 'a', states: { a: { entry: batched((_ids, { to }) => typeOf(to).is<StateValue>()) } } });
createFleet(enemy, { ...options, guards: { calm: batched(() => {}) } }); // error: not assignable
typeOf(explain(doors).map(({ event }) => event)).is<(string | undefined)[]>();
explain(one); // error: backend

// An extension adds globals and payloads one by one.
const boss = createFleet(
  extendMachine(enemy, {
    globals: { rage: 'u8' },
    payloads: { hurt: { depth: 'u8' } },
    states: { flee: { always: { guard: lt('rage', 'playerX'), target: 'patrol' } } },
  }),
  options,
);
boss.globals.rage = boss.globals.playerX;
boss.send(0, 'hurt'); // error: Expected 3 arguments
boss.send(0, 'hit'); // error: Expected 3 arguments

// Open and generic code sends what it likes.
const open: Fleet = fleet;
open.globals.any = 1;
open.send(0, 'hit');
open.sendBatch(ids, 'hit', { damage, armour: 1 });
open.sendEach(ids, { damage });
one satisfies Instance;
function relay<T extends MachineTypes>(to: Fleet<T>, alone: Instance<T>, event: T['event'], data: unknown): Fleet {
  to.send(0, event);
  to.broadcast(event, data);
  to.sendBatch(ids, event);
  to.sendBatch(ids, ids, [data]);
  to.sendEach(ids, [data]);
  if (to.can(0, event, data) && alone.can(event)) alone.send(event, data);
  return to;
}
relay(fleet, one, 'hurt', 1);

// Types of the user's own need not mention globals or payloads.
interface Own extends Omit<MachineTypes, 'globals' | 'payloads' | 'event'> {
  readonly event: 'flip';
}
const own = createFleet(toggle satisfies Machine<Own> as Machine<Own>);
own.send(0, 'flip', 'any');
own.sendBatch(ids, 'flip', ['any']);
own.send(0, 'flop'); // error: "flop"
own satisfies Fleet;
createFleet(toggle) satisfies Fleet<Own>;
typeOf<Parameters<typeof own.send>>([0, 'flip']).is<[id: number, event: 'flip', payload?: unknown]>();
