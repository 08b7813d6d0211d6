// From a scenario to the contenders of a row.

import { type Contender, INSTANCES, type Measure, type Row, SIZE } from '../harness/model.js';
import { expectSame, expectStates, type Trial, timed } from '../harness/trial.js';
import { fleetRunner } from './fleet.js';
import { copyColumn, handRunner, ownHandRunner } from './hand.js';
import { libraryRunners } from './libraries.js';
import { statesAfter, tallyAfter } from './oracle.js';
import { type Call, makeWork, type Runner, type Scenario, type Work } from './work.js';

export const RUNNERS = {
  wasm: (work) => fleetRunner(work, 'wasm'),
  input: (work) => fleetRunner(work, 'wasm', true),
  js: (work) => fleetRunner(work, 'js'),
  hand: ownHandRunner,
  shared: handRunner,
  ...libraryRunners,
} satisfies { [Key in Contender]?: (work: Work) => Runner };

export type Entrant = keyof typeof RUNNERS;

export const USUAL: readonly Entrant[] = ['wasm', 'js', 'hand'];
export const WITH_OBJECTS = Object.keys(libraryRunners) as Entrant[];

export interface FlatOptions extends Scenario {
  readonly size?: number;
}

export function workFor(entrant: Entrant, calls: readonly Call[], { size = SIZE, ...scenario }: FlatOptions): Work {
  return WITH_OBJECTS.includes(entrant)
    ? makeWork(Math.min(size, INSTANCES), calls, { ...scenario, atInitial: true })
    : makeWork(size, calls, scenario);
}

export function trialOf(work: Work, runner: Runner, call: Call): Trial {
  const run = runner[call];
  if (!run) throw new Error(`This contender has no ${call}`);
  return {
    operations: work.size,
    cycle: call === 'broadcast' ? work.table.events : 1,
    run,
    verify(runs) {
      const expected = statesAfter[call](work, work.starts, runs);
      expectStates(work.size, runner.stateOf, (id) => expected[id]);
      expectSame('the tally of the callback', work.tally[0], tallyAfter(work, runs));
    },
  };
}

export function flatTrial(entrant: Entrant, call: Call, options: FlatOptions = {}): Trial {
  const work = workFor(entrant, [call], options);
  return trialOf(work, RUNNERS[entrant](work), call);
}

export function contendersOf(entrants: readonly Entrant[], measure: (entrant: Entrant) => Measure): Row['contenders'] {
  return Object.fromEntries(entrants.map((entrant) => [entrant, measure(entrant)]));
}

export function timedFlat(call: Call, options: FlatOptions = {}, entrants = USUAL): Row['contenders'] {
  return contendersOf(entrants, (entrant) => timed(() => flatTrial(entrant, call, options)));
}

/** A row at one size, with `copyWithin` beside a broadcast. */
export function sizedRow(id: string, title: string, call: Call, size: number, entrants = USUAL): Row {
  const limit = call === 'broadcast' && { copy: copyColumn(size) };
  return { id, title, contenders: { ...timedFlat(call, { size }, entrants), ...limit } };
}
