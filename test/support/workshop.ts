import { add, cancel, chance, defineMachine, gte, payload, raise } from 'statefleet';

/** Has something of everything that a snapshot holds. The fixtures were saved from it, so it must not change. */
export const workshop = defineMachine({
  id: 'workshop',
  initial: 'open',
  fields: { stock: { type: 'i16', initial: 3 }, pace: { type: 'f32', initial: 12.5 } },
  context: { notes: [] },
  states: {
    open: {
      type: 'parallel',
      on: {
        close: 'shut',
        order: { actions: raise('deliver', { delay: 40, id: 'van' }) },
        recall: { actions: cancel('van') },
      },
      states: {
        before: { type: 'history', history: 'deep' },
        bench: {
          initial: 'idle',
          states: {
            idle: {
              after: {
                pace: [
                  { guard: chance(0.6), target: 'busy' },
                  { target: 'idle', reenter: true },
                ],
              },
            },
            busy: { entry: add('stock', -1), after: { 25: 'idle' } },
          },
        },
        store: {
          initial: 'low',
          on: { deliver: { actions: add('stock', 5) }, buy: { actions: add('stock', payload) } },
          states: {
            low: { always: { guard: gte('stock', 8), target: 'full' } },
            full: { after: { 25: { target: 'low', actions: add('stock', -8) } } },
          },
        },
      },
    },
    shut: { on: { reopen: 'open.before', audit: 'auditing' } },
    auditing: { invoke: { src: 'audit', onDone: 'shut' }, on: { close: 'shut' } },
  },
});
