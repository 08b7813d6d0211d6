import type { Runtime } from '../harness/model.js';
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
