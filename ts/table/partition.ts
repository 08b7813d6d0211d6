// Chooses the regions of a chart that are kept apart. The other states are its trunk.

import { type Chart, type Edge, type StateNode, statesIn } from '../chart/model.js';
import { MAX_REGION_CONFIGURATIONS } from '../limits.js';
import { countConfigurations } from './position.js';

/**
 * A table of the product is the quickest while it is small. Each guard doubles the paths through a cell, and past these
 * numbers of paths the regions are stepped one by one. That gains less where events are raised or TypeScript is needed,
 * and least where every cell is a lookup.
 */
const MAX_PATHS = 32;
const MAX_PATHS_WITH_DETOURS = 256;
const MAX_PLAIN_CONFIGURATIONS = 1024;
/** A region with more paths than this for each of its states is a large product itself, and is taken apart in turn. */
const MAX_PATHS_PER_STATE = 32;
/**
 * A region with more configurations than this is quicker in the trunk, where each state has programs of its own. Yet it is
 * kept apart if the whole would be vast, and if it is large by its number of states and not by a product.
 */
const MAX_SMALL_REGION = 255;
const VAST = 65_536;
/** About how many configurations a large fleet has room for, if each needs programs. */
const ROOM = 4096;
const ROOM_PER_STATE = 4;

/** Whether so many configurations of a state are too many for the kernel. */
export const overflows = (state: StateNode, count: number): boolean =>
  count > ROOM + ROOM_PER_STATE * (state.last - state.index);

export function canFinish(state: StateNode): boolean {
  if (state.kind === 'parallel') return state.children.every(canFinish);
  return state.kind === 'final' || state.children.some(({ kind }) => kind === 'final');
}

/** A parallel state that has nothing but its regions. */
export function isBare(state: StateNode): boolean {
  const parts = [state.edges, state.always, state.entry, state.exit, state.periodic, state.histories];
  return state.kind === 'parallel' && !canFinish(state) && parts.every(({ length }) => !length);
}

/** The deep histories around a state, each of which remembers a part of it. */
export const historiesAround = ({ parent }: StateNode): StateNode[] =>
  parent ? [...historiesAround(parent), ...parent.histories.filter(({ deep }) => deep)] : [];

/** Whether it is sometimes not active. */
export const canRest = ({ parent }: StateNode): boolean => !!parent && (parent.kind === 'compound' || canRest(parent));

const asks = ({ edges, always }: StateNode): boolean =>
  [...edges, ...always].some(({ guard, weight }: Edge) => guard ?? weight);

const isPlain = (state: StateNode): boolean =>
  !state.always.length &&
  !asks(state) &&
  [state.entry, state.exit, state.periodic, ...state.edges.map(({ actions }) => actions)]
    .flat()
    .every(({ kind }) => kind === 'raise');

/** An estimate of how many paths the program for a region has. */
function countPaths(state: StateNode): number {
  const inner = state.children.map(countPaths);
  return +asks(state) + (state.kind === 'compound' ? inner.reduce((a, b) => a + b) : inner.reduce((a, b) => a * b, 1));
}

/** The outermost states of the regions, in document order. */
export function findRegionTops(chart: Chart, lasting: ReadonlySet<StateNode>): StateNode[] {
  function fits(top: StateNode, isVast: boolean): boolean {
    const size = top.last - top.index + 1;
    const most = Math.max(MAX_SMALL_REGION, isVast ? Math.min(2 * size, MAX_REGION_CONFIGURATIONS) : 0);
    let { shapes, active, idle } = countConfigurations(top, lasting);
    for (const history of historiesAround(top)) {
      idle *= shapes + 1;
      if (lasting.has(history)) active *= shapes + 1;
    }
    return active + (idle > 1 && canRest(top) ? idle : 0) <= most && countPaths(top) <= MAX_PATHS_PER_STATE * size;
  }

  const shareAsking = (top: StateNode): number => statesIn(chart, top).filter(asks).length / (top.last - top.index + 1);

  /** Those that a state has, if it is in the trunk. With `isSplit`, a parallel state is taken apart however small. */
  function topsIn(state: StateNode, isSplit = false): StateNode[] {
    if (state.kind !== 'parallel') return state.children.flatMap((child) => topsIn(child));
    const { active, shapes } = countConfigurations(state, lasting);
    const tops = state.children.flatMap((child) =>
      isBare(child) || !fits(child, active >= VAST) ? topsIn(child, child.kind === 'parallel') : child,
    );
    const paths = tops.reduce(
      (product, top) => product * countConfigurations(top, lasting).active * (statesIn(chart, top).some(asks) ? 2 : 1),
      1,
    );
    const hasDetours = chart.callbacks.length || chart.raises.length || chart.uses.has('delay');
    const limit = statesIn(chart, state).every(isPlain)
      ? MAX_PLAIN_CONFIGURATIONS
      : hasDetours
        ? MAX_PATHS_WITH_DETOURS
        : MAX_PATHS;
    // Beside a large region in the trunk, even one is kept apart if the cells with a guard would be too many otherwise.
    const relieves = paths > 2 && state.children.some((child) => overflows(state, shapes * shareAsking(child)));
    return isSplit || relieves || (tops.length > 1 && paths > limit) ? tops : [];
  }

  return topsIn(chart.nodes[0]);
}
