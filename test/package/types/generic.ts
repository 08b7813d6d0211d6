// Code in which a machine, a definition or a part of one is a type parameter.
import {
  createFleet,
  defineMachine,
  extendMachine,
  type Fleet,
  type Machine,
  type MachineDefinition,
  type MachineTypes,
} from 'statefleet';
import { typeOf } from './expect.js';
import { toggle } from './machines.js';

declare function fleetOf<T extends MachineTypes>(machine: Machine<T>): Fleet<T>;

function define<const D extends MachineDefinition>(definition: Parameters<typeof defineMachine<D>>[0]) {
  const machine = defineMachine<D>(definition);
  const fleet = fleetOf(machine);
  fleet.matches(0, fleet.state(1));
  fleet satisfies Fleet;
  return machine;
}
const wrapped = createFleet(define({ initial: 'a', states: { a: { on: { go: 'a' } } } }));
wrapped.send(0, 'og'); // error: "og"

function holding<Value>(value: Value) {
  const machine = defineMachine({ initial: 'a', context: { value }, states: { a: { on: { go: 'b' } }, b: {} } });
  const extended = extendMachine(machine, { states: { b: { on: { back: 'a' } } } });
  createFleet(extended).send(0, 'bakc'); // error: "bakc"
  return extended;
}
typeOf(createFleet(holding(new Date())).context(0).value).is<Date>();

function naming<Id extends string, Event extends string>(id: Id, event: Event) {
  return defineMachine({ id, initial: 'a', states: { a: { on: [{ event, target: 'a' }] } } });
}
typeOf(naming('m', 'go').events).is<readonly 'go'[]>();

function stoppable<T extends MachineTypes>(machine: Machine<T>): Machine {
  return extendMachine(machine, { states: { stopped: {} } });
}
stoppable(toggle);

export function unchecked<D extends MachineDefinition>(definition: D): Machine {
  defineMachine(definition); // error: 'D' is not assignable
  return defineMachine<MachineDefinition>(definition);
}
