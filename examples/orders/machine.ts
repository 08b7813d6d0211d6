import { add, defineMachine, lt, payload, set } from 'statefleet';

export const DAY_MS = 86_400_000;

export const order = defineMachine({
  initial: 'new',
  fields: { cents: 'u32', attempts: 'u8' },
  context: { receipt: null as string | null },
  states: {
    new: { on: { place: { target: 'unpaid', actions: set('cents', payload) } } },
    unpaid: {
      on: { pay: { target: 'charging', actions: set('attempts', 0) }, cancel: 'cancelled' },
      after: { [30 * DAY_MS]: 'expired' },
    },
    charging: {
      entry: add('attempts', 1),
      invoke: {
        id: 'charge',
        src: 'charge',
        onDone: { target: 'paid', actions: 'keepReceipt' },
        onError: [{ guard: lt('attempts', 3), target: 'retrying' }, { target: 'unpaid' }],
      },
    },
    retrying: { after: { backoff: 'charging' } },
    paid: { on: { ship: 'shipped' } },
    shipped: { type: 'final' },
    cancelled: { type: 'final' },
    expired: { type: 'final' },
  },
});
