import { add, and, chance, defineMachine, gte, lt, not, or, payload, raise, set, stateIn } from 'statefleet';

/** Has one of everything that a diagram can show. */
export const guard = defineMachine({
  id: 'guard',
  fields: { hp: { type: 'f32', initial: 100 }, rest: 'u16' },
  initial: 'asleep',
  on: { kill: '.dead' },
  states: {
    asleep: {
      entry: ['snore', set('hp', 100)],
      tags: 'idle',
      after: { 500: 'awake', rest: 'awake.before' },
      on: { alarm: { target: ['awake.legs.running', 'awake.arms.armed'] }, poke: { actions: 'grumble' }, kill: null },
    },
    awake: {
      type: 'parallel',
      onDone: 'reporting',
      on: {
        hit: [
          { guard: and([lt('hp', 20), or([chance(0.5), not(stateIn('awake.arms.armed'))])]), target: 'asleep' },
          { actions: add('hp', payload) },
        ],
      },
      states: {
        before: { history: 'deep' },
        legs: {
          initial: 'walking',
          states: {
            walking: { on: { run: 'running' } },
            running: { periodic: add('hp', -1), always: { guard: not(gte('hp', 50)), target: 'home' } },
            home: { type: 'final' },
          },
        },
        arms: {
          initial: { target: 'empty', actions: 'stretch' },
          states: { empty: { on: { draw: 'armed' } }, armed: { type: 'final', exit: raise('poke', { delay: 10 }) } },
        },
      },
    },
    reporting: {
      invoke: { src: 'radio', onDone: 'asleep', onError: { target: 'reporting', reenter: true } },
      on: {
        order: { target: () => 'asleep', targets: ['asleep', 'awake'], guard: { type: 'rank', params: { min: 2 } } },
      },
    },
    dead: { type: 'final' },
  },
});
