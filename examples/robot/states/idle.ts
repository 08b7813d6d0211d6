import { defineState } from 'statefleet';

export const idle = defineState({ on: { intake: 'intaking' } });
