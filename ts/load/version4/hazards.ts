// Where XState 4 may do something that no definition does here. Whether it will depends on guards and on the events sent.

import { defaultTargets } from '../../chart/build.js';
import { doneEvent } from '../../chart/events.js';
import { isWithin, lineOf, someWithin } from '../../chart/lineage.js';
import type { Chart, Edge, StateNode } from '../../chart/model.js';
import { show } from '../../errors.js';
import { candidatesOn } from './guards.js';
import { refuseRaiseOrder } from './raises.js';
import { refuseDifference } from './refusals.js';
import { edgesOf, isParallel, type OfState, remembered } from './subtrees.js';
import { Rivals, regionsAround } from './together.js';

const pathOf = (node: StateNode): string =>
  lineOf(node)
    .slice(0, -1)
    .reverse()
    .map(({ key }) => `states.${key}`)
    .join('.');

function refuseConflicts(edges: readonly Edge[]): void {
  const rivals = new Rivals(edges);
  for (const edge of edges) {
    const left = regionsAround(edge.source).filter((region) => edge.targets.some((one) => !isWithin(one, region)));
    const rival = rivals.of(edge, left);
    if (rival)
      refuseDifference(
        edge.at,
        `this leaves its region while ${rival.at} is taken too`,
        'move it to the parallel state',
      );
  }
}

function refuseActionOrder(edges: readonly Edge[]): void {
  const acting = edges.filter(({ actions }) => actions.length);
  const rivals = new Rivals(acting);
  for (const edge of acting) {
    const other = rivals.of(edge);
    if (!other) continue;
    const difference = `the order of these actions and those of ${other.at} depends on which region moved last`;
    refuseDifference(edge.at, difference, 'make them entry or exit actions');
  }
}

function refuseHistory(node: StateNode): void {
  const { parent, initial } = node as StateNode & { parent: StateNode };
  const usual = parent.initial?.targets ?? parent.children;
  if (initial && defaultTargets(node).some((target) => !usual.includes(target))) {
    refuseDifference(initial.at, 'a history state uses its "target" only on the first event', 'remove the target');
  }
}

function refuseDoneEvents(node: StateNode, listens: (state: StateNode, event: string) => Edge | undefined): void {
  const { parent, kind, children } = node;
  const listener = listens(node, doneEvent(node));
  if (kind === 'final' && parent?.kind === 'parallel') {
    refuseDifference(pathOf(node), 'a final region finishes its parallel state at once', 'put it inside a region');
  }
  if (listener && kind === 'final' && parent?.parent) {
    refuseDifference(listener.at, `this also takes a done event of ${show(node.path)} itself`, 'name the events');
  }
  if (!listener || kind !== 'parallel' || !someWithin(node, (inner) => inner.kind === 'final')) return;
  if (children.some((region) => region.kind === 'parallel')) {
    refuseDifference(listener.at, 'a region that is parallel does not report that it is done', 'flatten the regions');
  }
  if (listener.guard || listener.targets.every((target) => isWithin(target, node)) || listener.source !== node) {
    refuseDifference(
      listener.at,
      'regions that finish together each raise this event',
      'leave the state, with no guard',
    );
  }
}

function refuseWildcard(edge: Edge): void {
  const { source, at } = edge;
  const hasOwnEvents = ({ timers, invocations }: StateNode): boolean => timers.length + invocations.length > 0;
  if (source.timers.length) refuseDifference(at, '"*" takes the timers of its own state first', 'name the events');
  const parallel = lineOf(source)
    .slice(1)
    .find((above) => above.kind === 'parallel' && hasOwnEvents(above));
  if (parallel) refuseDifference(at, `"*" hides the timers and results of ${show(parallel.path)}`, 'name the events');
}

const wildcardOn: OfState<Edge | undefined> = /* @__PURE__ */ remembered(({ edges }) =>
  edges.find(({ events }) => events.includes('*')),
);
const wildcardWithin: OfState<Edge | undefined> = /* @__PURE__ */ remembered(
  (node) => wildcardOn(node) ?? node.children.map(wildcardWithin).find(Boolean),
);

/** The first `*` of a state that can be active together with this one. */
function wildcardBeside(state: StateNode): Edge | undefined {
  return lineOf(state)
    .map((node) => (node === state || isParallel(node) ? wildcardWithin(node) : wildcardOn(node)))
    .findLast(Boolean);
}

export function refuseHazards(chart: Chart): void {
  const edges = chart.nodes.flatMap((node) => node.edges);
  const wildcards = edges.filter(({ events }) => events.includes('*'));
  const named = new Map(edges.map((edge) => [edge.events[0], edge] as const).reverse());
  const listens = (state: StateNode, event: string): Edge | undefined =>
    wildcardBeside(state) ?? candidatesOn(state, event)[0] ?? named.get(event);
  wildcards.forEach(refuseWildcard);
  for (const node of chart.nodes) {
    if (node.kind === 'history') refuseHistory(node);
    else refuseDoneEvents(node, listens);
  }
  const all = edgesOf(chart);
  refuseConflicts(all);
  refuseActionOrder(all);
  refuseRaiseOrder(chart);
}
