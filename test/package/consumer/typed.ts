// Compiled under each module resolution, as ESM and as CommonJS.

import { createFleet, defineMachine } from 'statefleet';
import { toMermaid } from 'statefleet/inspect';
import { createKeyedFleet } from 'statefleet/keyed';
import { fromJSON } from 'statefleet/load';
import { fromSCXML } from 'statefleet/scxml';

// The one type that the package takes from its host.
declare global {
  interface AbortSignal {
    readonly aborted: boolean;
  }
}

export const door = defineMachine({
  initial: 'closed',
  states: { closed: { on: { push: 'open' } }, open: { on: { pull: 'closed' } } },
});
export const doors = createFleet(door, { size: 1 });
export const state: 'open' | 'closed' = doors.state(0);
export const named = createKeyedFleet(door);
export const front: 'open' | 'closed' | undefined = named.state('front');
export const diagram: string = toMermaid(door);
export const read = (text: string) => [defineMachine(fromJSON(text)), defineMachine(fromSCXML(text))];

// @ts-expect-error: the machine has no such event
doors.broadcast('shove');
