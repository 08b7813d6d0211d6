import {
  createFleet,
  defineMachine,
  type EventOf,
  type Fleet,
  type FleetOf,
  type Instance,
  type InstanceOf,
  isEvent,
  type Machine,
  type MachineTypes,
} from 'statefleet';
import { typeOf } from './expect.js';
import { type alarmed, door, doors, type Ev, type Heat, lamp, numeric, textual, type toggle } from './machines.js';

declare function some<T>(): T;
declare const loaded: Machine;

// Types from a machine.
typeOf(doors).is<FleetOf<typeof door>>();
typeOf(lamp).is<InstanceOf<typeof toggle>>();
typeOf(some<EventOf<typeof door>>()).is<'push' | 'lock' | 'pull' | 'unlock'>();
typeOf(some<FleetOf<typeof alarmed>>().fields.tries).is<Uint8Array>();
some<EventOf<typeof numeric>>() satisfies Heat;
typeOf(some<FleetOf<Machine>>()).is<Fleet>();
typeOf(some<InstanceOf<Machine>>()).is<Instance>();
typeOf(some<EventOf<Machine>>()).is<string | number>();
some<FleetOf<typeof door>>().send(0, 'psuh'); // error: "psuh"
some<FleetOf<typeof doors>>(); // error: Machine
export function sendTo<T extends MachineTypes>(fleet: FleetOf<Machine<T>>, event: EventOf<Machine<T>>) {
  return fleet.send(0, event);
}

// A value from outside becomes an event.
declare const text: string;
declare const number: number;
declare const anything: unknown;
doors.send(0, text); // error: 'string'
if (isEvent(door, text)) typeOf(text).is<EventOf<typeof door>>();
else typeOf(text).is<string>();
if (isEvent(door, anything)) typeOf(anything).is<EventOf<typeof door>>();
if (isEvent(textual, text)) createFleet(textual).send(0, text).event satisfies Ev;

// Text that spells a number is still text, and a number is still a number.
const matter = createFleet(numeric);
if (isEvent(numeric, text)) typeOf(text).is<'0' | '1'>();
if (isEvent(numeric, number)) matter.send(0, number).event satisfies Heat;
else typeOf(number).is<number>();
if (isEvent(numeric, anything)) matter.send(0, anything); // error: "0"
const keypad = defineMachine({ initial: 'a', states: { a: { on: [{ event: ['1', '02', 'ok'], target: 'a' }] } } });
if (isEvent(keypad, anything)) typeOf(anything).is<'1' | 1 | '02' | 'ok'>();

// With open names, a refused value keeps its type.
declare const parameter: string | null;
if (isEvent(loaded, parameter)) createFleet(loaded).send(0, parameter);
else typeOf(parameter).is<string | null>();
if (isEvent(loaded, anything)) createFleet(loaded).send(0, anything);
if (!isEvent(loaded, number)) typeOf(number).is<number>();
const mouse = defineMachine({ initial: 'a', states: { a: { on: { 'mouse.*': 'a' } } } });
if (isEvent(mouse, text)) createFleet(mouse).send(0, text);
else typeOf(text).is<string>();
if (isEvent(mouse, anything)) createFleet(mouse).send(0, anything);
const versions = defineMachine({ initial: 'a', states: { a: { on: { '1.*': 'a' } } } });
if (isEvent(versions, number)) number satisfies 1; // error: does not satisfy
