// Results as rows of cells, the first of which is the header. A cell is inline Markdown.

import { CONTENDERS, type Contender, type Family, type Row, RUNTIMES, type Runtime } from '../harness/model.js';
import { figureOf, formatFigure, type Result, spreadOf, summarize } from './results.js';

export type Cells = string[][];

export const resultsIn = (results: readonly Result[], rows: readonly Row[]): Result[] =>
  results.filter((result) => rows.some(({ id, contenders }) => id === result.row && result.contender in contenders));

export const runtimesIn = (results: readonly Result[]): Runtime[] =>
  (Object.keys(RUNTIMES) as Runtime[]).filter((runtime) => results.some((result) => result.runtime === runtime));

export const contendersIn = (results: readonly Result[]): Contender[] =>
  (Object.keys(CONTENDERS) as Contender[]).filter((name) => results.some(({ contender }) => contender === name));

/** How many times as fast WebAssembly is as the hand loop. */
export function gainOf(results: readonly Result[], runtime: Runtime, row: string): number | undefined {
  const wasm = figureOf(results, runtime, row, 'wasm');
  const hand = figureOf(results, runtime, row, 'hand');
  return wasm === undefined || hand === undefined ? undefined : hand / wasm;
}

export function formatGain(gain: number): string {
  return gain < 1 ? `**${formatFigure(gain)}×**` : `${formatFigure(gain)}×`;
}

/** A value for each runtime that has one. */
export function cellOf(
  results: readonly Result[],
  valueIn: (runtime: Runtime) => number | undefined,
  format: (value: number) => string,
): string {
  return runtimesIn(results)
    .flatMap((runtime) => valueIn(runtime) ?? [])
    .map(format)
    .join(' / ');
}

const transposed = (cells: Cells): Cells => cells[0].map((_, column) => cells.map((line) => line[column]));

/** A line for each row and a column for each contender, or the reverse if that is narrower. */
export function familyTable(family: Family, all: readonly Result[]): Cells {
  const results = resultsIn(all, family.rows);
  const spreadIn = (runtime: Runtime, row: Row): number | undefined => {
    const sampled = resultsIn(results, [row]).filter((one) => one.runtime === runtime && one.samples.length > 1);
    return sampled.length ? Math.max(...sampled.map(({ samples }) => spreadOf(summarize(samples)))) : undefined;
  };
  const rows = family.rows.filter((row) => resultsIn(results, [row]).length > 0);
  const contenders = contendersIn(results);
  const columns: Cells = [
    [family.unit, ...rows.map(({ title }) => title)],
    ...contenders.map((contender) => [
      CONTENDERS[contender],
      ...rows.map(({ id }) => cellOf(results, (runtime) => figureOf(results, runtime, id, contender), formatFigure)),
    ]),
    ['gain', ...rows.map(({ id }) => cellOf(results, (runtime) => gainOf(results, runtime, id), formatGain))],
    [
      'spread %',
      ...rows.map((row) =>
        cellOf(
          results,
          (runtime) => spreadIn(runtime, row),
          (share) => (100 * share).toFixed(0),
        ),
      ),
    ],
  ].filter(([, ...cells]) => cells.some(Boolean));
  return contenders.length > 5 ? columns : transposed(columns);
}

/** A column for each stretch of a long run. */
export function overTimeTable(family: Family, all: readonly Result[]): Cells {
  const results = resultsIn(all, family.rows);
  return [
    [family.unit, ...results[0].samples.map((_, stretch) => String(stretch + 1))],
    ...results.map(({ contender, samples }) => [CONTENDERS[contender], ...samples.map(formatFigure)]),
  ];
}
