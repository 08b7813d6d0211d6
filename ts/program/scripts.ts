// What moves do, as a step of regions has it: a list of actions for each phase, a unit's at a time, with no plan for
// the whole. No `if` is settled. The lists say instead where the states that one asks about are left and entered.

import { PAYLOAD_COLUMN } from '../../assembly/instructions.js';
import { candidatesFor } from '../chart/candidates.js';
import { codeOf } from '../chart/code.js';
import { doneEvent } from '../chart/events.js';
import { type Action, atomsOf, type Chart, type Guard, type StateNode, statesIn, termOf } from '../chart/model.js';
import { type Move, walkMoves } from '../table/microstep.js';
import type { Position } from '../table/position.js';
import { WORD_BITS } from '../table/regions.js';
import type { Ledger } from './ledger.js';
import { obstacleIn } from './statements.js';

/** Sets or clears the ledger's bit for a state that is watched. */
export interface Mark {
  readonly kind: 'mark';
  readonly column: number;
  readonly bit: number;
  readonly isActive: boolean;
}

export type Script = readonly (Action | Mark)[];

// The phases. If a region passes the event on, its listener's move comes between its early moves and its late ones.
export const LEAVING = 0;
export const EARLY = 1;
export const LATE = 2;
export const ENTERING = 3;

/** Where moves lead, and by phase what they do. */
export interface Trace extends Position {
  readonly scripts: readonly Script[];
  /** The last phase again, by unit. */
  readonly entered: ReadonlyMap<StateNode, Script>;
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
    this.#watched = [...this.#chart.watched];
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
      if (action.kind === 'raise') return !(action.external && situation.holdsSends);
      if (action.kind !== 'if')
        return action.kind === 'mark' || (action.kind !== 'call' && !obstacleIn(out.audience, action));
      const calls = atomsOf(action.guard).some(({ kind }) => kind === 'call');
      return !calls && this.isPlain([...action.actions, ...action.otherwise]);
    });
  }

  /** Whether the kernel can run the exit actions of these units, whichever of their states are active. */
  canLeave(units: readonly StateNode[]): boolean {
    const statesOf = (unit: StateNode) => (this.#ledger.regions.regionOf(unit) ? statesIn(this.#chart, unit) : unit);
    return units.flatMap(statesOf).every(({ exit }) => this.isPlain(exit));
  }

  /** Most regions that finish tell nobody. Queueing those events could double the time of a step. */
  #matters(action: Action): boolean {
    if (action.kind !== 'raise' || action.external) return true;
    this.#restsFirmly ??= restsFirmly(this.#chart);
    return !this.#restsFirmly || this.#chart.nodes.some((state) => candidatesFor(state, action.event).length);
  }

  doneOf(state: StateNode): Script {
    return [{ kind: 'raise', event: doneEvent(state), external: false } as const].filter((one) => this.#matters(one));
  }

  /** Takes moves by the step function. It leaves out the finishing of the trunk's parallel states, and of the machine. */
  trace(from: Position, moves: readonly Move[], early?: readonly Move[]): Trace {
    const { regions } = this.#ledger;
    const scripts: Script[number][][] = [[], [], [], []];
    const entered = new Map<StateNode, Script>();
    let phase = LEAVING;
    let unit: StateNode;
    const to = walkMoves(this.#chart.nodes[0], from, moves, (actions, _active, owner, isEntry) => {
      const state = owner as StateNode;
      if ('domain' in owner) phase = early?.includes(owner) ? EARLY : LATE;
      else if (phase !== LEAVING) phase = ENTERING;
      if (phase === ENTERING && isEntry === false) return;
      const isOwn = (action: Action): boolean =>
        action.kind !== 'raise' || !regions.finishing.includes(state) || action.event !== doneEvent(state);
      const own = actions.filter((action) => isOwn(action) && this.#matters(action));
      const mark = isEntry === undefined ? [] : this.markOf(state, isEntry);
      const script = isEntry ? [...mark, ...own] : [...own, ...mark];
      for (const action of script) scripts[phase].push(action);
      if (isEntry) unit = regions.regionOf(state)?.top ?? state;
      if (phase === ENTERING) entered.set(unit, [...(entered.get(unit) ?? []), ...script]);
    });
    return { ...to, scripts, entered };
  }
}
