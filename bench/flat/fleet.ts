// statefleet, through its public API.

import { createFleet, defineMachine, type Fleet, type FleetOptions, type Machine, type StateValue } from 'statefleet';
import { filled } from '../harness/arrays.js';
import type { Backend } from '../harness/model.js';
import { eventName, pathsOf, range, type Table } from './tables.js';
import type { Runner, Work } from './work.js';

export function machineOf({ table, callbacks, firstNoted, note }: Work): { machine: Machine; options: FleetOptions } {
  const hasActions = typeof callbacks === 'number';
  const machine = defineMachine(table.define((event) => (hasActions && event >= firstNoted ? 'note' : undefined)));
  if (hasActions) return { machine, options: { actions: { note } } };
  return { machine, options: callbacks ? { onTransition: note } : {} };
}

/** Walks each entity from the initial state to the one that it should start in. */
export function populate(work: Work, machine: Machine, options: FleetOptions): Fleet {
  const { size, starts } = work;
  const fleet = createFleet(machine, { ...options, size });
  if (work.atInitial) return fleet;
  const paths = [...pathsOf(work.table.next)].sort(([a], [b]) => a - b).map(([, path]) => path);
  const codes = new Uint8Array(size);
  for (let step = 0; paths.some((path) => step < path.length); step++) {
    const codeFor = paths.map((path) =>
      step < path.length ? machine.eventCode(eventName(path[step])) : machine.noEvent,
    );
    fleet.sendEach(filled(codes, (id) => codeFor[starts[id]]));
  }
  work.tally[0] = 0;
  return fleet;
}

/** From a state value to its number in the table. Values are shared, so each is looked at only once. */
export function stateNumbers(table: Table): (value: StateValue) => number {
  const byText = new Map(range(table.states).map((state) => [JSON.stringify(table.stateValue(state)), state]));
  const byIdentity = new Map<StateValue, number>();
  return (value) => {
    let state = byIdentity.get(value);
    if (state === undefined) {
      state = byText.get(JSON.stringify(value)) ?? -1;
      byIdentity.set(value, state);
    }
    return state;
  };
}

export function fleetRunner(work: Work, backend: Backend, zeroCopy = false, overrides: FleetOptions = {}): Runner {
  const { size, table } = work;
  const { machine, options } = machineOf(work);
  const fleet = populate(work, machine, { ...options, ...overrides, backend, inputSize: zeroCopy ? size : undefined });
  const names = range(table.events).map(eventName);
  const eventCodes = names.map((name) => machine.eventCode(name));
  const sameCodes = eventCodes.every((code, event) => code === event);
  const ownCodes = sameCodes ? work.codes : work.codes.map((event) => eventCodes[event]);
  if (zeroCopy) {
    fleet.input.codes.set(ownCodes);
    fleet.input.ids.set(work.ids);
  }
  const { codes, ids } = zeroCopy ? fleet.input : { codes: ownCodes, ids: work.ids };
  const events = work.codes;
  const numberOf = stateNumbers(table);
  let broadcasts = 0;
  return {
    broadcast: () => fleet.broadcast(names[broadcasts++ % names.length]),
    sendEach: () => fleet.sendEach(codes),
    sendBatch: () => fleet.sendBatch(ids, codes),
    send() {
      for (let id = 0; id < size; id++) fleet.send(id, names[events[id]]);
    },
    stateOf: (id) => numberOf(fleet.state(id)),
  };
}
