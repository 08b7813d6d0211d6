// Payloads that are declared with `typed`, and the payloads that callbacks get.
import {
  and,
  batched,
  createFleet,
  createInstance,
  defineMachine,
  extendMachine,
  type Fleet,
  type FleetOptions,
  type Machine,
  type MachineTypes,
  not,
  raise,
  typed,
} from 'statefleet';
import { openFleet } from 'statefleet/durable';
import { createKeyedFleet } from 'statefleet/keyed';
import { typeOf } from './expect.js';
import { desk, type Note } from './machines.js';

// biome-ignore lint/suspicious/noExplicitAny: what a callback gets where its payload is not known
type Untyped = any;
type TypesOf<M> = M extends Machine<infer T extends MachineTypes, unknown> ? T : never;
type Hit = { damage: number };

const options: FleetOptions<TypesOf<typeof desk>> = {
  actions: {
    file: (_id, _transition, note) => typeOf(note).is<Note>(),
    bleed(_id, _transition, hit) {
      typeOf(hit).is<Hit>();
      hit.damge; // error: 'damge' does not exist
    },
    either: (_id, _transition, payload) => typeOf(payload).is<Note | Hit>(),
    // One of its events declares nothing.
    count: (_id, _transition, payload) => typeOf(payload).is<Untyped>(),
    // It is an entry action too.
    greet: (_id, _transition, payload) => typeOf(payload).is<Note | undefined>(),
    // Its event is raised too.
    call: (_id, _transition, name) => typeOf(name).is<string | undefined>(),
  },
  guards: { hard: (_id, hit) => typeOf(hit).is<Hit>() },
  delays: { stun: (_id, hit) => typeOf(hit).is<Hit>() },
  onTransition: (_id, _transition, payload) => typeOf(payload).is<Untyped>(),
  onRejected: (_id, _transition, payload) => typeOf(payload).is<Untyped>(),
};

// An annotation must agree with the declaration.
const { actions } = options;
createFleet(desk, { ...options, guards: { hard: (_id, hit: Hit) => hit.damage > 1 } });
createFleet(desk, { ...options, guards: { hard: (_id, hit) => hit.damge > 1 } }); // error: damge
createFleet(desk, { ...options, guards: { hard: (_id, text: string) => !text } }); // error: not assignable
createFleet(desk, { ...options, actions: { ...actions, either(_id, _transition, _hit: Hit) {} } }); // error: not assignable
createFleet(desk, { ...options, actions: { ...actions, file: batched((_ids, { to }) => typeOf(to).is<'open'>()) } });

// Each kind of fleet takes what is declared.
const fleet = createFleet(desk, options);
const ids = new Uint32Array(1);
fleet.send(0, 'note', { text: 'a' });
fleet.send(0, 'note'); // error: Expected 3 arguments
fleet.send(0, 'note', { txet: 'a' }); // error: 'txet' does not exist
fleet.send(0, 'nap');
fleet.send(0, 'nap', 'long'); // error: not assignable
fleet.send(0, 'clsoe'); // error: "clsoe"
fleet.broadcast('name', 3); // error: 'number' is not assignable
fleet.can(0, 'name'); // error: Expected 3 arguments
fleet.sendBatch(ids, 'name', ['a'], { times: [1] });
fleet.sendBatch(ids, 'name', 'a'); // error: 'string' is not assignable
fleet.sendBatch(ids, 'note', { text: ['a'] }); // error: 'text' does not exist
fleet.sendBatch(ids, 'note'); // error: Expected 3-4 arguments
fleet.sendEach(ids, { damage: 1 });
fleet.sendEach(ids, { type: 1 }); // error: 'type' does not exist
fleet satisfies Fleet;
declare const noteOrHit: 'note' | 'hit';
fleet.send(0, noteOrHit, { text: 'a', damage: 1 });
fleet.send(0, noteOrHit, { text: 'a' }); // error: 'damage' is missing
createInstance(desk, options).send('name', 3); // error: 'number' is not assignable
createKeyedFleet(desk, options).sendBatch(['a'], 'name', [3]); // error: 'number' is not assignable
const stored = openFleet(desk, {
  path: 'data',
  actions,
  delays: { stun: 1 },
  guards: { hard: (_id, hit) => hit?.damge }, // error: damge
});
stored.then((desks) => desks.sendBatch(['a'], 'name', [3])); // error: 'number' is not assignable

// A wildcard brings the payloads of all that it matches. The chart's own events declare none.
const radio = defineMachine({
  payloads: {
    'say.*': typed<string>(),
    'say.code': typed<number>(),
    'cut.a': typed<1>(),
    'all.*': typed<2>(),
    'all.b': {},
  },
  initial: 'a',
  states: {
    a: {
      on: [
        { event: 'say.hello', actions: 'hello', guard: and([not('mute')]) },
        { event: ['say.*'], actions: { type: 'said' } },
        { event: 'cut.*', actions: 'cut' },
        { event: 'all.*', actions: 'all' },
        { event: '*', actions: 'rest' },
      ],
    },
  },
});
const heard = { cut() {}, all() {}, rest() {} };
const radios = createFleet(radio, {
  actions: {
    hello: (_id, _transition, payload) => typeOf(payload).is<string>(),
    said: (_id, _transition, payload) => typeOf(payload).is<string | number>(),
    cut: (_id, _transition, payload) => typeOf(payload).is<Untyped>(),
    all: (_id, _transition, payload) => typeOf(payload).is<Untyped>(),
    rest: (_id, _transition, payload) => typeOf(payload).is<Untyped>(),
  },
  guards: { mute: (_id, payload) => typeOf(payload).is<string>() },
});
radios.send(0, 'say.code', 'a'); // error: 'string' is not assignable

// An extension declares more, and the list under it still counts.
const louder = extendMachine(radio, {
  payloads: { tune: typed<Date>() },
  states: { a: { on: { tune: { actions: ['hello', 'rest'] } } } },
});
createFleet(louder, {
  actions: {
    ...heard,
    said() {},
    hello: (_id, _transition, payload) => typeOf(payload).is<string | Date>(),
    rest: (_id, _transition, payload) => typeOf(payload).is<Untyped>(),
  },
  guards: { mute: () => true },
});

// Listeners know their payload if every event declares one, and `onTransition` if nothing else takes a transition.
const payloads = { 1: typed<string>() };
const echo = defineMachine({ payloads, initial: 'a', states: { a: { on: { 1: { actions: 'run' } } } } });
createFleet(echo, {
  actions: { run: (_id, _transition, payload) => typeOf(payload).is<string>() },
  onTransition: (_id, _transition, payload) => typeOf(payload).is<string>(),
});
createFleet(extendMachine(echo, { always: { actions: 'run' } }), {
  actions: { run: (_id, _transition, payload) => typeOf(payload).is<Untyped>() },
  onTransition: (_id, _transition, payload) => typeOf(payload).is<Untyped>(),
  onRejected: (_id, _transition, payload) => typeOf(payload).is<string>(),
});

// A name is not typed if a timer or an invocation uses it. A use in a built-in counts as any other.
const busy = extendMachine(echo, {
  states: {
    a: {
      on: { 1: { guard: 'ok', actions: ['late', 'done', 'log', raise('go', { delay: 'wait' })] } },
      after: { wait: { actions: 'late' } },
      invoke: { src: 'work', onDone: { actions: 'done' } },
      exit: { type: 'statefleet.if', params: { guard: 'ok', actions: { type: 'statefleet.log', params: {} } } },
    },
  },
});
createFleet(busy, {
  actions: {
    late: (_id, _transition, payload) => typeOf(payload).is<Untyped>(),
    done: (_id, _transition, payload) => typeOf(payload).is<Untyped>(),
    log: (_id, _transition, payload) => typeOf(payload).is<string>(),
  },
  guards: { ok: (_id, payload) => typeOf(payload).is<string>() },
  delays: { wait: (_id, payload) => typeOf(payload).is<Untyped>() },
  actors: { work: (_id, _signal, payload) => typeOf(payload).is<undefined>() },
});

// An open name may be any of the others.
declare const someAction: string;
createFleet(extendMachine(echo, { entry: someAction }), {
  onRejected: (_id, _transition, payload) => typeOf(payload).is<Untyped>(),
});

defineMachine({
  payloads: { og: typed<string>() }, // error: unknown event og
  initial: 'a',
  states: { a: { entry: raise('go') } },
});

// Generic code passes on what it likes.
export function relay<T extends MachineTypes>(given: FleetOptions<T>, step: never, data: unknown): void {
  given.onTransition?.(0, step, data);
}
