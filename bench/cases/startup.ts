import { contendersOf, type Entrant, RUNNERS, trialOf, USUAL, WITH_OBJECTS, workFor } from '../flat/rows.js';
import { type Family, type Row, SIZE } from '../harness/model.js';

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
