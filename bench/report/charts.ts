import * as Plot from '@observablehq/plot';
import { CONTENDERS, type Contender, type Family, RUNTIMES, type Sweep } from '../harness/model.js';
import { plain } from './markdown.js';
import { formatFigure, type Result, summarize } from './results.js';
import { contendersIn, resultsIn, runtimesIn } from './tables.js';

/** statefleet is blue, hand-written code is orange, and the limit is grey. */
const COLOURS: Record<Contender, string> = {
  wasm: '#1450c8',
  input: '#7a5cf0',
  js: '#3fb0e0',
  instance: '#12958a',
  hand: '#e8710a',
  shared: '#e3b505',
  folded: '#a34a00',
  copy: '#7d848c',
  xstate: '#c5221f',
  fsm: '#e86fb0',
  robot3: '#8a5a44',
  jsm: '#6a9a1f',
};

const WIDTH = 960;
const labelOf = (contender: Contender): string => plain(CONTENDERS[contender]);

function pointOf({ runtime, contender, samples }: Result) {
  return { runtime: RUNTIMES[runtime], contender: labelOf(contender), ...summarize(samples) };
}

/** What all charts share: a colour for each contender, and a panel for each runtime. */
function common(document: Document, results: readonly Result[]): Plot.PlotOptions {
  const contenders = contendersIn(results);
  return {
    document,
    width: WIDTH,
    style: { fontSize: '12px' },
    color: { domain: contenders.map(labelOf), range: contenders.map((name) => COLOURS[name]), legend: true },
    fx: { label: null, domain: runtimesIn(results).map((runtime) => RUNTIMES[runtime]), padding: 0.14 },
  };
}

function logScale(label: string, values: readonly number[]): Plot.ScaleOptions {
  const [low, high] = [Math.floor(Math.log10(Math.min(...values))), Math.ceil(Math.log10(Math.max(...values) * 1.01))];
  const step = high - low > 7 ? 2 : 1;
  const ticks = Array.from({ length: Math.floor((high - low) / step) + 1 }, (_, i) => 10 ** (low + i * step));
  const tickFormat = (tick: number): string =>
    tick.toLocaleString('en-US', { notation: 'compact', maximumSignificantDigits: 1 });
  return { type: 'log', label, domain: [10 ** low, 10 ** high], ticks, tickFormat, grid: true };
}

/** A dot for each median, on a line between the quartiles. */
function dots(document: Document, family: Family, results: readonly Result[]): Element {
  const points = family.rows
    .flatMap((row) => resultsIn(results, [row]).map((result) => ({ ...pointOf(result), row: plain(row.title) })))
    .filter(({ low }) => low > 0);
  const rows = [...new Set(points.map(({ row }) => row))];
  const place = { fx: 'runtime', y: 'row', stroke: 'contender' };
  return Plot.plot({
    ...common(document, results),
    height: 80 + 28 * rows.length,
    marginLeft: 230,
    marginBottom: 40,
    x: logScale(family.unit, points.length ? points.flatMap(({ low, high }) => [low, high]) : [1]),
    y: { label: null, domain: rows, grid: true },
    marks: [
      Plot.ruleY(points, { ...place, x1: 'low', x2: 'high', strokeWidth: 2 }),
      Plot.dot(points, {
        ...place,
        x: 'median',
        r: 5,
        fill: 'contender',
        fillOpacity: 0.55,
        title: ({ contender, median }) => `${contender}: ${formatFigure(median)} ${family.unit}`,
      }),
    ],
  });
}

type LinePoint = { runtime: string; contender: string; x: number; y: number };

function lines(options: Plot.PlotOptions, points: readonly LinePoint[]): Element {
  const place = { fx: 'runtime', x: 'x', y: 'y' };
  return Plot.plot({
    ...options,
    height: 300,
    marginLeft: 50,
    marginTop: 40,
    marginBottom: 40,
    marks: [
      Plot.line(points, { ...place, z: 'contender', stroke: 'contender' }),
      Plot.dot(points, { ...place, fill: 'contender' }),
    ],
  });
}

function sweepLines(document: Document, unit: string, sweep: Sweep, all: readonly Result[]): Element[] {
  const pairs = sweep.points.flatMap(([x, row]) => resultsIn(all, [row]).map((result) => ({ x, result })));
  if (pairs.length === 0) return [];
  const points = pairs.map(({ x, result }) => ({ ...pointOf(result), x, y: summarize(result.samples).median }));
  const results = pairs.map(({ result }) => result);
  const [xs, ys] = [points.map(({ x }) => x), points.map(({ y }) => y)];
  const scales = { x: logScale(sweep.axis, xs), y: logScale(unit, ys) };
  return [lines({ ...common(document, results), ...scales, subtitle: plain(sweep.title) }, points)];
}

function overTimeLines(document: Document, unit: string, results: readonly Result[]): Element {
  const points = results.flatMap((result) => result.samples.map((y, i) => ({ ...pointOf(result), x: i + 1, y })));
  const scales = { x: { label: 'tenth of the run' }, y: { label: unit, zero: true, grid: true } };
  return lines({ ...common(document, results), ...scales }, points);
}

export function chartsOf(document: Document, family: Family, results: readonly Result[]): Element[] {
  if (family.overTime) return [overTimeLines(document, family.unit, results)];
  return (
    family.sweeps?.flatMap((sweep) => sweepLines(document, family.unit, sweep, results)) ?? [
      dots(document, family, results),
    ]
  );
}
