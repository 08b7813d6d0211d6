// Proves a cycle endless by stepping an imaginary entity until it is back where it was, with no guard asked on the way.

import type { Chart, Edge, StateNode } from '../chart/model.js';
import { MAX_RAISED } from '../limits.js';
import { type Microstep, takeMoves } from '../table/microstep.js';
import { selectMoves, startMove } from '../table/moves.js';
import { isFinished, spellPosition, UNSTARTED } from '../table/position.js';

/** Shared by all the cycles of a chart. It pays for about 100,000 steps of a flat machine, or 5,000 of 20 regions. */
const WORK_BUDGET = 1e7;

/** Finding the next step may look at every transition of every active state. */
function workOfStep({ active, effects }: Microstep): number {
  return active.reduce(
    (work, { edges, always }) => work + edges.length + always.length,
    100 + active.length ** 2 + effects.length,
  );
}

/** Returns a function that finds a state from which a new entity goes round this cycle for ever, if it can. */
export function endlessTest(chart: Chart): (cycle: readonly Edge[]) => StateNode | undefined {
  let budget = WORK_BUDGET;

  /** `tried` holds what earlier starts went through in vain. */
  function loopsFrom(start: StateNode, cycle: ReadonlySet<Edge | undefined>, tried: Set<string>): boolean {
    const stepOf = new Map<string, number>();
    const raised: string[] = [];
    const sent: string[] = [];
    let position = UNSTARTED;
    let moves = [startMove([start])];
    let lastInCycle = -1;
    let asked = false;
    const ask = (): number => {
      asked = true;
      return 0;
    };
    for (let step = 0; budget > 0 && !asked; step++) {
      const result = takeMoves(chart, position, moves);
      // An `if` asks the entity, as a guard does.
      if (result.rest) return false;
      if (moves.some(({ edge }) => cycle.has(edge))) lastInCycle = step;
      position = result;
      raised.push(...result.raised);
      sent.push(...result.sent);
      budget -= workOfStep(result) + raised.length + sent.length;
      if (isFinished(chart.nodes[0], position.active)) return false;
      // Events that pile up never let a step repeat, but they end in the same error.
      if (raised.length + sent.length > MAX_RAISED) return lastInCycle === step;
      const key = JSON.stringify([spellPosition(position), raised, sent]);
      if (tried.has(key)) return lastInCycle > (stepOf.get(key) ?? step);
      tried.add(key);
      stepOf.set(key, step);
      moves = selectMoves(position, undefined, ask);
      if (moves.length) continue;
      const event = raised.shift() ?? sent.shift();
      if (event === undefined) return false;
      moves = selectMoves(position, event, ask);
    }
    return false;
  }

  return (edges) => {
    const cycle = new Set(edges);
    const tried = new Set<string>();
    return [...new Set(edges.map(({ source }) => source))].find((source) => loopsFrom(source, cycle, tried));
  };
}
