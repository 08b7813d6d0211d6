// Transitions inside regions that can be taken in the same step as another.

import { candidatesFor } from '../chart/candidates.js';
import { commonAncestor, isWithin, lineOf } from '../chart/lineage.js';
import type { Edge, StateNode } from '../chart/model.js';
import { triggersOf, widerTriggers } from './stops.js';

const isRegion = ({ parent }: StateNode): boolean => parent?.kind === 'parallel' && parent.children.length > 1;

/** Whether some leaf in this state lets the event come up through it. */
function passes(state: StateNode, event: string): boolean {
  if (candidatesFor(state, event).some(({ guard, weight, choice }) => !guard && !weight && !choice)) return false;
  return !state.children.length || state.children.some((child) => passes(child, event));
}

function leavesNothing({ source, targets, reenter }: Edge): boolean {
  return !targets.length || (!source.children.length && !reenter && targets.every((target) => target === source));
}

function leavesRegion({ source, targets }: Edge): boolean {
  const region = lineOf(source).find(isRegion) as StateNode;
  return targets.some((target) => !isWithin(target, region));
}

export class Regions {
  /** By event or wildcard, in document order. */
  readonly #inRegions = new Map<string, Edge[]>();
  /** The `always` transitions whose place in the order can show. */
  readonly #ordered: Edge[] = [];

  constructor(live: readonly Edge[]) {
    for (const edge of live.filter(({ source }) => lineOf(source).some(isRegion))) {
      if (!edge.events.length && (edge.actions.length || leavesRegion(edge))) this.#ordered.push(edge);
      for (const event of triggersOf(edge))
        if (!this.#inRegions.get(event)?.push(edge)) this.#inRegions.set(event, [edge]);
    }
  }

  /** A transition in a region inside this one's source that does not stop it here, as another region passes the event. */
  takenWith(outer: Edge): Edge | undefined {
    const { source, events, targets, actions } = outer;
    if (!source.children.length || !(targets.length || actions.length)) return undefined;
    for (const event of events) {
      const triggers = event.endsWith('*')
        ? [...this.#inRegions.keys()].filter((one) => widerTriggers(one).includes(event))
        : widerTriggers(event);
      const passed = new Map<StateNode, StateNode[]>();
      const isPassedBeside = (region: StateNode): boolean => {
        const parallel = region.parent as StateNode;
        if (!isRegion(region) || !isWithin(parallel, source)) return false;
        if (!passed.has(parallel))
          passed.set(
            parallel,
            parallel.children.filter((child) => passes(child, event)),
          );
        return !!passed.get(parallel)?.some((other) => other !== region);
      };
      for (const trigger of triggers) {
        const inner = this.#inRegions
          .get(trigger)
          ?.find((edge) => (!targets.length || leavesNothing(edge)) && lineOf(edge.source).some(isPassedBeside));
        if (inner) return inner;
      }
    }
    return undefined;
  }

  /** An `always` transition of an earlier region, where the order of the two can show. */
  alwaysBefore(edge: Edge): Edge | undefined {
    const earlier = this.#ordered.slice(0, Math.max(edge.events.length ? 0 : this.#ordered.indexOf(edge), 0));
    return earlier.find(({ source }) => {
      const common = commonAncestor(source, edge.source);
      return common.kind === 'parallel' && common !== source;
    });
  }
}
