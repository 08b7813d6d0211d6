// What the programs for regions that are kept apart come to: their length, and the steps that need one for each
// configuration. The kernel has room for only so many.

import { NOTE } from '../../assembly/instructions.js';
import { candidatesFor } from '../chart/candidates.js';
import { isInternal, TICK_EVENT } from '../chart/events.js';
import { commonAncestor } from '../chart/lineage.js';
import { type Action, type Edge, type StateNode, statesIn } from '../chart/model.js';
import { writeLockstep } from '../program/lockstep.js';
import { type Audience, measure, Statements } from '../program/statements.js';
import { begin, type Configuration, FOLLOWING, type Situation, TAKEN } from '../table/plan.js';
import { inDocumentOrder } from '../table/position.js';
import { isActiveIn, isHeldBy, type Regions } from '../table/regions.js';
import { Table } from '../table/table.js';
import { canEscape } from './escapes.js';
import { obstacleOf } from './obstacles.js';
import { eachAction, mayRunTest } from './reach.js';

export interface Escape {
  readonly state: StateNode;
  /** None for periodic actions. */
  readonly edge: Edge | undefined;
  readonly cause: string;
  /** The innermost state that has all those regions in it. */
  readonly around: StateNode;
}

export interface Survey {
  readonly escapes: Escape[];
  /** The instructions in the first programs of all steps. Each trunk has its own. */
  readonly length: number;
  /** The pages on which those programs count rejections. */
  readonly pages: number;
}

const BATCHED = 'runs a batched action, which is told the state of every region: use expr, or select() afterwards';
const FINISHES = 'may finish the machine, which cancels its delayed events: use "after", which ends with its state';
const LARGE = 'is one of too many guards or actions for one event: share them out among events';

type EdgeTest = (edge: Edge) => boolean;

const isBatchedIn =
  ({ batched }: Audience) =>
  (action: Action): boolean =>
    action.kind === 'call' && batched[action.callback.index];

function surveyTrunk(given: Audience, trunk: Configuration, isExplained: EdgeTest, runsBatched: EdgeTest): Survey {
  const { compiled } = given;
  const { chart } = compiled;
  const held = (compiled.regions as Regions).list.filter((region) => isHeldBy(trunk, region));
  const inRegions = held.flatMap((region) => (isActiveIn(trunk, region) ? statesIn(chart, region.top) : []));
  const states = [...trunk.active, ...inRegions].sort(inDocumentOrder);
  const around = held.map(({ top }) => top.parent as StateNode).reduce(commonAncestor);

  let [length, pages] = [0, 0];
  function mayEscape(situation: Situation): boolean {
    const out = new Statements(given);
    writeLockstep(out, situation, -1);
    length += measure(out.list).at(-1) as number;
    pages += +out.list.some(({ op }) => op === NOTE);
    return canEscape(out);
  }

  const mayCancel = ({ source, targets }: Edge): boolean =>
    chart.uses.has('delay') && [source, ...targets].some(({ kind }) => kind === 'final' || kind === 'history');

  // The program decides whether a step escapes. The rest only chooses the transitions to name, and the advice.
  const found = new Map<Edge, string>();
  for (const event of new Set([undefined, ...states.flatMap(({ edges }) => edges.flatMap(({ events }) => events))])) {
    const edges = states
      .flatMap((state) => (event === undefined ? state.always : candidatesFor(state, event)))
      .filter(({ forbidden }) => !forbidden);
    if (!edges.length || edges.some(isExplained)) continue;
    const role = event === undefined ? undefined : isInternal(event) ? FOLLOWING : TAKEN;
    const escapes = mayEscape(begin(trunk, event ?? TICK_EVENT, role));
    // That trunk remembers nothing, so its program has only the default of a history state.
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
  const ticks = ticking.length > 0 && !isTickExplained && mayEscape(begin(trunk, TICK_EVENT, FOLLOWING)) ? ticking : [];
  const named = ticks.filter(({ periodic }) => eachAction(periodic).some(isBatchedIn(given)));
  const escapes = [
    ...[...found].map(([edge, cause]) => ({ state: edge.source, edge, cause, around })),
    ...(named.length ? named : ticks).map((state) => ({
      state,
      edge: undefined,
      cause: named.length ? BATCHED : LARGE,
      around,
    })),
  ];
  return { escapes, length, pages };
}

/** `isExplained` tells the transitions that leave the kernel wherever they are. `given` has no listeners. */
export function survey(given: Audience, regions: Regions, isExplained: EdgeTest): Survey {
  // A table of its own leaves the fleet's as it is.
  const table = new Table(given.compiled);
  const entries = table.chart.nodes.filter((state) => state.kind !== 'history' && !regions.regionOf(state));
  const trunks = new Set(entries.map((state) => table.configurations[table.start([state])?.to.code ?? 0]));
  const runsBatched = mayRunTest(table.chart, isBatchedIn(given));
  const found = [...trunks].flatMap((trunk) =>
    trunk.hollow ? surveyTrunk({ ...given, table }, trunk, isExplained, runsBatched) : [],
  );
  const byPlace = new Map(found.flatMap(({ escapes }) => escapes).map((one) => [one.edge ?? one.state, one]));
  const total = (key: 'length' | 'pages'): number => found.reduce((sum, one) => sum + one[key], 0);
  return { escapes: [...byPlace.values()], length: total('length'), pages: total('pages') };
}
