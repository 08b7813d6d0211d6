// The machine and the callbacks with which record.mjs wrote the stores in ../fixtures. Neither may change.

import { add, defineMachine } from 'statefleet';
import { scopeOf } from 'statefleet/durable';

/** 285 years. */
export const AGES = 9e12;

export const definition = {
  initial: 'idle',
  fields: { ticks: 'u8' },
  globals: { tariff: 'f64' },
  context: { receipt: null },
  states: {
    idle: { on: { bill: 'billing', tick: { actions: add('ticks', 200) } } },
    billing: { invoke: { src: 'charge', onDone: { target: 'paid', actions: 'keep' } } },
    paid: { on: { refund: 'idle' }, after: { [AGES]: 'idle' } },
  },
};

export const meter = defineMachine(definition);

export const actions = { keep: (id, _step, receipt) => Object.assign(scopeOf(id).context, { receipt }) };
