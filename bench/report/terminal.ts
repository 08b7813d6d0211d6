import { RELEASE_TWINS, type Runtime } from '../harness/model.js';
import { RELEASE_BOUND, TARGETS } from '../targets.js';
import { figureOf, formatFigure, type Result, spreadOf, summarize } from './results.js';

/** One row that has just been measured: each contender, and its figure as a multiple of WebAssembly's. */
export function rowLines(results: readonly Result[], runtime: Runtime, row: string): string[] {
  const wasm = figureOf(results, runtime, row, 'wasm');
  return results
    .filter((result) => result.runtime === runtime && result.row === row)
    .map(({ contender, samples }) => {
      const summary = summarize(samples);
      const spread = samples.length > 1 ? `±${(50 * spreadOf(summary)).toFixed(0)}%` : '';
      const ratio = wasm && contender !== 'wasm' ? `${formatFigure(summary.median / wasm)}× wasm` : '';
      return `  ${contender.padEnd(10)}${formatFigure(summary.median).padStart(9)} ${spread.padEnd(6)}${ratio}`;
    });
}

/** Leaves out the targets that these results cannot decide. */
export function verdictLines(results: readonly Result[], runtime: Runtime): string[] {
  return TARGETS.flatMap(({ row, contender, most, unit }) => {
    const figure = figureOf(results, runtime, row, contender);
    const baseline = unit ? 1 : figureOf(results, runtime, row, 'hand');
    if (figure === undefined || baseline === undefined) return [];
    const verdict = figure / baseline <= most ? 'met   ' : 'missed';
    const measured = `${formatFigure(figure / baseline)}${unit ? ` ${unit}` : '× the hand loop'}`;
    return [`${runtime} ${verdict} ${row} ${contender}: ${measured}, at most ${most}`];
  });
}

/** The figures that are well above those of the first release. */
export function releaseLines(results: readonly Result[]): string[] {
  const pairs = results.flatMap(({ runtime, row, contender, samples }) => {
    const twin = RELEASE_TWINS.get(contender);
    const now = twin && figureOf(results, runtime, row, twin);
    return now === undefined ? [] : [{ name: `${row} ${twin}`, now, before: summarize(samples).median }];
  });
  const slower = pairs.filter(({ now, before }) => now > RELEASE_BOUND * before);
  return [
    `${slower.length} of ${pairs.length} figures are over ${RELEASE_BOUND}× the first release's`,
    ...slower.map(
      ({ name, now, before }) =>
        `  ${name}: ${formatFigure(now)} against ${formatFigure(before)}, ${formatFigure(now / before)}×`,
    ),
  ];
}
