// The machine and the callbacks that wrote the files in ../fixtures. Neither may change.

import { add, defineMachine } from 'statefleet';
import { scopeOf } from 'statefleet/durable';

export const parcel = defineMachine({
  initial: 'new',
  fields: { scans: 'u16' },
  context: { label: null },
  on: { scan: { actions: add('scans', 1) } },
  states: {
    new: { on: { post: 'labelling' } },
    labelling: { invoke: { src: 'label', onDone: { target: 'sent', actions: 'keep' }, onError: 'new' } },
    sent: { after: { 9000000000000: 'new' } },
  },
});

export const actions = { keep: (id, _step, label) => Object.assign(scopeOf(id).context, { label }) };
