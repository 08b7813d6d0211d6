import { fromJSON } from 'statefleet/load';

export const load = (file, options) => fromJSON(JSON.stringify(file, null, 2), options);

/** A machine that starts in `a`, which has these keys. */
export const withState = (a, root = {}) => ({ initial: 'a', states: { a, b: {} }, ...root });

const stored = (text) => ({ type: 'statefleet.expr', params: { text } });

/** Every feature of the current format, spelled as a definition spells it. */
export const CURRENT = {
  id: 'kiosk',
  version: '2',
  description: 'Sells tickets',
  meta: { owner: null },
  context: { basket: [], _private: 1, $ref: { cond: 'data, not a guard' } },
  fields: { credit: 'i32', heat: { type: 'f32', initial: 0.5 } },
  globals: { price: { type: 'u16', initial: 3 } },
  payloads: { pay: { amount: 'u8' } },
  initial: { target: 'idle', actions: 'boot' },
  on: { reset: '.idle' },
  states: {
    idle: {
      tags: ['quiet'],
      entry: [{ type: 'statefleet.set', params: { field: 'credit', value: 0 } }],
      periodic: 'blink',
      on: { 'coin in': [{ target: 'in use', guard: { type: 'fits', params: { max: 2 } } }, 'v1.2'], 'key.*': {} },
    },
    'in use': {
      type: 'parallel',
      onDone: '#end',
      on: { reset: null },
      states: {
        pay: {
          initial: 'wait',
          states: {
            wait: { invoke: { id: 'pay', src: 'charge', input: null, onDone: 'paid', onError: { actions: 'beep' } } },
            paid: { type: 'final' },
            back: { type: 'history', history: 'deep', target: 'wait' },
          },
        },
        lamp: { after: { 500: { target: 'lamp', reenter: true }, slow: { actions: ['dim'] } } },
      },
    },
    'v1.2': {
      always: {
        target: 'idle',
        guard: {
          type: 'statefleet.or',
          params: { guards: ['!ready', { type: 'statefleet.not', params: { guard: 'a && b' } }] },
        },
      },
      on: [{ event: ['x', 'y'], target: 'idle' }],
    },
    lottery: {
      exit: { type: 'statefleet.raise', params: { event: 'reset', delay: stored('price * 2') } },
      after: [
        { delay: stored('uniform(1, 2)'), weight: 'price', target: 'idle' },
        { delay: 5, weight: stored('heat / 2') },
      ],
      on: {
        pay: { guard: stored('event.amount > price'), actions: stored('credit++'), weight: 2 },
        bet: { weight: { type: 'statefleet.payload' } },
      },
    },
    終: { id: 'end', type: 'final' },
  },
};

export const VERSION_4 = {
  $schema: 'schema.json',
  key: 'fetcher',
  predictableActionArguments: true,
  tsTypes: {},
  initial: 'idle',
  states: {
    _comment: 'A note',
    idle: {
      onEntry: { type: 'arm', seconds: 2 },
      onExit: ['disarm', { type: 'xstate.raise', event: 'left' }],
      activities: [],
      on: { again: 'idle', go: { target: 'busy', cond: { type: 'under', max: 3 }, in: 'idle', internal: false } },
    },
    busy: {
      invoke: { id: 'get', src: { type: 'get', url: '/' } },
      after: [{ delay: 10, target: 'idle' }],
      on: { '': { target: 'idle', cond: 'cached' }, 'done.invoke.get': 'idle' },
    },
  },
};

/** As Stately's editor exports it, with a state that was copied and one whose children were deleted. */
export const STATELY = {
  id: 'Order flow',
  context: '{{initialContext}}',
  options: { actions: {}, guards: {} },
  initial: 'Cart',
  states: {
    Cart: { id: 'step', on: { pay: [{ target: '#Order flow.Paying', actions: [], meta: {} }] } },
    Paying: { id: 'step', initial: 'New state 1', states: {}, onDone: { target: 'Cart' }, entry: { type: 'count' } },
  },
};

export const ADJACENCY = {
  name: 'arm',
  states: [
    { name: 'idle', transitions: ['intake', 'prime'] },
    { name: 'intake', transitions: ['idle'], description: 'Takes a ball' },
    { name: 'prime', transitions: ['shoot'] },
    { name: 'shoot' },
  ],
};

const inState = (a, path, advice) => [withState(a), `states.a.${path}`, advice];

/** Files that their shape alone rules out, with the path and a part of the message. */
export const MISSHAPEN = [
  inState({ entry: { type: 'xstate.assign', assignment: { n: 1 } } }, 'entry', 'statefleet.set'),
  inState({ exit: ['x', { type: 'xstate.pure' }] }, 'exit[1]', 'name an action'),
  inState({ entry: [null] }, 'entry[0]', 'JSON.stringify'),
  inState({ onEntry: [{ $function: '() => 1' }] }, 'onEntry[0].type', 'expected a name'),
  inState({ entry: 'statefleet.sett' }, 'entry', 'did you mean "set"'),
  inState({ on: { go: { cond: { type: 'xstate.stateIn' } } } }, 'on.go.cond', 'statefleet.stateIn'),
  inState({ on: { go: { b: { actions: 'x' } } } }, 'on.go.b', 'XState 3'),
  inState({ on: { go: { traget: 'b' } } }, 'on.go.traget', 'did you mean "target"'),
  inState({ on: { go: true } }, 'on.go', 'a target or a transition'),
  inState({ on: { go: { target: 'b', internal: 'yes' } } }, 'on.go.internal', 'true or false'),
  inState({ on: ['b'] }, 'on[0]', '"event"'),
  inState({ after: [{ target: 'b' }] }, 'after[0]', '"delay"'),
  inState({ after: [{ delay: { type: 'statefleet.payload' } }] }, 'after[0].delay', 'an expression'),
  inState({ on: { go: { weight: -1 } } }, 'on.go.weight', '0 or more'),
  inState({ always: { weight: { type: 'heavy' } } }, 'always.weight', 'a number'),
  [withState({}, { globals: { n: 'int' } }), 'globals.n', 'field type'],
  [withState({ on: { go: 'b' } }, { payloads: { go: { n: 'int' } } }), 'payloads.go.n', 'field type'],
  inState({ activities: ['beep'] }, 'activities', '"invoke"'),
  inState({ type: 'final', output: { n: 1 } }, 'output', 'field'),
  inState({ invoke: { src: 'x', autoForward: true } }, 'invoke.autoForward', 'receives no events'),
  inState({ invoke: { src: { initial: 'x', states: { x: {} } } } }, 'invoke.src', 'nest its states'),
  inState({ states: { x: {} } }, 'initial', 'such as "x"'),
  inState({ entyr: 'x' }, 'entyr', 'did you mean "entry"'),
  inState({ type: 'fianl' }, 'type', 'did you mean "final"'),
  [withState({}, { delays: { slow: 5 } }), 'delays', 'createFleet'],
  [withState({}, { context: 7 }), 'context', 'an object'],
  [withState({}, { delimiter: '/' }), 'delimiter', 'dots'],
  [withState({}, { fields: { n: 'int' } }), 'fields.n', 'field type'],
  [withState({}, { order: -1, transitions: [] }), 'definition', 'machine.config'],
  [[], 'definition', 'an object with "states"'],
  [{ name: 'package' }, 'name', 'unknown key'],
  [{ states: [] }, 'states', 'at least one state'],
  [{ states: [{ transitions: [] }] }, 'states[0].name', 'the name of a state'],
  [{ states: [{ name: 'a', transitions: 'a' }] }, 'states[0].transitions', 'an array'],
  [{ states: [{ name: 'a', transition: [] }] }, 'states[0].transition', 'did you mean "transitions"'],
];

/** Files of the right shape whose parts do not fit together. */
export const INCONSISTENT = [
  inState({ on: { go: ['b', 'c'] } }, 'on.go[1]', 'unknown target "c"'),
  inState({ on: { '': [{ target: 'nowhere' }] } }, 'on.[0]', 'unknown target'),
  inState(
    {
      on: [
        { event: '', target: 'b' },
        { event: 'go', target: 'c' },
      ],
    },
    'on[1]',
    'unknown target',
  ),
  inState(
    {
      after: [
        { delay: 1, target: 'b' },
        { delay: 1, target: 'c' },
      ],
    },
    'after[1]',
    'unknown target',
  ),
  inState({ after: [{ delay: -1, target: 'b' }] }, 'after[0].delay', '0 ms or more'),
  inState({ after: [{ delay: stored('1') }, { delay: stored('2 * hp') }] }, 'after[1].delay', 'column 5 of'),
  inState({ after: [{ delay: stored('1'), cond: stored('1 +') }] }, 'after[0].cond', 'column 4 of'),
  inState({ after: [{ delay: 1, weight: stored('random()') }] }, 'after[0].weight', 'cannot be random'),
  [withState({ on: { go: 'b' } }, { payloads: { og: {} } }), 'payloads.og', 'unknown event'],
  inState({ on: { go: { cond: 'x', in: '#c' } } }, 'on.go.in', 'unknown state'),
  inState({ on: { go: { cond: 'x', guard: 'y' } } }, 'on.go.cond', 'keep one'),
  inState({ onEntry: 'x', entry: 'y' }, 'onEntry', 'keep one'),
  inState({ onExit: [{ type: 'statefleet.set', field: 'n', value: 1 }] }, 'onExit[0]', 'unknown field'),
  inState({ entry: { type: 'x', params: { n: 1 }, n: 2 } }, 'entry.n', 'clashes'),
  inState({ entry: { type: 'xstate.raise', event: { type: 'x', n: 1 } } }, 'entry', 'carries no data'),
  inState({ entry: { type: 'xstate.send', event: 'x', to: '#_parent' } }, 'entry', 'name an action'),
  inState({ entry: { type: 'xstate.raise', event: '{{() => next}}' } }, 'entry', 'name an action'),
  inState({ on: { 'done.invoke.x': 'b' } }, 'on.done.invoke.x', 'no "invoke" has the id "x"'),
  inState(
    { always: { guard: { type: 'statefleet.and', params: { guards: ['x', { type: 'statefleet.lt', field: 'n' }] } } } },
    'always.guard.params.guards[1]',
    'unknown field',
  ),
  [{ states: [{ name: 'a' }, { name: 'a' }] }, 'states[1].name', 'listed twice'],
  [{ states: [{ name: 'idle', transitions: ['idle', 'idel'] }] }, 'states[0].transitions[1]', 'did you mean "idle"'],
  [{ states: [{ name: '*', transitions: ['*'] }] }, 'states[0].transitions[0]', 'rename the state'],
];
