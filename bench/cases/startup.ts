import { createFleet, defineMachine } from 'statefleet';
import { contendersOf, type Entrant, RUNNERS, trialOf, USUAL, WITH_OBJECTS, workFor } from '../flat/rows.js';
import { eventName, randomTable, range, stateName } from '../flat/tables.js';
import { type Backend, type Family, onBackends, type Row, SIZE } from '../harness/model.js';
import { expectStates } from '../harness/trial.js';

const row = (size: number, title: string, entrants: readonly Entrant[]): Row => ({
  id: `startup/${size}`,
  title,
  processes: 3,
  contenders: contendersOf(entrants, (entrant) => () => {
    const work = workFor(entrant, [], { size, atInitial: true });
    const startMs = performance.now();
    const trial = trialOf(work, RUNNERS[entrant](work), 'sendEach');
    trial.run();
    const elapsedMs = performance.now() - startMs;
    trial.verify(1);
    return [elapsedMs];
  }),
});

export const startup: Family = {
  title: 'Time to first event',
  unit: 'ms',
  note:
    'In a new process with the code loaded and nothing warm: define the machine, compile the kernel, ' +
    'start the entities and send each one event.',
  rows: [row(1, 'one entity', ['wasm', 'js', ...WITH_OBJECTS]), row(SIZE, '2^20 entities', USUAL)],
};

/** Each state has one entity and each event permutes the states, so every transition is taken exactly once. */
function meetEveryTransition(backend: Backend): number[] {
  const { states, events, next, define } = randomTable(4096, 8);
  const fleet = createFleet(defineMachine(define(() => undefined)), { capacity: states, backend });
  for (const id of range(states)) fleet.spawn({ id, state: stateName(id) });
  const startMs = performance.now();
  for (const event of range(events)) fleet.broadcast(eventName(event));
  const elapsedMs = performance.now() - startMs;
  expectStates(
    states,
    (id) => fleet.state(id),
    (id) => stateName(next.reduce((state, targets) => targets[state], id)),
  );
  return [(elapsedMs * 1000) / (states * events)];
}

export const firstUse: Family = {
  title: 'First use of a transition',
  unit: 'µs a transition',
  note: 'A table is filled as entities reach its cells. The other rows leave this cost to their warm-up.',
  rows: [
    {
      id: 'first/transition',
      title: '4,096 states and 8 events',
      processes: 3,
      nodeOnly: true,
      contenders: onBackends((backend) => () => meetEveryTransition(backend)),
    },
  ],
};
