import { defineState } from 'statefleet';

export const intaking = defineState({
  entry: 'startRollers',
  exit: 'stopRollers',
  always: { guard: 'hasPiece', target: 'holding' },
  on: { cancel: 'idle' },
});
