// Regions add, where configurations would multiply. Each region of one parallel state gets a few bits of its own, in
// columns of words beside the state column, which then holds only the frame: the states around those regions.

import { doneEvent } from '../chart/events.js';
import { type Chart, type Edge, isDescendant, type StateNode } from '../chart/model.js';
import { MAX_RAISED, MAX_REGION_CONFIGURATIONS } from '../limits.js';
import {
  countConfigurations,
  inDocumentOrder,
  isFinished,
  isLeaf,
  keyOf,
  NO_MEMORY,
  type Position,
  remember,
  withLasting,
} from './position.js';

/** The bits of a word that regions can have. The next is the kernel's, and the last would make the word negative. */
export const WORD_BITS = 30;
/**
 * A table of the product is the quickest while it is small. Each guard doubles the paths through a cell, and past these
 * numbers of paths the regions are stepped one by one. That gains less where events are raised or TypeScript is needed,
 * and least where every cell is a lookup.
 */
const MAX_PATHS = 32;
const MAX_PATHS_WITH_DETOURS = 256;
const MAX_PLAIN_CONFIGURATIONS = 1024;
const MIN_QUEUE_LIMIT = 16;
const MAX_QUEUE_LIMIT = 512;

export interface Region {
  readonly top: StateNode;
  /** By code: every position that the region can have, from `top` down. */
  readonly positions: readonly Position[];
  readonly codes: ReadonlyMap<string, number>;
  readonly word: number;
  readonly shift: number;
  readonly bits: number;
}

export const isWithin = (state: StateNode, top: StateNode): boolean => state === top || isDescendant(state, top);

export function codeIn({ shift, bits }: Region, word: number): number {
  return (word >> shift) & ((1 << bits) - 1);
}

const statesIn = ({ nodes }: Chart, top: StateNode): readonly StateNode[] => nodes.slice(top.index, top.last + 1);

function listShapes(state: StateNode): StateNode[][] {
  const inner = state.children.map(listShapes);
  const below =
    state.kind === 'compound'
      ? inner.flat()
      : inner.reduce((all, own) => all.flatMap((a) => own.map((b) => [...a, ...b])), [[]]);
  return below.map((states) => [state, ...states]);
}

function listPositions(chart: Chart, top: StateNode, lasting: ReadonlySet<StateNode>): Position[] {
  const shapes = listShapes(top);
  const distinct = (all: Position[]): Position[] => [...new Map(all.map((one) => [keyOf(one), one])).values()];
  let positions: Position[] = shapes.map((active) => ({ active, memory: NO_MEMORY }));
  for (const history of statesIn(chart, top).filter(({ kind }) => kind === 'history')) {
    const memories = shapes.map((shape) => remember(history, shape)).filter((states) => states.length);
    const remembering = positions.flatMap(({ active, memory }) =>
      memories.map((states) => withLasting({ active, memory: new Map(memory).set(history, states) }, lasting)),
    );
    positions = distinct([...positions, ...remembering]);
  }
  return positions;
}

export function canFinish(state: StateNode): boolean {
  if (state.kind === 'parallel') return state.children.every(canFinish);
  return state.kind === 'final' || state.children.some(({ kind }) => kind === 'final');
}

/** A parallel state that only groups its regions is part of the frame. */
function topsOf(parallel: StateNode): StateNode[] {
  return parallel.children.flatMap((state) => {
    const parts = [state.edges, state.always, state.entry, state.exit, state.periodic, state.histories];
    return state.kind === 'parallel' && !canFinish(state) && parts.every(({ length }) => !length)
      ? topsOf(state)
      : state;
  });
}

export class Regions {
  readonly parallel: StateNode;
  readonly list: readonly Region[];
  readonly wordCount: number;
  /** Some region has `always`; some region has history. */
  readonly restless: boolean;
  readonly remembers: boolean;
  /** The events that a step can raise. */
  readonly raisable: readonly string[];
  /** A power of two. The kernel takes a step while fewer events wait, and has room for twice as many. 0 if none can wait. */
  readonly queueLimit: number;
  /** How many a step in the kernel may raise. */
  readonly maxRaises: number;
  readonly #byState: (Region | undefined)[];

  constructor(chart: Chart, parallel: StateNode, lasting: ReadonlySet<StateNode>) {
    let [word, end] = [0, 0];
    this.parallel = parallel;
    this.list = topsOf(parallel).map((top) => {
      const positions = listPositions(chart, top, lasting);
      const bits = 32 - Math.clz32(positions.length - 1);
      if (end + bits > WORD_BITS) [word, end] = [word + 1, 0];
      end += bits;
      return {
        top,
        positions,
        codes: new Map(positions.map((one, i) => [keyOf(one), i])),
        word,
        shift: end - bits,
        bits,
      };
    });
    this.#byState = chart.nodes.map(() => undefined);
    for (const region of this.list) this.#byState.fill(region, region.top.index, region.top.last + 1);
    this.wordCount = word + 1;
    this.restless = statesIn(chart, parallel).some(({ always }) => always.length);
    this.remembers = statesIn(chart, parallel).some(({ kind }) => kind === 'history');
    const raises = [
      ...chart.raises,
      ...chart.nodes.filter((state) => !isLeaf(state) && canFinish(state)).map(doneEvent),
    ];
    this.raisable = [...new Set(raises)];
    this.queueLimit =
      raises.length && Math.min(Math.max(2 ** (32 - Math.clz32(raises.length)), MIN_QUEUE_LIMIT), MAX_QUEUE_LIMIT);
    this.maxRaises = Math.min(this.queueLimit, MAX_RAISED - MAX_QUEUE_LIMIT);
  }

  regionOf(state: StateNode): Region | undefined {
    return this.#byState[state.index];
  }

  /** A state that only groups regions has no actions, so to every action it is as active as the first of them. */
  proxyOf(state: StateNode): StateNode {
    return isDescendant(state, this.parallel) && !this.regionOf(state) ? this.proxyOf(state.children[0]) : state;
  }

  codeOf({ top, codes }: Region, { active, memory }: Position): number {
    const own = { active: active.filter((state) => isWithin(state, top)), memory };
    if (memory.size) own.memory = new Map([...memory].filter(([history]) => isWithin(history, top)));
    return codes.get(keyOf(own)) as number;
  }

  /** Takes apart a position that is in the parallel state. */
  separate(position: Position): { frame: Position; words: number[]; finished: boolean } | undefined {
    const { active, memory } = position;
    if (!active.includes(this.parallel)) return undefined;
    const words = new Array<number>(this.wordCount).fill(0);
    for (let start = 0, end = 0; start < active.length; start = end) {
      const region = this.regionOf(active[end++]);
      if (!region) continue;
      while (end < active.length && this.regionOf(active[end]) === region) end++;
      words[region.word] |= this.codeOf(region, { active: active.slice(start, end), memory }) << region.shift;
    }
    const frame = {
      active: active.filter((state) => !this.regionOf(state)),
      memory: new Map([...memory].filter(([history]) => !this.regionOf(history))),
    };
    return { frame, words, finished: isFinished(this.parallel, active) };
  }

  combine(frame: Position, words: readonly number[]): Position {
    return combine([frame, ...this.list.map((region) => region.positions[codeIn(region, words[region.word])])]);
  }
}

export function combine(parts: readonly Position[]): Position {
  const active: StateNode[] = [];
  let memory = NO_MEMORY;
  for (const part of parts) {
    for (const state of part.active) active.push(state);
    if (part.memory.size) memory = new Map([...memory, ...part.memory]);
  }
  return { active: active.sort(inDocumentOrder), memory };
}

/** An estimate of how many paths through a table of the product one region makes of each that the others have. */
function countPaths(chart: Chart, top: StateNode, configurations: number): number {
  const asks = (edge: Edge): boolean => !!(edge.guard ?? edge.weight);
  return (
    configurations * (statesIn(chart, top).some(({ edges, always }) => edges.some(asks) || always.some(asks)) ? 2 : 1)
  );
}

/** The regions that are worth keeping apart, if the chart has some that can be. */
export function findRegions(chart: Chart, lasting: ReadonlySet<StateNode>): Regions | undefined {
  let best: [paths: number, parallel: StateNode] | undefined;
  function visit(state: StateNode): void {
    // A deep history around the regions would hold their product.
    if (state.histories.some((history) => history.deep || state.kind === 'parallel')) return;
    if (state.kind === 'compound') state.children.forEach(visit);
    if (state.kind !== 'parallel') return;
    const inside = statesIn(chart, state);
    const tops = topsOf(state);
    const counts = tops.map((top) => countConfigurations(top, lasting));
    // Words mean nothing while the parallel state is not active, so they cannot remember.
    const forgets = state.parent && inside.some(({ kind }) => kind === 'history');
    if (forgets || counts.some((count) => count > MAX_REGION_CONFIGURATIONS)) return;
    const paths = tops.reduce((product, top, i) => product * countPaths(chart, top, counts[i]), 1);
    const isPlain = inside.every(
      ({ edges, always, entry, exit, periodic }) =>
        !always.length &&
        edges.every(({ guard, weight }) => !guard && !weight) &&
        [entry, exit, periodic, ...edges.map(({ actions }) => actions)].flat().every(({ kind }) => kind === 'raise'),
    );
    const hasDetours = chart.callbacks.length || chart.raises.length || chart.uses.has('delay');
    const limit = isPlain ? MAX_PLAIN_CONFIGURATIONS : hasDetours ? MAX_PATHS_WITH_DETOURS : MAX_PATHS;
    if (tops.length > 1 && paths > Math.max(limit, best?.[0] ?? 0)) best = [paths, state];
  }
  visit(chart.nodes[0]);
  return best && new Regions(chart, best[1], lasting);
}
