// Likely mistakes in a machine, found from its definition without running any of its callbacks.

import type { Chart, Edge, StateNode } from '../chart/model.js';
import { show } from '../errors.js';
import { compiledOf } from '../table/machine.js';
import type { Machine } from '../types/api.js';
import { Causes } from './causes.js';
import { deadEndTest } from './dead-ends.js';
import { endlessTest } from './endless.js';
import { selfSustaining } from './facts.js';
import type { Finding } from './finding.js';
import { Priorities, transitionsOf } from './priority.js';

const SHOWN_TRANSITIONS = 8;

function unreachable({ path, index, last }: StateNode): Finding {
  const inside = last > index ? ' or to a state inside it' : '';
  const message = `${show(path)} is never entered: no transition that can be taken leads to it${inside}`;
  return { kind: 'unreachable', path, message };
}

function deadEnd({ path }: StateNode): Finding {
  const message = `an entity that comes to rest in ${show(path)} never leaves it: add a transition, or make it final`;
  return { kind: 'dead-end', path, message };
}

function shadowed({ source, at }: Edge, reason: string): Finding {
  return { kind: 'shadowed', path: source.path, message: `${at} is never taken: ${reason}` };
}

function cycles(chart: Chart, { taken }: Causes): Finding[] {
  const edgeOf = new Map([...taken].map(([edge, fact]) => [fact, edge]));
  const findEndless = endlessTest(chart);
  return selfSustaining(taken.values())
    .map((facts) =>
      [...facts].flatMap((fact) => edgeOf.get(fact) ?? []).sort((a, b) => a.source.index - b.source.index),
    )
    .filter((edges) => edges.length > 0)
    .sort(([a], [b]) => a.source.index - b.source.index)
    .map((edges): Finding => {
      const more = edges.length > SHOWN_TRANSITIONS ? ` and ${edges.length - SHOWN_TRANSITIONS} more` : '';
      const list =
        edges
          .slice(0, SHOWN_TRANSITIONS)
          .map(({ at }) => at)
          .join(', ') + more;
      const start = findEndless(edges);
      if (!start) {
        const message = `${list} may repeat with no event from outside: make sure that something ends the cycle`;
        return { kind: 'possible-cycle', path: edges[0].source.path, message };
      }
      const where = start.parent ? ` in ${show(start.path)}` : '';
      const message = `an entity that starts${where} never comes to rest: add a guard or an event to ${list}`;
      return { kind: 'eventless-cycle', path: start.path, message };
    });
}

/** Unreachable states, dead ends, shadowed transitions and cycles: in that order, then in the order of the states. */
export function analyze(machine: Machine): Finding[] {
  const { chart } = compiledOf(machine);
  const priorities = new Priorities(chart);
  const causes = new Causes(chart, priorities);
  const isReached = (node: StateNode): boolean => causes.entered[node.index].possible;
  const reached = chart.nodes.filter(isReached);
  const transitions = reached.flatMap(transitionsOf);
  const isDeadEnd = deadEndTest(
    transitions.filter((edge) => causes.taken.get(edge)?.possible),
    priorities,
  );
  return [
    ...chart.nodes.filter((node) => !isReached(node) && isReached(node.parent as StateNode)).map(unreachable),
    ...reached.filter((node) => node.kind === 'atomic' && isDeadEnd(node)).map(deadEnd),
    ...transitions.flatMap((edge) => {
      const reason = priorities.shadowed.get(edge);
      return reason && !edge.forbidden ? shadowed(edge, reason) : [];
    }),
    ...cycles(chart, causes),
  ];
}
