// The payloads of entry and exit actions, of actors, and of functions that are written in a definition.
import { createFleet, defineMachine, defineState, extendMachine, raise, typed } from 'statefleet';
import { openFleet } from 'statefleet/durable';
import { createKeyedFleet } from 'statefleet/keyed';
import { typeOf } from './expect.js';

// biome-ignore lint/suspicious/noExplicitAny: what a callback gets where its payload is not known
type Untyped = any;
type Card = { number: string };

// Each event carries its own name, so that a type lists the events that reach a callback.
const payloads = { a: typed<'a'>(), b: typed<'b'>(), c: typed<'c'>(), d: typed<'d'>() };

const nested = defineMachine({
  payloads,
  initial: 'idle',
  exit: 'end',
  states: {
    idle: { entry: 'rest', exit: 'wake', on: { a: 'busy', b: 'busy.second', undeclared: 'other' } },
    busy: {
      entry: 'begin',
      initial: 'first',
      on: { d: 'idle' },
      states: {
        first: { entry: 'first', exit: 'leave', on: { c: 'second' } },
        second: { invoke: { src: 'work', onDone: '#last' } },
      },
    },
    other: { entry: 'other', exit: 'expire', after: { 10: 'idle' } },
    last: { id: 'last', entry: 'last' },
  },
});
createFleet(nested, {
  actions: {
    rest: (_id, _transition, payload) => typeOf(payload).is<'d' | undefined>(),
    wake: (_id, _transition, payload) => typeOf(payload).is<Untyped>(),
    begin: (_id, _transition, payload) => typeOf(payload).is<'a' | 'b' | undefined>(),
    first: (_id, _transition, payload) => typeOf(payload).is<'a' | undefined>(),
    leave: (_id, _transition, payload) => typeOf(payload).is<'c' | 'd'>(),
    other: (_id, _transition, payload) => typeOf(payload).is<Untyped>(),
    expire: (_id, _transition, payload) => typeOf(payload).is<undefined>(),
    last: (_id, _transition, payload) => typeOf(payload).is<Untyped>(),
    end: (_id, _transition, payload) => typeOf(payload).is<Untyped>(),
  },
  actors: { work: (_id, _signal, payload) => typeOf(payload).is<'b' | 'c' | undefined>() },
});

// A target in one region enters the others, and history may enter any state below its parent.
const regions = defineMachine({
  payloads,
  initial: 'off',
  states: {
    off: { on: [{ event: 'a', target: '#left.y' }], always: { guard: () => false, target: 'lost' } },
    lost: { entry: 'lost', on: { b: { target: () => 'on.right.back', targets: ['on.right.back'] } } },
    on: {
      type: 'parallel',
      states: {
        left: { id: 'left', initial: 'x', states: { x: { exit: 'x', on: { c: 'y' } }, y: {} } },
        right: {
          initial: 'p',
          states: { p: { entry: 'p', on: { d: '#away' } }, q: { entry: 'q' }, back: { type: 'history' } },
        },
      },
    },
    away: { id: 'away' },
  },
});
createFleet(regions, {
  actions: {
    lost: (_id, _transition, payload) => typeOf(payload).is<Untyped>(),
    x: (_id, _transition, payload) => typeOf(payload).is<'c' | 'd'>(),
    p: (_id, _transition, payload) => typeOf(payload).is<'a' | 'b' | undefined>(),
    q: (_id, _transition, payload) => typeOf(payload).is<'b' | undefined>(),
  },
});

// A member of an enum names the state that has its text.
enum Step {
  One = 'one',
}
const steps = defineMachine({
  payloads: { a: typed<'a'>() },
  initial: 0,
  states: { 0: { on: { a: 1 } }, 1: { initial: Step.One, states: { one: { entry: 'one' } } } },
});
createFleet(steps, { actions: { one: (_id, _transition, payload) => typeOf(payload).is<'a' | undefined>() } });

// Every kind of fleet has these types, and an annotation must agree with them.
const shop = defineMachine({
  payloads: { pay: typed<Card>(), tip: { cents: 'u32' } },
  initial: 'open',
  states: { open: { on: { pay: 'charging', tip: {} } }, charging: { invoke: { src: 'charge' } } },
});
createFleet(shop, { actors: { charge: (_id, _signal, card) => card?.number } });
createFleet(shop, { actors: { charge: (_id, _signal, card) => card.number } }); // error: possibly 'undefined'
createKeyedFleet(shop, { actors: { charge: (_id, _signal, _card: Card) => 1 } }); // error: not assignable
openFleet(shop, { path: 'data', actors: { charge: (_id, _signal, card) => card?.nubmer } }); // error: nubmer

// An extension's transitions count, and an open target may be any state.
declare const somewhere: string;
createFleet(extendMachine(shop, { states: { open: { on: { tip: somewhere } } } }), {
  actors: { charge: (_id, _signal, payload) => typeOf(payload).is<Card | { cents: number } | undefined>() },
});

// Without `typed`, all of them may annotate their payload as they like.
const plain = defineMachine({
  payloads: { hit: { damage: 'f32' } },
  initial: 'well',
  states: {
    well: { on: { hit: { target: 'hurt', guard: (_id, hit) => typeOf(hit).is<Untyped>() } } },
    hurt: { entry: 'bleed', invoke: { src: 'heal' } },
  },
});
createFleet(plain, {
  actions: { bleed: (_id, _transition, hit) => hit.damage },
  actors: { heal: (_id, _signal, hit: { damage: number }) => hit.damage },
});

// A function under the key of an event gets its payload, wherever `payloads` stands.
const till = defineMachine({
  initial: 'open',
  context: (id) => ({ id }),
  on: { tip: { actions: ['count', (_id, _transition, tip) => typeOf(tip).is<{ cents: number }>()] } },
  states: {
    open: {
      entry: (_id, _transition, payload) => typeOf(payload).is<Untyped>(),
      on: {
        pay: [
          { guard: (_id, card) => typeOf(card).is<Card>(), target: 'shut' },
          { target: (_id, card) => (card.number ? 'open' : 'shut'), targets: ['open', 'shut'] },
        ],
        close: { guard: (_id, payload) => typeOf(payload).is<Untyped>() },
      },
    },
    shut: { on: [{ event: 'pay', guard: (_id, payload) => typeOf(payload).is<Untyped>() }] },
  },
  payloads: { pay: typed<Card>(), tip: { cents: 'u32' } },
});
typeOf(createFleet(till, { actions: { count() {} } }).context(0).id).is<number>();
extendMachine(till, { on: { pay: { guard: (_id, card) => card.nubmer, target: '.shut' } } }); // error: nubmer
extendMachine(till, { on: { pay: { guard: (_id: number, text: string) => text } } }); // error: not assignable
extendMachine(till, { on: { pay: { guard: (_id, card) => card.number, target: '.shtu' } } }); // error: shtu
extendMachine(shop, {
  payloads: { note: typed<string>() },
  states: {
    open: { replace: true, on: { pay: {}, tip: {}, note: { guard: (_id, note) => typeOf(note).is<string>() } } },
  },
});

extendMachine(shop, { payloads: { pya: typed<string>() } }); // error: unknown event pya

// Its event may be raised, and then it has to admit `undefined`.
const raising = extendMachine(shop, { entry: raise('pay') });
extendMachine(raising, { on: { pay: { target: '.open', guard: (_id, card) => typeOf(card).is<Card | undefined>() } } });
extendMachine(shop, { entry: raise('pay'), on: { pay: { guard: (_id, card) => card } } }); // error: undefined
extendMachine(shop, { entry: raise('pay'), on: { pay: { guard: (_id, card: Card | undefined) => card } } });

// A state on its own knows no payloads. Its annotations are checked when it joins a machine.
const apart = defineState({ on: { pay: { guard: (_id, text: string) => text } } });
extendMachine(shop, { states: { apart } }); // error: not assignable

// @ts-expect-error: the guard of `tip` gets its numbers, not a card
extendMachine(shop, { on: { tip: { target: '.open', guard: (_id, tip) => tip.number } } });
