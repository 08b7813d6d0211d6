import { defineState } from 'statefleet';

export const holding = defineState({ on: { score: 'scoring' } });
