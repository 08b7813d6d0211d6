// A protocol of 1,000 states and 8 events, in which most events are not accepted.

import { createFleet, defineMachine, type MachineDefinition } from 'statefleet';
import { createMachine } from 'xstate';
import { eventName, range, stateName } from '../flat/tables.js';
import { filled, seeded } from '../harness/arrays.js';
import { expectSame, type Trial } from '../harness/trial.js';
import { actorIn, checkedIds, type Workload } from './workload.js';

const STATES = 1000;
const EVENTS = 8;

interface Input {
  /** The next state, at `state * EVENTS + event`. A state's own number is a rejection. */
  readonly next: Uint16Array;
  readonly starts: Uint16Array;
  readonly events: Uint8Array;
}

/** The first state accepts every event, and the others three in ten. */
function inputOf(size: number): Input {
  const random = seeded(50);
  const target = (cell: number): number =>
    cell < EVENTS || random(10) < 3 ? random(STATES) : Math.floor(cell / EVENTS);
  return {
    next: filled(new Uint16Array(STATES * EVENTS), target),
    starts: filled(new Uint16Array(size), () => random(STATES)),
    events: filled(new Uint8Array(size), () => random(EVENTS)),
  };
}

function chartOf({ next }: Input) {
  const stateOf = (state: number) => {
    const accepted = range(EVENTS).filter((event) => next[state * EVENTS + event] !== state);
    return {
      on: Object.fromEntries(accepted.map((event) => [eventName(event), stateName(next[state * EVENTS + event])])),
    };
  };
  return { initial: stateName(0), states: Object.fromEntries(range(STATES).map((s) => [stateName(s), stateOf(s)])) };
}

/** Entities soon come to rest, so a contender that counts rejections is checked by that count too. */
function trialOf(input: Input, run: () => void, stateOf: (id: number) => unknown, rejected?: () => number): Trial {
  const { next, starts, events } = input;
  const follow = (id: number, runs: number): [state: number, taken: number] => {
    let state = starts[id];
    let taken = 0;
    for (; taken < runs && next[state * EVENTS + events[id]] !== state; taken++)
      state = next[state * EVENTS + events[id]];
    return [state, taken];
  };
  const verify = (runs: number): void => {
    for (const id of checkedIds(starts.length)) {
      expectSame(`the state of entity ${id}`, stateOf(id), stateName(follow(id, runs)[0]));
    }
    if (!rejected) return;
    const expected = starts.reduce((sum, _, id) => sum + runs - follow(id, runs)[1], 0);
    expectSame('the number of rejections', rejected(), expected);
  };
  return { operations: starts.length, run, verify };
}

export const protocol: Workload = {
  byFleet(size, backend) {
    const input = inputOf(size);
    const definition: MachineDefinition = chartOf(input);
    const machine = defineMachine(definition);
    const fleet = createFleet(machine, { capacity: size, backend });
    const spawns = range(STATES).map((state) => ({ state: stateName(state) }));
    for (const state of input.starts) fleet.spawn(spawns[state]);
    const eventCodes = range(EVENTS).map((event) => machine.eventCode(eventName(event)));
    const codes = input.events.map((event) => eventCodes[event]);
    return trialOf(
      input,
      () => fleet.sendEach(codes),
      (id) => fleet.state(id),
      () => fleet.rejections().reduce((sum, { count }) => sum + count, 0),
    );
  },

  byHand(size) {
    const input = inputOf(size);
    const { next, events } = input;
    const states = input.starts.slice();
    const rejections = new Uint32Array(STATES * EVENTS);
    const pass = (): void => {
      for (let id = 0; id < size; id++) {
        const state = states[id];
        const cell = (state << 3) | events[id];
        const target = next[cell];
        rejections[cell] += +(target === state);
        states[id] = target;
      }
    };
    return trialOf(
      input,
      pass,
      (id) => stateName(states[id]),
      () => rejections.reduce((sum, count) => sum + count, 0),
    );
  },

  byXState(size) {
    const input = inputOf(size);
    const machine = createMachine(chartOf(input));
    const actors = Array.from(input.starts, (state) => actorIn(machine, stateName(state)));
    const events = range(EVENTS).map((event) => ({ type: eventName(event) }));
    const run = (): void => {
      for (let id = 0; id < size; id++) actors[id].send(events[input.events[id]]);
    };
    return trialOf(input, run, (id) => actors[id].getSnapshot().value);
  },
};
