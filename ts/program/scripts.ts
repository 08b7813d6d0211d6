// What moves do, as a step of regions has it: a list of actions for each phase, a region's at a time, with no plan for
// the whole. No `if` is settled. The lists say instead where the states that one asks about are left and entered.

import { PAYLOAD_COLUMN } from '../../assembly/instructions.js';
import { candidatesFor } from '../chart/candidates.js';
import { codeOf } from '../chart/code.js';
import { type Action, atomsOf, type Chart, type Guard, type StateNode, termOf } from '../chart/model.js';
import { type Move, walkMoves } from '../table/microstep.js';
import type { Position } from '../table/position.js';
import { type Region, WORD_BITS } from '../table/regions.js';
import type { Ledger, Raise } from './ledger.js';
import { obstacleIn } from './statements.js';

/** Sets or clears the ledger's bit for a state that is watched. */
export interface Mark {
  readonly kind: 'mark';
  readonly column: number;
  readonly bit: number;
  readonly isActive: boolean;
}

export type Script = readonly (Action | Mark)[];

// The phases. If a region passes the event on, the frame's move comes between its early moves and its late ones.
export const LEAVING = 0;
export const EARLY = 1;
export const LATE = 2;
export const ENTERING = 3;

/** Where moves lead, and by phase what they do. */
export interface Trace extends Position {
  readonly scripts: readonly Script[];
}

/** Whether `always`, once at rest, would stay so if it were looked at again, after an event that nothing takes. */
function restsFirmly({ nodes, values }: Chart): boolean {
  const isCarried = (column: number): boolean => column === PAYLOAD_COLUMN || column >= values[0]?.column;
  function isFirm(atom: Guard): boolean {
    const term = termOf(atom);
    return term ? !term.draws && !codeOf(term).columns.some(isCarried) : atom.kind === 'in';
  }
  return nodes.every(({ always }) =>
    always.every(({ guard, weight, choice }) => !weight && !choice && atomsOf(guard).every(isFirm)),
  );
}

export class Scripts {
  readonly #ledger: Ledger;
  readonly #chart: Chart;
  readonly #watched: readonly StateNode[];
  #restsFirmly: boolean | undefined;

  constructor(ledger: Ledger) {
    this.#ledger = ledger;
    this.#chart = ledger.out.audience.compiled.chart;
    this.#watched = [...this.#chart.watched].map((state) => ledger.regions.proxyOf(state));
  }

  /** The mark of a state, if it is watched. */
  markOf(state: StateNode, isActive: boolean): Mark[] {
    const index = this.#watched.indexOf(state);
    const column = this.#ledger.columns.firstWatched + Math.floor(index / WORD_BITS);
    return index < 0 ? [] : [{ kind: 'mark', column, bit: 1 << (index % WORD_BITS), isActive }];
  }

  exitOf({ active }: Position): Script {
    return [...active].reverse().flatMap((state) => [...state.exit, ...this.markOf(state, false)]);
  }

  /** Whether the kernel can run it. A batched action is told the whole state, so it cannot run one of those. */
  isPlain(script: Script): boolean {
    const { out, situation } = this.#ledger;
    return script.every((action) => {
      if (action.kind === 'raise') return !(action.external && situation.starting);
      if (action.kind !== 'if')
        return action.kind === 'mark' || (action.kind !== 'call' && !obstacleIn(out.audience, action));
      const calls = atomsOf(action.guard).some(({ kind }) => kind === 'call');
      return !calls && this.isPlain([...action.actions, ...action.otherwise]);
    });
  }

  /** Whether the kernel can run the exit actions of every region. */
  canLeaveRegions(): boolean {
    return this.#ledger.regions.list.every(({ positions }) => positions.every((one) => this.isPlain(this.exitOf(one))));
  }

  /** Most regions that finish tell nobody. Queueing those events could double the time of a step. */
  #matters({ event, external }: Raise): boolean {
    this.#restsFirmly ??= restsFirmly(this.#chart);
    return external || !this.#restsFirmly || this.#chart.nodes.some((state) => candidatesFor(state, event).length);
  }

  /**
   * Takes moves by the step function. Returns nothing if the kernel cannot do what they do. With `only`, the last phase
   * has no more than the entering of that region, or with null of the frame.
   */
  trace(from: Position, moves: readonly Move[], early?: readonly Move[], only?: Region | null): Trace | undefined {
    const scripts: Script[number][][] = [[], [], [], []];
    let phase = LEAVING;
    const to = walkMoves(this.#chart.nodes[0], from, moves, (actions, _active, owner, isEntry) => {
      if ('domain' in owner) phase = early?.includes(owner) ? EARLY : LATE;
      else if (phase !== LEAVING) phase = ENTERING;
      if (phase === ENTERING && only !== undefined) {
        const region = this.#ledger.regions.regionOf(owner as StateNode);
        if (only ? region !== only || isEntry === false : region || !isEntry) return;
      }
      const own = actions.filter((action) => action.kind !== 'raise' || this.#matters(action));
      const mark = isEntry === undefined ? [] : this.markOf(owner as StateNode, isEntry);
      for (const action of isEntry ? [...mark, ...own] : [...own, ...mark]) scripts[phase].push(action);
    });
    return scripts.every((script) => this.isPlain(script)) ? { ...to, scripts } : undefined;
  }
}
