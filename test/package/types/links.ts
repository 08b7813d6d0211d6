import {
  advanceTogether,
  createFleet,
  createInstance,
  defineMachine,
  defineState,
  expr,
  extendMachine,
  type Fleet,
  type FleetOf,
  grid,
  idOf,
  type Machine,
  network,
  payload,
  refOf,
  restoreFleet,
  sendTo,
  spawnInto,
} from 'statefleet';
import { openTestFleet } from 'statefleet/durable';
import { createKeyedFleet } from 'statefleet/keyed';
import { typeOf } from './expect.js';
import { lamp, toggle } from './machines.js';

const idle = { initial: 'idle', states: { idle: {} } } as const;
const tower = defineMachine({
  ...idle,
  fields: { x: 'f32', foe: { type: 'ref' } },
  globals: { power: 'f32' },
  payloads: { see: { who: 'ref' } },
  on: {
    see: { actions: spawnInto('arrows', { x: 'x', foe: expr('event.who'), power: 'power' }) },
    hit: { actions: [sendTo('self', 'split', payload), sendTo('foe', 'hit', expr('x'))] },
    split: { actions: spawnInto('self', { x: 1 }) },
  },
});
const arrow = defineMachine({
  ...idle,
  fields: { x: 'f32', power: 'f32', foe: 'ref' },
  periodic: sendTo('foe', 'hit', 'power'),
});

// Two fleets name each other with no annotation.
const towers = createFleet(tower, { links: { arrows: () => arrows } });
const arrows = createFleet(arrow, { links: { foe: towers } });
typeOf(towers).is<FleetOf<typeof tower>>();
typeOf(arrows.fields.foe).is<Float64Array>();
export const anyFleet: Fleet = towers;

towers.send(0, 'see', { who: refOf(towers, 1) });
towers.send(0, 'see'); // error: Expected 3 arguments
typeOf(idOf(towers, 0)).is<number | undefined>();

// A link is required, unless it is 'self' or a ref field.
const keyed = createKeyedFleet(tower, { links: { arrows, foe: () => keyed } });
createFleet(arrow);
createInstance(arrow, { links: { foe: keyed } });
createFleet(tower); // error: Expected 2 arguments
restoreFleet(tower, new Uint8Array(), {}); // error: 'links' is missing
createFleet(tower, { links: { foe: towers } }); // error: 'arrows' is missing
createFleet(tower, { links: { arrows, fo: towers } }); // error: 'fo' does not exist
createFleet(arrow, { links: { x: towers } }); // error: 'x' does not exist
createFleet(toggle, { links: { foe: towers } }); // error: the machine names no links
createFleet(arrow, { links: { foe: lamp } }); // error: not assignable
createFleet(arrow, { links: { foe: grid(2, 2) } }); // error: not assignable
openTestFleet(arrow, { links: {} }); // error: 'links' does not exist

const shouting = defineState({ entry: sendTo('near', 'hit', { loudness: 'x' }) });
const crier = extendMachine(arrow, { initial: 'shouting', states: { shouting } });
createFleet(crier, { links: { near: grid(2, 2, { wrap: true }) } });
createFleet(crier, { links: { near: network([0], Uint32Array.of(1)), foe: towers } });
createFleet(crier, { links: {} }); // error: 'near' is missing

declare const loaded: Machine;
declare const someName: string;
createFleet(loaded, { links: { near: grid(2, 2), foe: towers } });
createFleet(defineMachine({ entry: spawnInto(someName) }), { links: { any: towers } });

advanceTogether([towers, arrows, keyed], 1);
advanceTogether([lamp], 1); // error: missing

defineMachine({
  fields: { x: 'f32' },
  on: {
    a: { actions: sendTo('near', 'hit', 'y') }, // error: unknown field y
    b: { actions: sendTo('near', 'hit', { type: 'y' }) }, // error: unknown field y
    c: { actions: spawnInto('arrows', { x: 'y' }) }, // error: unknown field y
    d: { actions: spawnInto('self', { y: 'x' }) }, // error: unknown field y
    e: { actions: sendTo('self', 'f') }, // error: unknown event f
  },
});
defineMachine({ globals: { leader: 'ref' } }); // error: "ref"
