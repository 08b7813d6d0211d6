// What the programs for regions that are kept apart come to: their length, and the steps that they leave to TypeScript.

import { candidatesFor } from '../chart/candidates.js';
import { isInternal, TICK_EVENT } from '../chart/events.js';
import { type Action, type Edge, type StateNode, statesIn } from '../chart/model.js';
import { writeLockstep } from '../program/lockstep.js';
import { type Audience, measure, Statements } from '../program/statements.js';
import { begin, type Configuration, FOLLOWING, type Situation, TAKEN } from '../table/plan.js';
import { inDocumentOrder } from '../table/position.js';
import { isActiveIn, isHeldBy, type Regions } from '../table/regions.js';
import { Table } from '../table/table.js';
import { canEscape } from './escapes.js';
import { obstacleOf } from './obstacles.js';
import { eachAction } from './reach.js';

export interface Escape {
  readonly state: StateNode;
  /** None for periodic actions. */
  readonly edge: Edge | undefined;
  readonly cause: string;
}

export interface Survey {
  readonly escapes: Escape[];
  /** The instructions in the first programs of all steps. Each trunk has its own. */
  readonly length: number;
  /** The pages on which those programs list entities for batched actions. */
  readonly pages: number;
}

const BATCHED = 'may finish the machine, whose states have batched exit actions: move those to the transition';
const FINISHES = 'may finish the machine, which cancels its delayed events: use "after", which ends with its state';
const LARGE = 'is one of too many guards or actions for one event: share them out among events';

type EdgeTest = (edge: Edge) => boolean;

const isBatchedIn =
  ({ batched }: Audience) =>
  (action: Action): boolean =>
    action.kind === 'call' && batched[action.callback.index];

function surveyTrunk(given: Audience, trunk: Configuration, isExplained: EdgeTest): Survey {
  const { compiled } = given;
  const { chart } = compiled;
  const held = (compiled.regions as Regions).list.filter((region) => isHeldBy(trunk, region));
  const inRegions = held.flatMap((region) => (isActiveIn(trunk, region) ? statesIn(chart, region.top) : []));
  const states = [...trunk.active, ...inRegions].sort(inDocumentOrder);

  let [length, pages] = [0, 0];
  function mayEscape(situation: Situation): boolean {
    const out = new Statements(given);
    writeLockstep(out, situation, -1);
    length += measure(out.list).at(-1) as number;
    pages += new Set(out.list.flatMap(({ topic }) => topic ?? [])).size;
    return canEscape(out);
  }

  const mayFinish = ({ source, targets }: Edge): boolean =>
    [source, ...targets].some(({ kind }) => kind === 'final' || kind === 'history');
  const hasBatchedExit = chart.nodes.some(({ exit }) => eachAction(exit).some(isBatchedIn(given)));
  const finishing = chart.uses.has('delay') ? FINISHES : hasBatchedExit ? BATCHED : undefined;

  // The program decides whether a step escapes. The rest only chooses the transitions to name, and the advice.
  const found = new Map<Edge, string>();
  for (const event of new Set([undefined, ...states.flatMap(({ edges }) => edges.flatMap(({ events }) => events))])) {
    const edges = states
      .flatMap((state) => (event === undefined ? state.always : candidatesFor(state, event)))
      .filter(({ forbidden }) => !forbidden);
    if (!edges.length || edges.some(isExplained)) continue;
    const role = event === undefined ? undefined : isInternal(event) ? FOLLOWING : TAKEN;
    if (!mayEscape(begin(trunk, event ?? TICK_EVENT, role))) continue;
    const suspects = finishing ? edges.filter(mayFinish) : [];
    for (const edge of suspects.length ? suspects : edges)
      found.set(edge, suspects.length ? (finishing as string) : LARGE);
  }

  const ticking = states.filter(({ periodic }) => periodic.length);
  const isTickExplained = ticking.some(({ periodic }) =>
    eachAction(periodic).some((action) => obstacleOf(given, action)),
  );
  const ticks = ticking.length > 0 && !isTickExplained && mayEscape(begin(trunk, TICK_EVENT, FOLLOWING)) ? ticking : [];
  const escapes = [
    ...[...found].map(([edge, cause]) => ({ state: edge.source, edge, cause })),
    ...ticks.map((state) => ({ state, edge: undefined, cause: LARGE })),
  ];
  return { escapes, length, pages };
}

/** `isExplained` tells the transitions that leave the kernel wherever they are. `given` has no listeners. */
export function survey(given: Audience, regions: Regions, isExplained: EdgeTest): Survey {
  // A table of its own leaves the fleet's as it is.
  const table = new Table(given.compiled);
  const entries = table.chart.nodes.filter((state) => state.kind !== 'history' && !regions.regionOf(state));
  const trunks = new Set(entries.map((state) => table.configurations[table.start([state])?.to.code ?? 0]));
  const found = [...trunks].flatMap((trunk) =>
    trunk.hollow ? surveyTrunk({ ...given, table }, trunk, isExplained) : [],
  );
  const byPlace = new Map(found.flatMap(({ escapes }) => escapes).map((one) => [one.edge ?? one.state, one]));
  const total = (key: 'length' | 'pages'): number => found.reduce((sum, one) => sum + one[key], 0);
  return { escapes: [...byPlace.values()], length: total('length'), pages: total('pages') };
}
