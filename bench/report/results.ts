// What a run records, and the figures that are read from it.

import type { Contender, Runtime } from '../harness/model.js';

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

/** The median, which is the figure, between the quartiles. */
export interface Summary {
  readonly low: number;
  readonly median: number;
  readonly high: number;
}

export function summarize(samples: readonly number[]): Summary {
  const sorted = samples.toSorted((a, b) => a - b);
  const quantile = (share: number): number => {
    const position = share * (sorted.length - 1);
    return (sorted[Math.floor(position)] + sorted[Math.ceil(position)]) / 2;
  };
  return { low: quantile(0.25), median: quantile(0.5), high: quantile(0.75) };
}

/** The distance between the quartiles, as a share of the median. */
export function spreadOf({ low, median, high }: Summary): number {
  return median === 0 ? 0 : (high - low) / median;
}

/** Three significant digits, never with an exponent. */
export function formatFigure(value: number): string {
  return value.toLocaleString(
    'en-US',
    value < 0.001 ? { maximumSignificantDigits: 1 } : { maximumSignificantDigits: 3 },
  );
}

export function figureOf(
  results: readonly Result[],
  runtime: Runtime,
  row: string,
  contender: Contender,
): number | undefined {
  const found = results.find((one) => one.runtime === runtime && one.row === row && one.contender === contender);
  return found && summarize(found.samples).median;
}
