// The keyed fleet has the names of its machine, and strings in place of ids.
import { checkpoint, defineMachine, type FleetOf } from 'statefleet';
import { createKeyedFleet, type KeyedFleet, restoreKeyedFleet } from 'statefleet/keyed';
import { typeOf } from './expect.js';
import { door, toggle } from './machines.js';

const meter = defineMachine({
  initial: 'down',
  fields: { heat: 'f32' },
  context: { site: '' },
  payloads: { reading: { heat: 'f32' } },
  states: { down: { on: { reading: 'up' } }, up: { on: { bye: 'down' } } },
});
const meters = createKeyedFleet(meter, { now: 5 });
const lamps = createKeyedFleet(toggle);
const keys = ['a', 'b'];
const times = [1, 2];

// Its options are those of a fleet, but for `size`.
createKeyedFleet(door, { actions: { chime() {} }, guards: { hasKey: () => true } });
createKeyedFleet(door); // error: Expected 2 arguments
createKeyedFleet(toggle, { size: 2 }); // error: 'size' does not exist
typeOf(restoreKeyedFleet(meter, meters.snapshot(), { migrate: { old: 'up' } })).is<typeof meters>();
restoreKeyedFleet(meter, meters.snapshot(), { migrate: { old: 'gone' } }); // error: "gone"

typeOf(meters.state('a')).is<'down' | 'up' | undefined>();
typeOf(meters.idOf('a')).is<number | undefined>();
typeOf(meters.keyOf(0)).is<string | undefined>();
typeOf(meters.select('up')).is<string[]>();
typeOf(meters.context('a').site).is<string>();
typeOf(meters.fleet).is<FleetOf<typeof meter>>();
meters.matches('a', 'away'); // error: "away"
meters.state(0); // error: 'number' is not assignable
checkpoint(meters.fleet);

meters.spawn('a', { state: 'up', fields: { heat: 1 }, context: { site: 'x' } });
meters.spawn('a', { id: 3 }); // error: 'id' does not exist
meters.spawn('a', { fields: { cold: 1 } }); // error: 'cold' does not exist

typeOf(meters.send('a', 'reading', { heat: 1 }).to).is<'down' | 'up'>();
meters.send('a', 'reading'); // error: Expected 3 arguments
meters.send('a', 'hello'); // error: "hello"

// A batch has one event, or names or codes.
meters.sendBatch(keys, 'bye');
meters.sendBatch(keys, 'reading', { heat: [1, 2] }, { times });
meters.sendBatch(keys, ['reading', 'bye'], { heat: [1, 2] }, { times });
meters.sendBatch(keys, new Uint8Array(2), undefined, { times });
lamps.sendBatch(keys, ['flip', 'flip'], undefined, { times });
meters.sendBatch(keys, 'reading'); // error: Expected 3-4 arguments
meters.sendBatch(keys, ['bye', 'hello']); // error: "hello"
meters.sendBatch([0, 1], 'bye'); // error: 'number' is not assignable

// A machine from a file has open names.
declare const loaded: KeyedFleet;
loaded.sendBatch(keys, ['any', 'other'], undefined, { times });
