// Likely mistakes in a machine, found from its definition without running any of its callbacks.

import type { Chart, Edge, StateNode } from '../chart/model.js';
import { compiledOf } from '../table/machine.js';
import type { Machine } from '../types/api.js';
import { Causes } from './causes.js';
import { deadEndTest } from './dead-ends.js';
import { endlessTest } from './endless.js';
import { selfSustaining } from './facts.js';
import type { Finding, PlacedFinding } from './finding.js';
import { mentionState, mentionTransition } from './mentions.js';
import { Origins } from './origins.js';
import { portingFindings } from './porting.js';
import { Priorities } from './priority.js';
import { repeatedDraws } from './redraws.js';
import { sitesOf } from './sites.js';
import { unhandledRaises, unmatchedCancels } from './strays.js';
import { Takers } from './takers.js';

const SHOWN_TRANSITIONS = 8;

function unreachable(origins: Origins, node: StateNode): Finding {
  const inside = node.last > node.index ? ' or to a state inside it' : '';
  const message = `${mentionState(origins, node)} is never entered: no transition that can be taken leads to it${inside}`;
  return { kind: 'unreachable', path: node.path, message };
}

function deadEnd(origins: Origins, node: StateNode): Finding {
  const state = mentionState(origins, node);
  const message = `an entity that comes to rest in ${state} never leaves it: add a transition, or make it final`;
  return { kind: 'dead-end', path: node.path, message };
}

function shadowed(origins: Origins, edge: Edge, reason: string): PlacedFinding {
  const message = `${mentionTransition(origins, edge)} is never taken: ${reason}`;
  return { kind: 'shadowed', path: edge.source.path, at: edge.at, message };
}

function cycles(chart: Chart, origins: Origins, { taken }: Causes): PlacedFinding[] {
  const edgeOf = new Map([...taken].map(([edge, fact]) => [fact, edge]));
  const findEndless = endlessTest(chart);
  return selfSustaining(taken.values())
    .map((facts) =>
      [...facts].flatMap((fact) => edgeOf.get(fact) ?? []).sort((a, b) => a.source.index - b.source.index),
    )
    .filter((edges) => edges.length > 0)
    .sort(([a], [b]) => a.source.index - b.source.index)
    .map((edges): PlacedFinding => {
      const more = edges.length > SHOWN_TRANSITIONS ? ` and ${edges.length - SHOWN_TRANSITIONS} more` : '';
      const list =
        edges
          .slice(0, SHOWN_TRANSITIONS)
          .map((edge) => mentionTransition(origins, edge))
          .join(', ') + more;
      const start = findEndless(edges);
      if (!start) {
        const message = `${list} may repeat with no event from outside: make sure that something ends the cycle`;
        return { kind: 'possible-cycle', path: edges[0].source.path, at: edges[0].at, message };
      }
      const where = start.parent ? ` in ${mentionState(origins, start)}` : '';
      const message = `an entity that starts${where} never comes to rest: add a guard or an event to ${list}`;
      return { kind: 'eventless-cycle', path: start.path, message };
    });
}

export function findingsOf(chart: Chart): PlacedFinding[] {
  const { nodes } = chart;
  const origins = new Origins(chart);
  const priorities = new Priorities(chart, (edge) => mentionTransition(origins, edge));
  const causes = new Causes(chart, priorities);
  const isReached = (node: StateNode): boolean => causes.entered[node.index].possible;
  const isLive = (edge: Edge): boolean => !!causes.taken.get(edge)?.possible;
  const reached = nodes.filter(isReached);
  const transitions = reached.flatMap((node) => origins.transitionsOf(node));
  const live = transitions.filter(isLive);
  const isDeadEnd = deadEndTest(live, priorities.certain);
  const sites = nodes.flatMap((node) => sitesOf(origins, node));
  const liveSites = sites.filter(({ state, edge }) => (edge ? isLive(edge) : isReached(state)));
  return [
    ...nodes
      .filter((node) => !isReached(node) && isReached(node.parent as StateNode))
      .map((node) => unreachable(origins, node)),
    ...reached.filter((node) => node.kind === 'atomic' && isDeadEnd(node)).map((node) => deadEnd(origins, node)),
    ...transitions.flatMap((edge) => {
      const reason = priorities.shadowed.get(edge);
      return reason && !edge.forbidden ? shadowed(origins, edge, reason) : [];
    }),
    ...unhandledRaises(nodes, liveSites, new Takers(nodes, isReached, live)),
    ...unmatchedCancels(sites, liveSites),
    ...cycles(chart, origins, causes),
    ...repeatedDraws(chart, origins, live),
    // An SCXML file was written for the rules that hold here.
    ...(origins.state(nodes[0]).isScxml ? [] : portingFindings(live, liveSites)),
  ];
}

/**
 * Unreachable states, dead ends, shadowed transitions, unhandled raises, unmatched cancels, cycles, repeated draws,
 * and what XState 5 runs differently: in that order, then in the order of the states.
 */
export function analyze(machine: Machine): Finding[] {
  return findingsOf(compiledOf(machine).chart).map(({ kind, path, message }) => ({ kind, path, message }));
}
