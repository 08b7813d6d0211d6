// Birth, reading states, changes, checkpoints, rows and event time.
import {
  type Changes,
  type Checkpoint,
  checkpoint,
  createFleet,
  createInstance,
  defineMachine,
  type EntityRow,
  exportEntity,
  type Fleet,
  importEntity,
  type MachineTypes,
  readStates,
  rollback,
  watchChanges,
} from 'statefleet';
import { typeOf } from './expect.js';
import { Heat, toggle } from './machines.js';

const guard = defineMachine({
  initial: 'patrol',
  fields: { x: 'f32', hp: 'u8' },
  context: { name: '' },
  payloads: { hit: { damage: 'f32' } },
  states: {
    patrol: { on: { hit: 'fight' } },
    fight: { initial: 'melee', on: { calm: 'patrol' }, states: { melee: {} } },
  },
});
const fleet = createFleet(guard, { now: 5, despawnDone: true, maxInvocations: 2 });
const one = createInstance(guard, { now: 5 });
const lamps = createFleet(toggle);
const ids = new Uint32Array(2);
const column = new Float32Array(2);
const times = new Float64Array(2);

// A newborn's fields and context are those of its machine.
typeOf(fleet.spawn({ id: 3, state: 'fight.melee', fields: { hp: 9 }, context: { name: 'a' } })).is<number>();
fleet.spawn({ fields: { mana: 9 } }); // error: 'mana' does not exist
fleet.spawn({ fields: { x: column } }); // error: not assignable to type 'number'
fleet.spawn({ context: { name: 1 } }); // error: 'number' is not assignable
fleet.spawn({ context: {} }); // error: 'name' is missing
typeOf(fleet.spawnMany(2, { fields: { x: column, hp: 9 } })).is<Uint32Array>();
fleet.spawnMany(2, { fields: { hp: [1, 2] } });
fleet.spawnMany(2, { fields: { mana: column } }); // error: 'mana' does not exist
fleet.spawnMany(2, { fields: { hp: '9' } }); // error: 'string' is not assignable
lamps.spawn({ fields: { hp: 9 } }); // error: not assignable
lamps.spawnMany(2, { fields: { hp: 9 } }); // error: not assignable
fleet.despawnMany(ids);
fleet.despawnMany(3); // error: 'number' is not assignable
createInstance(guard, { despawnDone: true }); // error: despawnDone

// Times come after the payloads, which a declared event still needs.
fleet.sendBatch(ids, 'hit', { damage: column }, { times });
fleet.sendBatch(ids, 'calm', undefined, { times: [1, 2] });
fleet.sendBatch(ids, ids, undefined, { times: new BigInt64Array(2) });
lamps.sendBatch(ids, 'flip', undefined, { times });
lamps.sendBatch(ids, 'flip', ['a', 'b'], { times });
fleet.sendBatch(ids, 'hit', undefined, { times }); // error: 'undefined' is not assignable
fleet.sendBatch(ids, 'calm', { times }); // error: 'times' does not exist
lamps.sendBatch(ids, 'flip', { times }); // error: 'times' does not exist
lamps.sendBatch(ids, 'flip', undefined, { times: 5 }); // error: 'number' is not assignable
lamps.sendEach(ids, undefined, { times }); // error: Expected 1-2 arguments
fleet.advance(1, { ordered: true });
one.advanceTo(one.nextDeadline, { catchUp: false });
fleet.advanceTo(1, { sorted: true }); // error: 'sorted' does not exist

// States are read by name, into the array that was given.
typeOf(readStates(fleet, column, { patrol: 0, 'fight.melee': 1 }, -1)).is<typeof column>();
readStates(fleet, new Uint8ClampedArray(2), { fight: 1 });
readStates(fleet, column, { 'fight.ranged': 1 }); // error: fight.ranged
readStates(fleet, column, { patrol: 'red' }); // error: 'string' is not assignable
readStates(fleet, [0, 0], { patrol: 1 }); // error: 'number[]' is not assignable
const stove = defineMachine({ initial: Heat.Melt, states: { [Heat.Melt]: {}, [Heat.Boil]: {} } });
readStates(createFleet(stove), column, { [Heat.Boil]: 1 });

// A change has no state before a spawn, or after a despawn.
const changes = watchChanges(lamps).drain();
typeOf(changes.ids).is<Uint32Array>();
typeOf(changes.from).is<readonly ('off' | 'on' | undefined)[]>();
typeOf(changes.to).is<readonly ('off' | 'on' | undefined)[]>();
watchChanges(one); // error: Instance

const mark = checkpoint(fleet);
typeOf(checkpoint(fleet, mark)).is<Checkpoint>();
typeOf(mark.now).is<number>();
rollback(fleet, mark);
rollback(fleet); // error: Expected 2 arguments
rollback(fleet, fleet.snapshot()); // error: Checkpoint
checkpoint(one); // error: Instance

// A row of a fleet needs an id, and one of an instance does not.
const row = exportEntity(fleet, 3);
typeOf(row).is<EntityRow>();
typeOf(exportEntity(one)).is<EntityRow>();
exportEntity(fleet); // error: not assignable
exportEntity(one, 3); // error: No overload
typeOf(importEntity(fleet, row, { id: 4, migrate: { old: 'patrol' }, migrateFields: { life: 'hp' } })).is<number>();
importEntity(one, row, { migrate: { old: 'fight.melee' } });
importEntity(one, row, { id: 4 }); // error: No overload
importEntity(fleet, row, { migrate: { old: 'gone' } }); // error: No overload
importEntity(fleet, JSON.stringify(row)); // error: No overload

// Code that is generic in the machine can use them all.
export function rewind<T extends MachineTypes>(any: Fleet<T>): Changes<T> {
  const [watcher, start] = [watchChanges(any), checkpoint(any)];
  importEntity(any, exportEntity(any, any.spawn()));
  rollback(any, start);
  return watcher.drain();
}
