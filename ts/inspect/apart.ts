// The steps of a large parallel state that need a program for each configuration of its regions. The kernel has room for
// only so many.

import { candidatesFor } from '../chart/candidates.js';
import { TICK_EVENT } from '../chart/events.js';
import type { Action, Edge, StateNode } from '../chart/model.js';
import type { Audience } from '../program/statements.js';
import { begin, FOLLOWING, type Step } from '../table/plan.js';
import { isWithin, type Regions } from '../table/regions.js';
import { Table } from '../table/table.js';
import { canEscape } from './escapes.js';
import { obstacleOf } from './obstacles.js';
import { eachAction, mayRunTest } from './reach.js';

export interface Escape {
  readonly state: StateNode;
  /** None for periodic actions. */
  readonly edge: Edge | undefined;
  readonly cause: string;
}

const BATCHED = 'runs a batched action, which is told the state of every region: use expr, or select() afterwards';
const FINISHES = 'may finish the machine, which cancels its delayed events: use "after", which ends with its state';
const LARGE = 'is one of too many guards or actions for one event: share them out among events';

/** `isExplained` tells the transitions that leave the kernel wherever they are. `given` has no listeners. */
export function escapesOf(given: Audience, regions: Regions, isExplained: (edge: Edge) => boolean): Escape[] {
  const { compiled, batched } = given;
  const { chart } = compiled;
  const { parallel } = regions;
  // A table of its own leaves the fleet's as it is.
  const table = new Table(compiled);
  const audience = { ...given, table };
  const frame = table.configurations[(table.start([parallel]) as Step).to.code];
  const states = chart.nodes.filter((state) => isWithin(state, parallel) || isWithin(parallel, state));

  const isBatched = (action: Action): boolean => action.kind === 'call' && batched[action.callback.index];
  const runsBatched = mayRunTest(chart, isBatched);
  const mayCancel = ({ source, targets }: Edge): boolean =>
    chart.uses.has('delay') && [source, ...targets].some(({ kind }) => kind === 'final' || kind === 'history');

  // The program decides whether a step escapes. The rest only chooses the transitions to name, and the advice.
  const found = new Map<Edge, string>();
  for (const event of new Set([undefined, ...states.flatMap(({ edges }) => edges.flatMap(({ events }) => events))])) {
    const edges = states
      .flatMap((state) => (event === undefined ? state.always : candidatesFor(state, event)))
      .filter(({ forbidden }) => !forbidden);
    if (!edges.length || edges.some(isExplained)) continue;
    const escapes = canEscape(audience, begin(frame, event ?? TICK_EVENT, event === undefined ? undefined : FOLLOWING));
    // That frame remembers nothing, so its program has only the default of a history state.
    const suspects = escapes ? edges : edges.filter(({ targets }) => targets.some(({ kind }) => kind === 'history'));
    const causes = suspects.map((edge) =>
      runsBatched(edge) ? BATCHED : escapes && mayCancel(edge) ? FINISHES : undefined,
    );
    const otherwise = escapes && !causes.some(Boolean) ? LARGE : undefined;
    for (const [i, edge] of suspects.entries()) {
      const cause = causes[i] ?? otherwise;
      if (cause) found.set(edge, cause);
    }
  }

  const ticking = states.filter(({ periodic }) => periodic.length);
  const isTickExplained = ticking.some(({ periodic }) =>
    eachAction(periodic).some((action) => obstacleOf(given, action)),
  );
  const ticks = !isTickExplained && canEscape(audience, begin(frame, TICK_EVENT, FOLLOWING)) ? ticking : [];
  const named = ticks.filter(({ periodic }) => eachAction(periodic).some(isBatched));
  return [
    ...[...found].map(([edge, cause]) => ({ state: edge.source, edge, cause })),
    ...(named.length ? named : ticks).map((state) => ({
      state,
      edge: undefined,
      cause: named.length ? BATCHED : LARGE,
    })),
  ];
}
