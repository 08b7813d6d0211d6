import { defineMachine, expr, idOf, refOf, sendTo, spawnInto } from 'statefleet';
import { range } from './machines.js';

/** Its `target` may be another hunter, in this fleet or in another. test/node/fixtures has a snapshot of it. */
export const hunter = defineMachine({
  fields: { hp: { type: 'f32', initial: 100 }, seen: 'f64', target: 'ref' },
  payloads: { hit: { damage: 'f32' } },
  initial: 'well',
  states: { well: { on: { hit: { target: 'hurt', actions: expr('hp -= event.damage') } } }, hurt: {} },
  on: {
    shoot: { guard: expr('target.hp > 0'), actions: sendTo('target', 'hit', { damage: 25 }) },
    look: { actions: expr('seen = target ? target.hp : -1') },
  },
});

export const breeder = (link, fields = {}) =>
  defineMachine({ fields, initial: 'a', states: { a: { on: { breed: { actions: spawnInto(link) } } } } });

export function aim(fleet, id, other, targets = fleet) {
  fleet.fields.target[id] = refOf(targets, other);
}

export const aimsOf = (fleet, targets = fleet) =>
  range(fleet.extent).map((id) => (fleet.has(id) ? idOf(targets, fleet.fields.target[id]) : undefined));

/** Of four: 0 aims at 1, which lives; 1 at the first owner of the id 2; and 2 at the free id 3. */
export function skirmish(fleet) {
  aim(fleet, 0, 1);
  aim(fleet, 1, 2);
  fleet.despawn(2);
  aim(fleet, fleet.spawn(), 3);
  fleet.despawn(3);
  return fleet;
}
