// What the library is meant to reach. A target is required; a goal is what tuning pushes toward.

import { type Contender, LIBRARIES } from './harness/model.js';

/** The figure of a contender in a row. Of several contenders, the fastest counts. */
export interface Figure {
  readonly row: string;
  readonly of: readonly Contender[];
  /** For a run over time: one stretch in place of the best, counted as `Array.at` does. */
  readonly stretch?: number;
}

export interface Target {
  readonly kind: 'target' | 'goal';
  readonly work: string;
  readonly figure: Figure;
  /** `faster`: baseline ÷ figure is at least `bound`. `within`: figure ÷ baseline, or the figure alone, is at most that. */
  readonly sense: 'faster' | 'within';
  readonly bound: number;
  readonly baseline?: Figure;
  /** Follows the bound in print. */
  readonly phrase: string;
}

type Aim = Omit<Target, 'kind'>;
type Rival = readonly [name: string, of: readonly Contender[], row?: string];

const HAND: Rival = ['the hand loop', ['hand']];
const LIBRARY: Rival = ['the fastest library', LIBRARIES];
const COPY: Rival = ['`copyWithin`', ['copy']];
const SLICE: Rival = ['copying the column', ['hand']];

const against =
  (sense: Target['sense'], words: string) =>
  (
    work: string,
    row: string,
    bound: number,
    [name, of, rivalRow = row] = HAND,
    contender: Contender = 'wasm',
  ): Aim => ({
    work,
    figure: { row, of: [contender] },
    sense,
    bound,
    baseline: { row: rivalRow, of },
    phrase: `× ${words} ${name}`,
  });

const faster = against('faster', 'as fast as');
const within = against('within', 'the time of');

const atMost = (work: string, row: string, bound: number, unit: string): Aim => ({
  work,
  figure: { row, of: ['wasm'] },
  sense: 'within',
  bound,
  phrase: ` ${unit}`,
});

const level = (reading: string, bound: number): Aim => ({
  ...atMost(`a long churn, ${reading} in the last tenth`, '', bound, ''),
  figure: { row: `long/${reading}`, of: ['wasm'], stretch: -1 },
  baseline: { row: `long/${reading}`, of: ['wasm'], stretch: 0 },
  phrase: '× the first tenth',
});

const CONTIGUOUS_CALLS = ['broadcast', 'sendEach'];
const BATCH_CALLS = [...CONTIGUOUS_CALLS, 'sendBatch'];

const fallback = (bound: number): Aim[] =>
  BATCH_CALLS.map((call) => within(`fallback, \`${call}\``, `batch/${call}`, bound, HAND, 'js'));

const targets: Aim[] = [
  faster('`broadcast`', 'batch/broadcast', 15),
  faster('`sendEach`', 'batch/sendEach', 2.5),
  within('`sendBatch`, random ids', 'batch/sendBatch', 1.3),
  faster('a callback on every transition', 'callbacks/100%', 100, LIBRARY),
  faster('`send` by name', 'send/name', 40, LIBRARY),
  ...fallback(2),
  ...CONTIGUOUS_CALLS.map((call) =>
    within(`nested and parallel, \`${call}\``, `chart/${call}`, 1.1, ['a flat machine', ['wasm'], `states/${call}/16`]),
  ),
  faster('`f32` guard, 1% passing', 'guards/f32/1%', 5),
  within('`advance`, none due', 'timers/idle', 0.2),
  faster('the epidemic', 'epidemic/day', 3),
  faster('the epidemic', 'epidemic/day', 200, ['XState', ['xstate']]),
  within('`snapshot`', 'snapshot/save', 10, SLICE),
  within('`restoreFleet`', 'snapshot/restore', 10, SLICE),
  atMost('size of a snapshot', 'snapshot/size', 1.2, 'bytes an entity'),
  atMost('memory of a flat machine', 'memory/10M', 1.25, 'bytes an entity'),
  // The smallest object takes 12 bytes, so this allows fewer than one for each thousand events.
  ...[...BATCH_CALLS, 'send'].map((call) => atMost(`garbage, \`${call}\``, `garbage/${call}`, 0.01, 'bytes an event')),
  atMost('garbage, callbacks', 'garbage/callbacks', 0.01, 'bytes an event'),
];

const goals: Aim[] = [
  within('`broadcast`, 8 states', 'batch/broadcast', 1.5, COPY),
  within('`broadcast`, 16 states', 'states/broadcast/16', 1.5, [COPY[0], COPY[1], 'batch/broadcast']),
  faster('`broadcast`, 64 states', 'states/broadcast/64', 4),
  faster('`sendEach`', 'batch/sendEach', 4),
  within('`sendBatch`, random ids', 'batch/sendBatch', 1),
  within('a callback on every transition', 'callbacks/100%', 5, ['the bare hand loop', ['hand'], 'batch/sendEach']),
  faster('`send` by name', 'send/name', 100, LIBRARY),
  faster('`count` at 1%', 'queries/count', 10),
  faster('`select` at 1%', 'queries/select', 10),
  ...fallback(1.2),
  ...CONTIGUOUS_CALLS.map((call) =>
    within(`\`${call}\`, each of 100 million`, `entities/${call}/100000000`, 1.5, [
      'each of 25 million',
      ['wasm'],
      `entities/${call}/25000000`,
    ]),
  ),
  level('time', 1.2),
  level('memory', 1.02),
];

export const TARGETS: readonly Target[] = [
  ...targets.map((aim) => ({ ...aim, kind: 'target' as const })),
  ...goals.map((aim) => ({ ...aim, kind: 'goal' as const })),
];

/** A row that decides a target is measured in this many processes, so that one slow spell does not decide it. */
export const TARGET_PROCESSES = 2;

/** Whether a target, or with `kind` a goal, is a ratio that this row takes part in. */
export function decides(row: string, kind: Target['kind'] = 'target'): boolean {
  return TARGETS.some((aim) => aim.kind === kind && aim.baseline && [aim.figure.row, aim.baseline.row].includes(row));
}
