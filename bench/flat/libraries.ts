// Contenders with an object for each entity. Each shares one machine among its instances, and reuses its event objects.

import * as fsm from '@xstate/fsm';
import StateMachine from 'javascript-state-machine';
import * as robot from 'robot3';
import { createInstance } from 'statefleet';
import * as xstate from 'xstate';
import { machineOf } from './fleet.js';
import { eventName, range, stateName, transitionsOf } from './tables.js';
import type { Runner, Work } from './work.js';

interface Library<Instance> {
  start(): Instance;
  send(instance: Instance, event: number): void;
  stateOf(instance: Instance): unknown;
}

/** The instance that is being sent an event, since these libraries have no id to give to a callback. */
let currentId = 0;

/** The callback, if every transition is to have one. */
function noteOf({ callbacks, note }: Work): (() => void) | undefined {
  return callbacks ? () => note(currentId) : undefined;
}

/** Instances start in the initial state. */
function runnerOf<Instance>({ size, codes, tally }: Work, { start, send, stateOf }: Library<Instance>): Runner {
  const instances = Array.from({ length: size }, start);
  // Starting an instance counts as a transition in some libraries.
  tally[0] = 0;
  const sendEach = (): void => {
    for (currentId = 0; currentId < size; currentId++) send(instances[currentId], codes[currentId]);
  };
  return { sendEach, send: sendEach, stateOf: (id) => Number(String(stateOf(instances[id])).slice(1)) };
}

const namesOf = ({ table }: Work): string[] => range(table.events).map(eventName);
const eventObjectsOf = (work: Work): { type: string }[] => namesOf(work).map((type) => ({ type }));

function statesOf<State>({ table }: Work, define: (state: number) => State): Record<string, State> {
  return Object.fromEntries(range(table.states).map((state) => [stateName(state), define(state)]));
}

function xstateArguments(work: Work) {
  const note = noteOf(work);
  const states = statesOf(work, (state) => ({ on: transitionsOf(work.table.next, state, () => note && 'note') }));
  const actions: Record<string, () => void> = note ? { note } : {};
  return [{ initial: stateName(0), states }, { actions }] as const;
}

export const libraryRunners = {
  instance(work: Work): Runner {
    const { machine, options } = machineOf({ ...work, note: noteOf(work) ?? work.note });
    const names = namesOf(work);
    return runnerOf(work, {
      start: () => createInstance(machine, options),
      send: (instance, event) => instance.send(names[event]),
      stateOf: (instance) => instance.state,
    });
  },

  xstate(work: Work): Runner {
    const machine = xstate.createMachine(...xstateArguments(work));
    const events = eventObjectsOf(work);
    return runnerOf(work, {
      start: () => xstate.createActor(machine).start(),
      send: (actor, event) => actor.send(events[event]),
      stateOf: (actor) => actor.getSnapshot().value,
    });
  },

  fsm(work: Work): Runner {
    const machine = fsm.createMachine(...xstateArguments(work));
    const events = eventObjectsOf(work);
    return runnerOf(work, {
      start: () => fsm.interpret(machine).start(),
      send: (service, event) => service.send(events[event]),
      stateOf: (service) => service.state.value,
    });
  },

  robot3(work: Work): Runner {
    const names = namesOf(work);
    const note = noteOf(work);
    const actions = note ? [robot.action(note)] : [];
    // robot3's types need names that are known when compiling.
    const machine = robot.createMachine(
      statesOf(work, (state) =>
        robot.state(
          ...names.map((name, e) => robot.transition(name, stateName(work.table.next[e][state]), ...actions)),
        ),
      ) as never,
    ) as unknown as robot.Machine;
    const onChange = (): void => {};
    return runnerOf(work, {
      start: () => robot.interpret(machine, onChange),
      send: (service, event) => service.send(names[event] as never),
      stateOf: (service) => service.machine.current,
    });
  },

  jsm(work: Work): Runner {
    const names = namesOf(work);
    const transitions = work.table.next.flatMap((targets, event) =>
      targets.map((to, from) => ({ name: names[event], from: stateName(from), to: stateName(to) })),
    );
    const note = noteOf(work);
    const Machine = StateMachine.factory({ init: stateName(0), transitions, methods: note && { onTransition: note } });
    return runnerOf(work, {
      start: () => new Machine(),
      send: (instance, event) => instance[names[event]](),
      stateOf: (instance) => instance.state,
    });
  },
};
