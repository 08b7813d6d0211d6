import { add, defineState, gte, set } from 'statefleet';

const GOAL_DEGREES = 90;
const DEGREES_PER_TICK = 30;
const RELEASE_MS = 40;

export const scoring = defineState({
  initial: 'raising',
  exit: set('armDegrees', 0),
  states: {
    raising: {
      periodic: add('armDegrees', DEGREES_PER_TICK),
      always: { guard: gte('armDegrees', GOAL_DEGREES), target: 'releasing' },
    },
    releasing: { entry: 'release', after: { [RELEASE_MS]: 'scored' } },
    scored: { type: 'final' },
  },
  onDone: 'idle',
});
