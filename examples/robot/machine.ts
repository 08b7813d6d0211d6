import { defineMachine } from 'statefleet';
import { holding } from './states/holding.js';
import { idle } from './states/idle.js';
import { intaking } from './states/intaking.js';
import { scoring } from './states/scoring.js';

/** The targets and fields that the states name are checked here, where they meet. */
export const scorer = defineMachine({
  initial: 'idle',
  fields: { armDegrees: 'f32' },
  states: { idle, intaking, holding, scoring },
});
