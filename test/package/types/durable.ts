// A durable fleet has the names of its machine, and answers with promises.
import { defineMachine, type Machine, type MachineTypes, typed } from 'statefleet';
import {
  type DurableFleet,
  type DurableOptions,
  type FleetClient,
  type FleetReader,
  type Metrics,
  openFleet,
  openTestFleet,
  type Reading,
  type Scope,
  type Step,
  scopeOf,
  type TestFleet,
} from 'statefleet/durable';
import { typeOf } from './expect.js';

const meter = defineMachine({
  initial: 'down',
  fields: { heat: 'f32' },
  globals: { limit: 'f32' },
  context: { site: '' },
  payloads: { reading: { heat: 'f32' }, move: typed<{ site: string }>() },
  states: {
    down: { on: { reading: 'up', move: { actions: 'relocate' } } },
    up: { entry: 'greet', on: { bye: 'down' } },
  },
});
type Meter = typeof meter;
type State = 'down' | 'up';

const actions = {
  greet: (id: number) => typeOf(scopeOf<{ site: string }>(id).context.site).is<string>(),
  relocate: (id: number) => scopeOf(id).send(scopeOf(id).context.any, 'thing', scopeOf(id).fields.other),
};

export function scopes(id: number): void {
  const scope = scopeOf<Meter>(id);
  typeOf(scope).is<Scope<Meter>>();
  typeOf(scope.context.site).is<string>();
  scope.fields.heat = scope.globals.limit;
  scope.send('a', 'bye');
  scope.send('a', 'move', { site: 'roof' });
  scope.context.sight; // error: sight
  scope.fields.hat; // error: hat
  scope.globals.limb; // error: limb
  scope.globals.limit = 1; // error: read-only
  scope.send('a', 'by'); // error: "by"
  scope.send('a', 'move', { site: 1 }); // error: number
  scope.send('a', 'reading'); // error: Expected 3 arguments
  scopeOf<{ site: string }>(id).context.sight; // error: sight
  scopeOf<{ site: string }>(id).send('a', 'anything', scopeOf<{ site: string }>(id).fields.any);
}

export async function options(): Promise<void> {
  openFleet(meter, { path: 'data' }); // error: actions
  openFleet(meter, { actions }); // error: path
  openFleet(meter, { path: 'data', actions, migrations: { 1: { migrate: { old: 'up' } } } });
  openFleet(meter, { path: 'data', actions, migrate: { old: 'up' } }); // error: migrate
  await openFleet(meter, {
    path: 'data',
    actions: {
      greet: (id) => scopeOf<Meter>(id).fields.hat, // error: hat
      relocate(id, _transition, payload) {
        scopeOf<Meter>(id).context.site = payload.site;
        scopeOf<Meter>(id).context.sight; // error: sight
        payload.sight; // error: sight
      },
    },
    onChanges: (changes) => changes.map(({ state }) => typeOf(state).is<State | undefined>()),
    onTransitions: (steps) => steps.map(({ to }) => typeOf(to).is<State>()),
  });
  const named: DurableOptions<Meter> = {
    actions: { ...actions, relocate: (_id, _transition, payload) => typeOf(payload.site).is<string>() },
    onTransitions: (steps: readonly Step<Meter>[]) => steps,
  };
  openFleet(meter, { path: 'data', ...named });
  openTestFleet(meter, named);
  ({ graceMs: 1 }) satisfies DurableOptions<Meter>; // error: actions
}

export async function calls(): Promise<void> {
  const meters = await openFleet(meter, { path: 'data', actions });
  typeOf((await meters.send('a', 'reading', { heat: 1 })).to).is<State>();
  typeOf(await meters.state('a')).is<State | undefined>();
  typeOf((await meters.read('a'))?.fields.heat).is<number | undefined>();
  typeOf(meters.metrics()).is<Metrics>();
  meters.sendBatch(['a'], 'reading', { heat: [1] });
  meters.send('a', 'by'); // error: "by"
  meters.send('a', 'reading'); // error: Expected 3-4 arguments
  meters.send('a', 'bye', undefined, { id: 'w1' });
  meters.send('a', 'move', { site: 'roof' }, { id: 'w1' });
  meters.send('a', 'move', { site: 1 }); // error: number
  meters.send('a', 'move', { id: 'w1' }); // error: id
  meters.send('a', 'bye', undefined, { id: 1 }); // error: number
  meters.sendBatch(['a'], 'bye', undefined, { id: 'w1' });
  meters.sendBatch(['a'], 'move', [{ site: 'roof' }], { id: 'w1' });
  meters.sendBatch(['a'], 'move', [{ site: 1 }]); // error: number
  meters.sendBatch(['a'], 'bye', undefined, { key: 'w1' }); // error: key
  meters.broadcast('move', { site: 'roof' }, { id: 'w1' });
  meters.select('up', { after: (await meters.select('up')).next });
  meters.select('upp'); // error: "upp"
  meters.setGlobals({ limb: 1 }); // error: limb
  meters.spawn('a', { fields: { hat: 1 } }); // error: hat
}

export async function names(): Promise<void> {
  const meters: DurableFleet<Meter> = await openFleet(meter, { path: 'data', actions });
  const client: FleetClient<Meter> = meters;
  client.send('a', 'by'); // error: "by"
  const reading: Reading<Meter> | undefined = await client.read('a');
  typeOf(reading?.context.site).is<string | undefined>();
  reading?.fields.hat; // error: hat

  // Without a machine, the types stand for any fleet.
  const inferred = await openFleet(meter, { path: 'data', actions });
  const plain: [DurableFleet, FleetClient, FleetReader] = [inferred, inferred, inferred];
  plain[0] = meters;
  plain[1] = client;
  plain[1].send('a', 'anything', 1);
}

export async function reader(): Promise<void> {
  const meters = await openFleet(meter, { path: 'data', readOnly: true });
  const named: FleetReader<Meter> = meters;
  typeOf(await named.state('a')).is<State | undefined>();
  meters.send('a', 'bye'); // error: send
  meters.compact(); // error: compact
}

export async function restarts(): Promise<void> {
  const next = defineMachine({ initial: 'idle', states: { idle: { on: { wake: 'idle' } } } });
  openTestFleet(meter); // error: Expected 2 arguments
  openTestFleet(next);
  const meters: TestFleet<Meter> = await openTestFleet(meter, { actions, now: 0 });
  typeOf(await (await meters.restart()).state('a')).is<State | undefined>();
  meters.restart(undefined, { graceMs: 1 });
  meters.restart(next, { graceMs: '1' }); // error: string
  const migrated = await meters.restart(next, { migrations: { 1: { migrate: { up: 'idle', down: 'idle' } } } });
  typeOf(await migrated.state('a')).is<'idle' | undefined>();
  migrated.send('a', 'bye'); // error: "bye"
  const plain: FleetClient = migrated;
  plain.close();
  meters.backup('copy'); // error: backup
}

/** Generic code names a fleet by its machine's names, and a scope by its context. */
export async function generic<T extends MachineTypes, Context extends { site: string }>(
  machine: Machine<T>,
  given: DurableOptions<T>,
  event: T['event'],
): Promise<[T['value'] | undefined, T['context'] | undefined, Context]> {
  const fleet: DurableFleet<T> = await openFleet(machine, { ...given, path: 'data' });
  const client: FleetClient<T> = fleet;
  const to: T['value'] = (await client.send('a', event)).to;
  await client.sendBatch(['a'], event);
  await client.send('a', event, 1, { id: 'w1' });
  scopeOf<Context>(0).context.site.trim();
  scopeOf<Context>(0).send('a', 'anything', scopeOf<Context>(0).fields.any);
  return [(await client.state('a')) ?? to, (await client.read('a'))?.context, scopeOf<Context>(0).context];
}

export async function callsGeneric(): Promise<void> {
  typeOf((await generic(meter, { actions }, 'bye'))[0]).is<State | undefined>();
  const stateOf = <T extends MachineTypes>(fleet: FleetClient<T>) => fleet.state('a');
  typeOf(await stateOf(await openFleet(meter, { path: 'data', actions }))).is<State | undefined>();
  stateOf((await openFleet(meter, { path: 'data', actions })) as DurableFleet<Meter>);
}
