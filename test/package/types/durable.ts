// A durable fleet has the names of its machine, and answers with promises.
import { defineMachine } from 'statefleet';
import { openFleet, scopeOf } from 'statefleet/durable';
import { typeOf } from './expect.js';

const meter = defineMachine({
  initial: 'down',
  fields: { heat: 'f32' },
  context: { site: '' },
  payloads: { reading: { heat: 'f32' } },
  states: { down: { on: { reading: 'up' } }, up: { entry: 'greet', on: { bye: 'down' } } },
});
const actions = { greet: (id: number) => typeOf(scopeOf<{ site: string }>(id).context.site).is<string>() };

export async function use(): Promise<void> {
  openFleet(meter, { path: 'data' }); // error: actions
  openFleet(meter, { actions }); // error: path
  openFleet(meter, { path: 'data', actions, migrate: { old: 'gone' } }); // error: "gone"
  const meters = await openFleet(meter, {
    path: 'data',
    actions,
    onChanges: (changes) => changes.map(({ state }) => typeOf(state).is<'down' | 'up' | undefined>()),
  });
  typeOf((await meters.send('a', 'reading', { heat: 1 })).to).is<'down' | 'up'>();
  typeOf(await meters.state('a')).is<'down' | 'up' | undefined>();
  typeOf((await meters.read('a'))?.fields.heat).is<number | undefined>();
  meters.sendBatch(['a'], 'reading', { heat: [1] });
  meters.send('a', 'by'); // error: "by"
  meters.send('a', 'reading'); // error: Expected 3 arguments
}
