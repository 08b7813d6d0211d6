import { timedFlat, WITH_OBJECTS } from '../flat/rows.js';
import type { Family } from '../harness/model.js';

export const sends: Family = {
  title: 'Single sends',
  unit: 'ns an event',
  note: 'Each entity in turn is sent a random event by name.',
  rows: [{ id: 'send/name', title: '`send`', contenders: timedFlat('send', {}, ['wasm', 'js', ...WITH_OBJECTS]) }],
};
