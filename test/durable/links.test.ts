import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { defineMachine, exportEntity, expr, refOf, sendTo, spawnInto } from 'statefleet';
import { openFleet, openTestFleet } from 'statefleet/durable';
import { connectFleet, serveFleet } from 'statefleet/nats';
import { expect, test } from 'vitest';
import { expectError, onBothBackends } from '../support/backends.js';
import { hunter } from '../support/hunters.js';

const machineWith = (parts) => defineMachine({ fields: { n: 'f64' }, initial: 'a', states: { a: {} }, ...parts });

async function expectRefusal(opening, what) {
  const error = await opening.catch((thrown) => thrown);
  expect([error.code, error.message]).toEqual(['INVALID_ARGUMENT', expect.stringContaining(`cannot have ${what}`)]);
  expect(error.message).toContain('scope.send');
}

onBothBackends('durable fleets have no links', (createFleet, backend) => {
  test.each([
    ['the option "links"', {}, { links: {} }],
    ['the sendTo at entry', { entry: sendTo('near', 'go') }],
    ['the spawnInto at entry', { entry: spawnInto('self') }],
    ['the ref field "owner"', { fields: { owner: 'ref' } }],
    ['the ref "by" in the payload of "go"', { payloads: { go: { by: 'ref' } }, on: { go: {} } }],
    ['"self" at entry', { entry: expr('n = self') }],
  ])('%s is refused before any store is touched', async (what, parts, more = {}) => {
    const [machine, options] = [machineWith(parts), { backend, ...more }];
    const path = join(tmpdir(), `statefleet-never-made-${process.pid}`);
    await expectRefusal(openTestFleet(machine, options), what);
    await expectRefusal(openFleet(machine, { ...options, path }), what);
    await expectRefusal(openFleet(machine, { ...options, path, readOnly: true }), what);
    // They have no connection to use.
    await expectRefusal(serveFleet(machine, options), what);
    await expectRefusal(connectFleet(machine, more), what);
    expect(existsSync(path)).toBe(false);
  });

  test('so is self in an expr among the options', () =>
    expectRefusal(
      openTestFleet(machineWith({ entry: 'note' }), { backend, actions: { note: expr('n = self') } }),
      '"self"',
    ));

  test('no link leads to one', async () => {
    const target = await openTestFleet(machineWith({}), { backend });
    expectError(() => createFleet(hunter, { links: { target } }), 'INVALID_ARGUMENT', 'links["target"]');
    await target.close();
  });

  test('a row leaves its id and generation behind', async () => {
    const source = createFleet(machineWith({}), { size: 9 });
    refOf(source, 8);
    const fleet = await openTestFleet(machineWith({}), { backend });
    await fleet.importEntity({ ...exportEntity(source, 8), key: 'k' });
    const { key, id, generation } = await fleet.exportEntity('k');
    expect([key, id, generation]).toEqual(['k', undefined, undefined]);
    await fleet.close();
  });
});
