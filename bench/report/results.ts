// What a run records, and the figures that are read from it.

import type { Contender, Runtime } from '../harness/model.js';
import type { Figure, Target } from '../targets.js';

export interface Result {
  readonly runtime: Runtime;
  readonly row: string;
  readonly contender: Contender;
  readonly samples: readonly number[];
}

export interface Run {
  readonly date: string;
  readonly hardware: string;
  readonly runtimes: { readonly [Key in Runtime]?: string };
  readonly packages: Readonly<Record<string, string>>;
  readonly timeMs: number;
  readonly rounds: number;
  readonly results: readonly Result[];
}

export interface Summary {
  /** The lowest sample. Other work on a shared computer only ever adds time, so this is the steadiest figure. */
  readonly best: number;
  readonly median: number;
}

export function summarize(samples: readonly number[]): Summary {
  const sorted = samples.toSorted((a, b) => a - b);
  return { best: sorted[0], median: (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2 };
}

/** How far the median lies above the best, as a share of the best. */
export function spreadOf({ best, median }: Summary): number {
  return best === 0 ? 0 : median / best - 1;
}

/** Three significant digits, never with an exponent. */
export function formatFigure(value: number): string {
  return value.toLocaleString(
    'en-US',
    value < 0.001 ? { maximumSignificantDigits: 1 } : { maximumSignificantDigits: 3 },
  );
}

export function figureOf(results: readonly Result[], runtime: Runtime, figure: Figure): number | undefined {
  const { row, of, stretch } = figure;
  const values = results
    .filter((result) => result.runtime === runtime && result.row === row && of.includes(result.contender))
    .map(({ samples }) => (stretch === undefined ? summarize(samples).best : (samples.at(stretch) ?? Number.NaN)));
  // The fastest of several is unknown until all have run.
  return values.length === of.length ? Math.min(...values) : undefined;
}

export interface Verdict {
  readonly measured: number;
  readonly met: boolean;
}

export function judge(target: Target, results: readonly Result[], runtime: Runtime): Verdict | undefined {
  const figure = figureOf(results, runtime, target.figure);
  const baseline = target.baseline ? figureOf(results, runtime, target.baseline) : 1;
  if (figure === undefined || baseline === undefined) return undefined;
  const measured = target.sense === 'faster' ? baseline / figure : figure / baseline;
  return { measured, met: target.sense === 'faster' ? measured >= target.bound : measured <= target.bound };
}

export function describeAim({ sense, bound, phrase }: Target): string {
  return `${sense === 'faster' ? '≥' : '≤'} ${bound}${phrase}`;
}

export function describeVerdict(target: Target, { measured, met }: Verdict): string {
  return `${formatFigure(measured)}${target.baseline ? '×' : ''} ${met ? 'met' : '**missed**'}`;
}
