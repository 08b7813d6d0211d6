// What makes the entities of a fleet leave the kernel, found from its definition and options without running it.

import { INSTRUCTION_WORDS } from '../../assembly/instructions.js';
import { join } from '../chart/check.js';
import { weightedAlike } from '../chart/edges.js';
import { isInternal, isWildcard } from '../chart/events.js';
import { commonAncestor } from '../chart/lineage.js';
import type { Action, Callback, Edge, Guard, StateNode } from '../chart/model.js';
import { canSumGuards } from '../chart/weights.js';
import { fail } from '../errors.js';
import type { Callbacks } from '../fleet/callbacks.js';
import { disposed, RUNTIME, runtimeOf } from '../fleet/runtime.js';
import { roomForPrograms } from '../kernel/workspace.js';
import { MAX_ENTITIES } from '../limits.js';
import { measurePage, pageLimitIn } from '../program/programs.js';
import type { Audience } from '../program/statements.js';
import { overflows } from '../table/partition.js';
import { REJECTED, TAKEN } from '../table/plan.js';
import { countConfigurations } from '../table/position.js';
import type { Fleet } from '../types/api.js';
import { expectArgument } from '../values.js';
import { survey } from './apart.js';
import type { Departure } from './departure.js';
import { callbackLabel } from './labels.js';
import { mentionState, mentionTransition } from './mentions.js';
import { obstacleOf, staysInKernel, unheard } from './obstacles.js';
import { Origins } from './origins.js';
import { callsIn } from './priority.js';
import { mayRunTest } from './reach.js';
import { sitesOf } from './sites.js';

const SPLIT_ADVICE = 'entities leave the kernel once they are in many: give some regions a fleet of their own';

function departure(reason: Departure['reason'], state: StateNode, edge: Edge | undefined, message: string): Departure {
  const [event, other] = edge?.events ?? [];
  const isSent = event !== undefined && other === undefined && !isInternal(event);
  return { reason, path: state.path, ...(isSent && { event }), message };
}

function listeners(callbacks: Callbacks): Departure[] {
  const onRejection = [callbacks.onRejected && 'onRejected', callbacks.throwsOnRejection && "unhandled: 'throw'"];
  return [
    ...(staysInKernel(callbacks, TAKEN)
      ? []
      : ['onTransition is called for every transition: use batched actions on those that matter']),
    ...(staysInKernel(callbacks, REJECTED) ? [] : onRejection.filter(Boolean)).map(
      (option) => `${option} acts on every rejected event: read the counts that a batch returns, or rejections()`,
    ),
  ].map((message) => ({ reason: 'listener', path: '', message }));
}

function guardCalls(guard: Guard | undefined, state: StateNode, edge: Edge | undefined, at: string): Departure[] {
  return [...new Set(callsIn(guard).map(({ callback }) => callback))].map((callback) =>
    departure('guard', state, edge, `${at} calls the guard ${callbackLabel(callback)}: use expr or a built-in`),
  );
}

/** The callbacks that choose a transition. */
function questions(origins: Origins, edge: Edge): Departure[] {
  const at = mentionTransition(origins, edge);
  const found = guardCalls(edge.guard, edge.source, edge, at);
  const alike = edge.weight ? weightedAlike(edge, edge.events.length ? edge.source.edges : edge.source.always) : [];
  const guarded = alike.filter(({ guard }) => guard);
  if (
    guarded.length > 1 &&
    edge === alike[0] &&
    !guarded.some(({ guard }) => callsIn(guard).length) &&
    !canSumGuards(alike)
  ) {
    const message = `${at} is one of too many guarded weights: share them out among events or states`;
    found.push(departure('guard', edge.source, edge, message));
  }
  if (!edge.choice) return found;
  const message = `${at} computes its target: write a candidate for each target, with an expr guard or a weight`;
  return [...found, departure('target', edge.source, edge, message)];
}

function problemOf(action: Action): string {
  switch (action.kind) {
    case 'call':
      return `calls the action ${callbackLabel(action.callback)} for each entity: use expr, or batched`;
    case 'arm':
      return `calls the delay ${callbackLabel(action.timer.delay as Callback)}: use a number, a field or expr`;
    case 'invoke':
      return `starts ${callbackLabel(action.invocation.callback)} on entry and aborts it on exit: start the work in a batched action, and send its result as an event`;
    case 'raise':
      return 'waits for the next call if it runs while an entity starts: leave out "external"';
    default:
      return `${action.kind === 'cancel' ? 'cancels' : 'raises'} a delayed event: use "after", which ends with its state`;
  }
}

function effects(audience: Audience, origins: Origins, state: StateNode, mayPost: boolean): Departure[] {
  const placeOf = (key: string): string => join(origins.state(state).at, key);
  const implied = state.entry.flatMap((action) =>
    action.kind === 'arm' || action.kind === 'invoke'
      ? { action, edge: undefined, at: placeOf(action.kind === 'arm' ? 'after' : 'invoke') }
      : [],
  );
  return [...sitesOf(origins, state), ...implied].flatMap(({ action, edge, at }) => {
    if (action.kind === 'if') return guardCalls(action.guard, state, edge, at);
    const isPosted = mayPost && action.kind === 'raise' && action.external;
    const reason = obstacleOf(audience, isPosted ? { kind: 'post', events: [action.event] } : action);
    return reason ? departure(reason, state, edge, `${at} ${problemOf(action)}`) : [];
  });
}

/** An `always` carries the event that came before it, which may be any. */
function findWildcards(audience: Audience, edges: readonly Edge[]): Edge[] {
  const { chart } = audience.compiled;
  const descriptor = chart.events.find(isWildcard);
  if (descriptor === undefined) return [];
  const needsName = mayRunTest(
    chart,
    (action) =>
      action.kind === 'call' && !obstacleOf(audience, action) && !staysInKernel(audience, TAKEN, descriptor, [action]),
  );
  return edges.filter((edge) => (!edge.events.length || edge.events.some(isWildcard)) && needsName(edge));
}

function wildcard(origins: Origins, edge: Edge): Departure {
  const when = edge.events.length ? 'for' : 'after';
  const problem = `runs a batched action ${when} an event that only a wildcard matches: name the events`;
  return departure('wildcard', edge.source, edge, `${mentionTransition(origins, edge)} ${problem}`);
}

const ownerOf = (origins: Origins, state: StateNode): string =>
  state.parent ? mentionState(origins, state) : 'the machine';

function apart(audience: Audience, origins: Origins, wildcardEdges: ReadonlySet<Edge>): Departure[] {
  const { chart, regions } = audience.compiled;
  if (!regions) return [];
  const meetsObstacle = mayRunTest(chart, (action) => !!obstacleOf(audience, action));
  const isExplained = (edge: Edge): boolean =>
    questions(origins, edge).length > 0 || meetsObstacle(edge) || wildcardEdges.has(edge);
  const { escapes, length, pages } = survey(audience, regions, isExplained);
  const found = escapes.map(({ state, edge, cause }) => {
    const at = edge ? mentionTransition(origins, edge) : join(origins.state(state).at, 'periodic');
    return departure('regions', state, edge, `${at} leaves the kernel among so many regions, as it ${cause}`);
  });
  const room = roomForPrograms(audience.compiled, MAX_ENTITIES, Infinity, false);
  const needed = length + pages * measurePage(pageLimitIn(room * INSTRUCTION_WORDS, chart));
  if (needed <= room) return found;
  const around = regions.list.map(({ top }) => top.parent as StateNode).reduce(commonAncestor);
  const cause = `have their programs again for each state beside them, ${needed} instructions where ${room} fit`;
  const message = `the regions of ${ownerOf(origins, around)} ${cause}; ${SPLIT_ADVICE}`;
  return [...found, departure('regions', around, undefined, message)];
}

/** The innermost parallel states whose regions are too large to be kept apart, and too many together for the kernel. */
function multiplying({ compiled }: Audience, origins: Origins): Departure[] {
  const { chart, regions, lastingHistories } = compiled;
  const found = chart.nodes
    .filter((state) => state.kind === 'parallel')
    .map((state) => [state, countConfigurations(state, lastingHistories, regions).shapes] as const)
    .filter(([state, count]) => overflows(state, count));
  return found
    .filter(([state], i) => !(found[i + 1]?.[0].index <= state.last))
    .map(([state, count]) => {
      const cause = `are too large to be stepped one by one, and multiply to ${count} configurations`;
      const message = `the regions of ${ownerOf(origins, state)} ${cause}; ${SPLIT_ADVICE}`;
      return departure('regions', state, undefined, message);
    });
}

function callbacksOf(fleet: unknown): Callbacks {
  expectArgument(RUNTIME in Object(fleet), 'fleet', 'a fleet from createFleet', fleet);
  if (!('size' in (fleet as object))) {
    fail('INVALID_ARGUMENT', 'an instance has no kernel to leave; explain a fleet from createFleet');
  }
  return (runtimeOf(fleet) ?? disposed()).callbacks;
}

/**
 * Each place at which this fleet's batches, ticks and timers leave the kernel, with the cause and the fix. Empty if
 * they never do. Listeners come first, then the rest by state, then wildcards and regions.
 */
export function explain(fleet: Pick<Fleet, 'backend' | 'size'>): Departure[] {
  const callbacks = callbacksOf(fleet);
  const audience = unheard(callbacks);
  const { chart } = audience.compiled;
  const origins = new Origins(chart);
  const start = audience.table.start();
  const mayPost = !!start?.situation || !!start?.effects.some(({ kind }) => kind === 'post');
  const edges = chart.nodes.map((state) => origins.transitionsOf(state));
  const wildcards = findWildcards(audience, edges.flat());
  return [
    ...listeners(callbacks),
    ...chart.nodes.flatMap((state) => [
      ...edges[state.index].flatMap((edge) => questions(origins, edge)),
      ...effects(audience, origins, state, mayPost),
    ]),
    ...wildcards.map((edge) => wildcard(origins, edge)),
    ...apart(audience, origins, new Set(wildcards)),
    ...multiplying(audience, origins),
  ];
}
