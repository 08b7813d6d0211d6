// Refs through snapshots, checkpoints, rows and keyed fleets.

import {
  checkpoint,
  createInstance,
  defineMachine,
  exportEntity,
  expr,
  grid,
  idOf,
  importEntity,
  readStates,
  refOf,
  restoreFleet,
  rollback,
  sendTo,
  watchChanges,
} from 'statefleet';
import { createKeyedFleet, restoreKeyedFleet } from 'statefleet/keyed';
import { expect, test } from 'vitest';
import { pack, unpack } from '../../ts/snapshot/format.js';
import { expectError, onBothBackends, onBothSnugly } from '../support/backends.js';
import { aim, aimsOf, breeder, hunter, skirmish } from '../support/hunters.js';

const withFields = (fields, more = {}) => defineMachine({ fields, initial: 'a', states: { a: {} }, ...more });
const plain = withFields({});
const selfish = withFields({ me: 'ref' }, { entry: expr('me = self') });
const rowOf = (fleet, id) => JSON.parse(JSON.stringify(exportEntity(fleet, id)));
const CHANGES_OF_TYPE = [
  ['ref', 'f64', 'is no longer a ref'],
  ['f64', 'ref', 'is now a ref'],
  ['u8', 'ref', 'is now a ref'],
];

function renew(fleet, id) {
  fleet.despawn(id);
  return fleet.spawn({ id });
}

onBothBackends('refs in snapshots', (createFleet, backend) => {
  test('a live ref stays live and a stale one stale, also once a free id is taken', () => {
    const bytes = skirmish(createFleet(hunter, { size: 4 })).snapshot();
    const fleet = restoreFleet(hunter, bytes, { backend });
    expect(fleet.snapshot()).toEqual(bytes);
    fleet.spawn();
    fleet.broadcast('shoot');
    expect([...fleet.fields.hp.subarray(0, 4)]).toEqual([100, 75, 100, 100]);
    renew(fleet, 1);
    expect(aimsOf(fleet)).toEqual([undefined, undefined, undefined, undefined]);
  });

  test('refs lead into another restored fleet, even one that has shrunk to a list of ids', () => {
    const prey = createFleet(hunter, { size: 1000 });
    const hunters = createFleet(hunter, { size: 2, links: { target: prey } });
    aim(hunters, 0, 900, prey);
    aim(hunters, 1, 999, prey);
    prey.despawnMany(prey.select('well').filter((id) => id !== 900));
    const newPrey = restoreFleet(hunter, prey.snapshot(), { backend });
    const newHunters = restoreFleet(hunter, hunters.snapshot(), { backend, links: { target: () => newPrey } });
    newPrey.spawnMany(999);
    newHunters.broadcast('shoot');
    expect([...newPrey.select('hurt')]).toEqual([900]);
  });

  test('only a fleet with generations or ref fields needs version 5', () => {
    const fleet = createFleet(plain, { size: 1 });
    expect(fleet.snapshot()[4]).toBe(2);
    const ref = refOf(fleet, 0);
    const restored = restoreFleet(plain, fleet.snapshot(), { backend });
    renew(restored, 0);
    expect([fleet.snapshot()[4], createFleet(hunter).snapshot()[4], idOf(restored, ref)]).toEqual([5, 5, undefined]);
  });

  test('a Float64Array in a context keeps its tag', () => {
    const fleet = createFleet(plain);
    const id = fleet.spawn({ context: Float64Array.of(0) });
    expect(exportEntity(fleet, id).context.value).toBe(`1901${'00'.repeat(8)}`);
  });

  test.each(CHANGES_OF_TYPE)('a field of type %s does not become %s, but can be dropped', (from, to, message) => {
    const bytes = createFleet(withFields({ x: from }), { size: 1 }).snapshot();
    const open = (migrateFields) => restoreFleet(withFields({ x: to }), bytes, { backend, migrateFields });
    expectError(() => open({}), 'SNAPSHOT_MISMATCH', `"x" ${message}`, 'migrateFields');
    expect(open({ x: null }).size).toBe(1);
  });

  test('a ref field can be renamed', () => {
    const bytes = createFleet(selfish, { size: 2 }).snapshot();
    const fleet = restoreFleet(withFields({ target: 'ref' }), bytes, { backend, migrateFields: { me: 'target' } });
    expect(aimsOf(fleet)).toEqual([0, 1]);
  });

  test('generations that are missing or out of range are refused', () => {
    const fleet = createFleet(plain, { size: 1 });
    refOf(fleet, 0);
    const [version, stream, readColumn] = unpack(fleet.snapshot());
    const states = readColumn(Uint8Array, 16);
    const open = (...generations) => restoreFleet(plain, pack(version, stream, [states, ...generations]), { backend });
    expect(open(Uint32Array.of(2 ** 25 - 2)).size).toBe(1);
    expectError(() => open(Uint32Array.of(2 ** 25 - 1)), 'INVALID_SNAPSHOT', 'damaged');
    expectError(() => open(), 'INVALID_SNAPSHOT', 'damaged');
  });
});

onBothSnugly('refs in checkpoints', (createFleet) => {
  function play(fleet) {
    const refs = [refOf(fleet, renew(fleet, 0))];
    for (const id of fleet.spawnMany(3000)) refs.push(refOf(fleet, renew(fleet, id)));
    return [refs, fleet.snapshot()];
  }

  test.each([
    ['had made no ref', () => createFleet(hunter, { size: 4 })],
    ['had made some', () => skirmish(createFleet(hunter, { size: 4 }))],
    ['reads self', () => createFleet(selfish, { size: 4 })],
  ])('a fleet that %s replays the same, though it grew in between', (_what, create) => {
    const fleet = create();
    const [mark, before] = [checkpoint(fleet), fleet.snapshot()];
    const first = play(fleet);
    const later = checkpoint(fleet);
    rollback(fleet, mark);
    expect(fleet.snapshot()).toEqual(before);
    expect(play(fleet)).toEqual(first);
    rollback(fleet, mark);
    rollback(fleet, later);
    expect(fleet.snapshot()).toEqual(first[1]);
  });

  test('a checkpoint that is overwritten has the generations of then', () => {
    const fleet = createFleet(hunter, { size: 4 });
    const mark = checkpoint(fleet);
    for (const change of [skirmish, (same) => renew(same, 0), play]) {
      change(fleet);
      checkpoint(fleet, mark);
      const ref = refOf(fleet, 1);
      const bytes = fleet.snapshot();
      renew(fleet, 1);
      rollback(fleet, mark);
      expect([idOf(fleet, ref), fleet.snapshot()]).toEqual([1, bytes]);
    }
  });
});

onBothBackends('refs in rows', (createFleet, backend) => {
  test('a ref whose entity is gone is exported as 0', () => {
    const fleet = skirmish(createFleet(hunter, { size: 4 }));
    expect([0, 1, 2].map((id) => rowOf(fleet, id).fields.target)).toEqual([refOf(fleet, 1), 0, 0]);
    expect(rowOf(fleet, 2)).toMatchObject({ version: 1, id: 2, generation: 1, refs: ['target'] });
    expect(Object.keys(rowOf(createFleet(plain, { size: 1 }), 0))).not.toContain('generation');
  });

  test('that is judged in the fleet that the link leads to, even if only callbacks use the field', () => {
    let prey = createFleet(plain, { size: 3 });
    const fleet = createFleet(withFields({ target: 'ref' }), { size: 1, links: { target: () => prey } });
    aim(fleet, 0, 2, prey);
    expect(rowOf(fleet, 0).fields.target).toBe(refOf(prey, 2));
    renew(prey, 2);
    expect(rowOf(fleet, 0).fields.target).toBe(0);
    prey = undefined;
    expectError(() => rowOf(fleet, 0), 'INVALID_ARGUMENT', 'links["target"]');
  });

  test('all the rows of a fleet keep their refs to one another, in any order', () => {
    const fleet = skirmish(createFleet(hunter, { size: 6 }));
    aim(fleet, 4, 2);
    aim(fleet, 5, 4);
    const copy = createFleet(hunter);
    for (const id of [5, 2, 0, 4, 1]) expect(importEntity(copy, rowOf(fleet, id))).toBe(id);
    expect(aimsOf(copy)).toEqual([1, undefined, undefined, undefined, 2, 4]);
  });

  test('a row takes the lowest free id if its own is in use or past the capacity', () => {
    const row = rowOf(createFleet(selfish, { size: 9 }), 8);
    expect(importEntity(createFleet(selfish, { size: 9 }), row)).toBe(9);
    expect(importEntity(createFleet(selfish, { capacity: 2 }), row)).toBe(0);
  });

  test('an import revives no ref to an earlier entity', () => {
    const fleet = createFleet(plain, { size: 1 });
    const refs = [refOf(fleet, 0), refOf(fleet, renew(fleet, 0))];
    for (const row of [{ ...rowOf(fleet, 0), generation: 0 }, rowOf(createFleet(plain, { size: 1 }), 0)]) {
      fleet.despawn(0);
      importEntity(fleet, row, { id: 0 });
      expect(refs.map((ref) => idOf(fleet, ref))).not.toContain(0);
      refs.push(refOf(fleet, 0));
    }
  });

  test('an imported ref ends with its entity in a fleet that had made none', () => {
    const prey = createFleet(hunter, { size: 2 });
    const fleet = createFleet(hunter, { links: { target: prey } });
    importEntity(fleet, rowOf(skirmish(createFleet(hunter, { size: 4 })), 0));
    expect(aimsOf(fleet, prey)).toEqual([1]);
    renew(prey, 1);
    expect(aimsOf(fleet, prey)).toEqual([undefined]);
  });

  test('an instance becomes the entity that its own ref is to', () => {
    const fleet = createFleet(selfish, { size: 1 });
    const row = rowOf(fleet, renew(fleet, 0));
    const instance = createInstance(selfish);
    importEntity(instance, row);
    expect(exportEntity(instance)).toEqual(row);
  });

  test.each([
    [{ fields: { me: 3 } }, 'SNAPSHOT_MISMATCH', '"me" is 3'],
    [{ fields: { me: { $: 'number', value: 'NaN' } } }, 'SNAPSHOT_MISMATCH', '"me" is NaN'],
    ...[-1, 0.5, '1', null, 2 ** 25 - 1].map((generation) => [{ generation }, 'INVALID_SNAPSHOT', 'generation']),
    [{ id: 2 ** 28 }, 'INVALID_SNAPSHOT', "row's id"],
    [{ refs: 'me' }, 'INVALID_SNAPSHOT', 'refs'],
  ])('a row with %j is refused', (damage, code, message) => {
    const fleet = createFleet(selfish, { size: 1 });
    const bytes = fleet.snapshot();
    expectError(() => importEntity(fleet, { ...rowOf(fleet, 0), ...damage }), code, message);
    expect(fleet.snapshot()).toEqual(bytes);
  });

  test.each(CHANGES_OF_TYPE)('a field of type %s does not become %s', (from, to, message) => {
    const row = rowOf(createFleet(withFields({ x: from }), { size: 1 }), 0);
    expectError(() => importEntity(createFleet(withFields({ x: to })), row), 'SNAPSHOT_MISMATCH', message);
  });

  test('watchChanges and readStates see what another fleet has sent', () => {
    const prey = createFleet(hunter, { size: 3 });
    const watcher = watchChanges(prey);
    const fleet = createFleet(hunter, { size: 1, links: { target: prey } });
    aim(fleet, 0, 1, prey);
    fleet.broadcast('shoot');
    expect([[...watcher.drain().ids], [...readStates(prey, new Uint8Array(3), { hurt: 1 })]]).toEqual([[1], [0, 1, 0]]);
  });

  test('a keyed fleet is a target, and keeps its refs through a snapshot and through rows', () => {
    const keyed = createKeyedFleet(hunter, { backend });
    for (const key of ['a', 'b', 'c', 'd']) keyed.spawn(key);
    keyed.despawn('a');
    aim(keyed.fleet, keyed.idOf('b'), keyed.idOf('d'));
    const copy = createKeyedFleet(hunter, { backend });
    for (const key of ['d', 'c', 'b']) importEntity(copy.fleet, rowOf(keyed.fleet, keyed.idOf(key)));
    for (const one of [restoreKeyedFleet(hunter, keyed.snapshot(), { backend }), copy, keyed]) {
      const outsider = createFleet(hunter, { size: 1, links: { target: one } });
      aim(outsider, 0, one.idOf('c'), one);
      outsider.broadcast('shoot');
      one.sendBatch(['new', 'b'], 'shoot');
      expect(one.select('hurt')).toEqual(['c', 'd']);
      one.despawn('d');
      one.sendBatch(['d', 'b'], 'look');
      expect(one.fields.seen[one.idOf('b')]).toBe(-1);
    }
  });

  test('the entry actions of new keys send along links', () => {
    const greeter = defineMachine({
      initial: 'new',
      states: { new: { entry: sendTo('near', 'greet'), on: { ping: {}, greet: 'greeted' } }, greeted: {} },
    });
    const keyed = createKeyedFleet(greeter, { backend, links: { near: grid(3, 1) } });
    keyed.send('a', 'ping');
    keyed.sendBatch(['b'], 'ping');
    expect(keyed.select('greeted')).toEqual(['a']);
  });

  test('nothing spawns into a keyed fleet, not even that fleet', () => {
    const refused = (open) => expectError(open, 'INVALID_ARGUMENT', 'spawnInto at states.a.on.breed', 'need a key');
    const keyed = createKeyedFleet(plain, { backend });
    refused(() => createFleet(breeder('young'), { links: { young: keyed } }));
    refused(() => createKeyedFleet(breeder('self'), { backend }));
    refused(() => createKeyedFleet(breeder('mate', { mate: 'ref' }), { backend }));
    refused(() => restoreKeyedFleet(breeder('self'), keyed.snapshot(), { backend }));
    const young = createFleet(plain);
    createKeyedFleet(breeder('young'), { backend, links: { young } }).send('a', 'breed');
    expect(young.size).toBe(1);
  });
});
