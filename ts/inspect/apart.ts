// The steps of a large parallel state that need a program for each configuration of its regions. The kernel has room for
// only so many.

import { candidatesFor } from '../chart/candidates.js';
import { TICK_EVENT } from '../chart/events.js';
import type { Action, Edge, StateNode } from '../chart/model.js';
import { isPlain } from '../program/scripts.js';
import type { Audience } from '../program/statements.js';
import { begin, FOLLOWING, type Step } from '../table/plan.js';
import { canFinish, isWithin, type Regions } from '../table/regions.js';
import { Table } from '../table/table.js';
import { canEscape } from './escapes.js';
import { movesOf } from './moves.js';
import { obstacleOf } from './obstacles.js';
import { eachAction, mayRunTest } from './reach.js';

export interface Escape {
  readonly state: StateNode;
  /** None for periodic actions. */
  readonly edge: Edge | undefined;
  readonly cause: string;
}

const BATCHED = 'runs a batched action, which is told the state of every region: use expr, or select() afterwards';
const CONDITIONAL =
  'meets a condition among actions that asks about a state, holds a raise or is nested deeply: make it the guard of a transition';
const FINISHES = 'may finish the machine, whose exit actions the kernel cannot run: move them to the final states';
const BLOCKED = 'leaves regions that have history, or raise on exit: take those out of the regions';
const CROWDED =
  'may leave the regions while another move raises an event, or act beside a region that has regions of its own: give it an event of its own';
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
  const isConditional = (action: Action): boolean => action.kind === 'if' && !isPlain(audience, [action, action]);
  const [runsBatched, runsConditional, raises] = [isBatched, isConditional, ({ kind }: Action) => kind === 'raise'].map(
    (isWanted) => mayRunTest(chart, isWanted),
  );
  const inside = chart.nodes.slice(parallel.index + 1, parallel.last + 1);
  const holdsBack =
    regions.remembers || inside.some(({ exit }) => eachAction(exit).some(({ kind }) => kind === 'raise'));
  const finishing =
    canFinish(parallel) && !parallel.parent && (holdsBack || chart.uses.has('delay'))
      ? regions.list.map(({ top }) => top)
      : [];
  const isConditioned = states.some(({ entry, exit, initial }) =>
    [...entry, ...exit, ...(initial?.actions ?? [])].some(isConditional),
  );

  // The program decides whether a step escapes. These only choose the transitions to name, and the advice.
  function causeInActions(edge: Edge): string | undefined {
    return runsBatched(edge) ? BATCHED : runsConditional(edge) ? CONDITIONAL : undefined;
  }

  function causeOf(edge: Edge): string | undefined {
    const top = regions.regionOf(edge.source)?.top;
    const leaves = movesOf(edge).some(({ domain }) => !top || !isWithin(domain, top));
    const ends = [edge.source, ...edge.targets].some(({ kind }) => kind === 'final');
    if (leaves && holdsBack) return BLOCKED;
    if (ends && !leaves && top && finishing.includes(top)) return FINISHES;
    return leaves || !top || raises(edge) ? CROWDED : undefined;
  }

  const otherCause = isConditioned ? CONDITIONAL : finishing.length ? FINISHES : LARGE;
  const found = new Map<Edge, string>();
  for (const event of new Set([undefined, ...states.flatMap(({ edges }) => edges.flatMap(({ events }) => events))])) {
    const edges = states
      .flatMap((state) => (event === undefined ? state.always : candidatesFor(state, event)))
      .filter(({ forbidden }) => !forbidden);
    if (!edges.length || edges.some(isExplained)) continue;
    const escapes = canEscape(audience, begin(frame, event ?? TICK_EVENT, event === undefined ? undefined : FOLLOWING));
    // That frame remembers nothing, so its program has only the default of a history state.
    const suspects = escapes ? edges : edges.filter(({ targets }) => targets.some(({ kind }) => kind === 'history'));
    const causes = suspects.map((edge) => causeInActions(edge) ?? (escapes ? causeOf(edge) : undefined));
    const otherwise = escapes && !causes.some(Boolean) ? otherCause : undefined;
    for (const [i, edge] of suspects.entries()) {
      const cause = causes[i] ?? otherwise;
      if (cause) found.set(edge, cause);
    }
  }

  const ticking = states.filter(({ periodic }) => periodic.length);
  const isForTypeScript = (action: Action): boolean => isBatched(action) || isConditional(action);
  function periodicCause({ periodic }: StateNode): string | undefined {
    const actions = eachAction(periodic);
    if (actions.some(isForTypeScript)) return actions.some(isBatched) ? BATCHED : CONDITIONAL;
    return actions.some(({ kind }) => kind === 'raise') ? CROWDED : undefined;
  }
  const isTickExplained = ticking.some(({ periodic }) =>
    eachAction(periodic).some((action) => obstacleOf(given, action)),
  );
  const ticks = !isTickExplained && canEscape(audience, begin(frame, TICK_EVENT, FOLLOWING)) ? ticking : [];
  const named = ticks.filter(periodicCause);
  return [
    ...[...found].map(([edge, cause]) => ({ state: edge.source, edge, cause })),
    ...(named.length ? named : ticks).map((state) => ({
      state,
      edge: undefined,
      cause: periodicCause(state) ?? otherCause,
    })),
  ];
}
