import type { Runtime } from '../harness/model.js';
import { TARGETS } from '../targets.js';
import { plain } from './markdown.js';
import type { Result } from './results.js';
import { describeAim, describeVerdict, figureOf, formatFigure, judge, spreadOf, summarize } from './results.js';

/** One row that has just been measured: each contender, and its figure as a multiple of WebAssembly's. */
export function rowLines(results: readonly Result[], runtime: Runtime, row: string): string[] {
  const wasm = figureOf(results, runtime, { row, of: ['wasm'] });
  return results
    .filter((result) => result.runtime === runtime && result.row === row)
    .map(({ contender, samples }) => {
      const summary = summarize(samples);
      const spread = samples.length > 1 ? `+${(100 * spreadOf(summary)).toFixed(0)}%` : '';
      const ratio = wasm && contender !== 'wasm' ? `${formatFigure(summary.best / wasm)}× wasm` : '';
      return `  ${contender.padEnd(9)}${formatFigure(summary.best).padStart(9)} ${spread.padEnd(6)}${ratio}`;
    });
}

export function verdictLines(results: readonly Result[], runtime: Runtime): string[] {
  return TARGETS.flatMap((target) => {
    const verdict = judge(target, results, runtime);
    if (!verdict) return [];
    const outcome = plain(describeVerdict(target, verdict)).padEnd(18);
    return [plain(`${runtime} ${target.kind.padEnd(7)}${outcome}${target.work}: ${describeAim(target)}`)];
  });
}
