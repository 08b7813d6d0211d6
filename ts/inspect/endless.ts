// Proves a cycle endless by stepping an imaginary entity until it is back where it was, with no guard asked on the way.

import type { Chart, Edge, StateNode } from '../chart/model.js';
import { MAX_RAISED } from '../limits.js';
import { type Microstep, type Move, OUTSIDE, selectMoves, takeMoves } from '../table/microstep.js';
import { isFinished, keyOf, NO_MEMORY, type Position } from '../table/position.js';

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
export function endlessTest({ nodes: [root] }: Chart): (cycle: readonly Edge[]) => StateNode | undefined {
  let budget = WORK_BUDGET;

  /** `tried` holds what earlier starts went through in vain. A move is known by its transition's list of actions. */
  function loopsFrom(start: StateNode, cycle: ReadonlySet<Move['actions']>, tried: Set<string>): boolean {
    const stepOf = new Map<string, number>();
    const raised: string[] = [];
    const sent: string[] = [];
    let position: Position = { active: [], memory: NO_MEMORY };
    let moves: Move[] = [{ actions: [], targets: [start], domain: OUTSIDE }];
    let lastInCycle = -1;
    let asked = false;
    const ask = (): number => {
      asked = true;
      return 0;
    };
    for (let step = 0; budget > 0 && !asked; step++) {
      const result = takeMoves(root, position, moves);
      // An `if` asks the entity, as a guard does.
      if (result.rest) return false;
      if (moves.some(({ actions }) => cycle.has(actions))) lastInCycle = step;
      position = result;
      raised.push(...result.raised);
      sent.push(...result.sent);
      budget -= workOfStep(result) + raised.length + sent.length;
      if (isFinished(root, position.active)) return false;
      // Events that pile up never let a step repeat, but they end in the same error.
      if (raised.length + sent.length > MAX_RAISED) return lastInCycle === step;
      const key = JSON.stringify([keyOf(position), raised, sent]);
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
    const cycle = new Set(edges.map(({ actions }) => actions));
    const tried = new Set<string>();
    return [...new Set(edges.map(({ source }) => source))].find((source) => loopsFrom(source, cycle, tried));
  };
}
