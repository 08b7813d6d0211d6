import { defineMachine } from 'statefleet';

/** A machine with one state, whose behaviour is all at the root. */
export const oneState = (definition) => defineMachine({ initial: 'only', states: { only: {} }, ...definition });
