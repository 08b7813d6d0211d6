// A trunk's step, taken apart. Its **units** are its active states and the regions that are active beside them. Each unit
// selects by itself, with the step function, so what it can do is a small tree. The kernel's programs (ts/program) and the
// steps of single entities (assemble.ts) both read these trees.
//
// In `{ type: 'parallel', on: { go: … }, states: { a: {…}, b: {…} } }` the units are the root, `a` and `b`. The regions
// are starters. The root is their listener: it selects if one of them passes `go` on.

import { candidatesFor } from '../chart/candidates.js';
import { isWithin } from '../chart/lineage.js';
import { type StateNode, statesIn } from '../chart/model.js';
import { Crossing, type Ending } from './crossing.js';
import { type Script, transitionScript, walkMoves } from './microstep.js';
import {
  enabledMoves,
  leavesStates,
  type Move,
  type OnCandidate,
  periodicMoves,
  removeConflicts,
  type Unknown,
} from './moves.js';
import { canFinish } from './partition.js';
import { type Configuration, type Interned, isTick, NOTHING, type Situation } from './plan.js';
import { isFinished, isLeaf, withLasting } from './position.js';
import { codeOf, combine, type Region, type Regions } from './regions.js';
import type { Table } from './table.js';

export interface Unit {
  /** A state of the trunk, or the top of a region. */
  readonly state: StateNode;
  readonly region: Region | undefined;
  /** Which word has the region's code. */
  readonly word: number;
  /** The unit to which it passes an event that it does not take, unless every entity has asked that one already. */
  readonly listener: Unit | undefined;
  /** Some state of it has something for the event. */
  readonly hears: boolean;
  /** By the region's code; a state of the trunk has only the first. */
  readonly trees: (Node | undefined)[];
  /** Its questions, by what has been decided on the way to them. Paths that agree in that share the rest of the tree. */
  readonly met: Map<string, Node>;
}

/** A point in a unit's selection. */
export interface Node {
  /** It needs an answer about the entity; or whether a state of another region is active; or passes the event on; or ends. */
  readonly kind: 'ask' | 'peek' | 'pass' | 'end';
  readonly unit: Unit;
  readonly code: number;
  readonly question: Unknown | undefined;
  readonly peeked: StateNode | undefined;
  /** Those that led here. */
  readonly answers: readonly number[];
  /** By answer. */
  readonly branches: (Node | undefined)[];
  /** The moves that have been enabled before the event is passed on, and since. */
  readonly early: readonly Move[];
  readonly late: readonly Move[];
  /** How many those are, and how many of them are ways out. */
  readonly moveCount: number;
  readonly waysOut: number;
  /** Of an end that has moves: their result if no other unit's conflict with them, and the bits of its word that flip. */
  result: Result | undefined;
  flips: number;
  /** That result has actions, or finishes. */
  isNotable: boolean;
}

/** What the moves of one unit come to. */
export interface Result {
  readonly unit: Unit;
  readonly moves: readonly Move[];
  /** A move whose domain is in the trunk. What it leaves and enters is not in here, but in a `Crossing`. */
  readonly wayOut: Move | undefined;
  /** The region's next code, if it moves inside itself. */
  readonly code: number | undefined;
  /** The region has finished, or had, and the parallel state around it may. */
  readonly finishes: boolean;
  /** The actions of a listener's move come between `early` and `late`. */
  readonly scripts: Readonly<Record<'exit' | 'early' | 'late' | 'entry', Script>>;
  readonly acts: boolean;
}

export const isWayOut = ({ state, region }: Unit, move: Move): boolean =>
  leavesStates(move) && !(region && isWithin(move.domain as StateNode, state));

/** How the units of a trunk select for one event, or for `always`, or for a tick. */
export class Selection {
  readonly units: Units;
  /** By state, in document order. */
  readonly byState = new Map<StateNode, Unit>();
  /** The units that select with no need to be asked. */
  readonly starters: Unit[] = [];
  readonly #event: string | undefined;
  readonly #isTick: boolean;

  constructor(units: Units, situation: Situation) {
    const { trunk, regions, table } = units;
    this.units = units;
    this.#event = situation.role === undefined ? undefined : situation.event;
    this.#isTick = isTick(situation);
    const askedByAll = new Set<Unit | undefined>();
    for (const state of trunk.done ? NOTHING : units.states) {
      const region = regions.regionOf(state);
      let above = this.#isTick ? undefined : state.parent;
      while (above && !this.#hears(above)) above = above.parent;
      const listener = above && this.byState.get(above);
      const hears = (region ? statesIn(table.chart, state) : [state]).some((one) => this.#hears(one));
      const unit = {
        state,
        region,
        word: region?.word ?? 0,
        listener: askedByAll.has(listener) ? undefined : listener,
        hears,
        trees: [],
        met: new Map(),
      };
      this.byState.set(state, unit);
      if (!(region || this.#isTick || isLeaf(state)) || !(hears || unit.listener)) continue;
      if (!hears) askedByAll.add(listener);
      this.starters.push(unit);
    }
  }

  #hears(state: StateNode): boolean {
    if (this.#isTick) return state.periodic.length > 0;
    return (this.#event === undefined ? state.always : candidatesFor(state, this.#event)).length > 0;
  }

  treeOf(unit: Unit, code: number): Node {
    unit.trees[code] ??= this.#grow(unit, code, NOTHING);
    return unit.trees[code];
  }

  branch(node: Node, answer: number): Node {
    node.branches[answer] ??= this.#grow(node.unit, node.code, [...node.answers, answer]);
    return node.branches[answer];
  }

  /** Replays a unit's selection with the answers so far, up to the first question that has none. */
  #grow(unit: Unit, code: number, answers: readonly number[]): Node {
    const { trunk, regions, states, table } = this.units;
    const { state: top, region } = unit;
    const from = region ? combine([trunk, region.positions[code]]) : trunk;
    const own = region ? from.active.filter((state) => isWithin(state, top)) : [top];
    let early: readonly Move[] | undefined;
    let open: Pick<Node, 'kind'> & Partial<Node> = { kind: 'end' };
    let asked = 0;
    let path: string | undefined;
    let spellPath: (() => string) | undefined;
    function answerAt(point: typeof open): number {
      if (asked === answers.length) {
        open = point;
        path = point.kind === 'pass' ? undefined : spellPath?.();
      }
      return answers[asked++] ?? 0;
    }
    const onCandidate: OnCandidate = (spell) => {
      const first = asked;
      spellPath = () => `${code} ${spell()} ${answers.slice(first)}`;
    };
    function isElsewhere(state: StateNode): boolean {
      const other = regions.regionOf(state);
      return !!other && other !== region && states.includes(other.top);
    }
    const moves = this.#isTick
      ? periodicMoves(from, own)
      : enabledMoves(from, this.#event, (question) => answerAt({ kind: 'ask', question }), onCandidate, {
          leaves: region ? own.filter(isLeaf) : own,
          top,
          passOn(earlier) {
            if (unit.listener && !early) answerAt({ kind: 'pass' });
            early ??= [...earlier];
          },
          isElsewhere,
          isActive: (state) =>
            isElsewhere(state) ? answerAt({ kind: 'peek', peeked: state }) > 0 : from.active.includes(state),
        });
    const met = path !== undefined && unit.met.get(path);
    if (met) return met;
    table.spend(1);
    const { kind, question, peeked } = open;
    early = unit.listener && early ? early : NOTHING;
    const late = moves.slice(early.length);
    const waysOut = moves.filter((move) => isWayOut(unit, move)).length;
    const node: Node = {
      kind,
      unit,
      code,
      question,
      peeked,
      answers,
      branches: [],
      early,
      late,
      moveCount: moves.length,
      waysOut,
      result: undefined,
      flips: 0,
      isNotable: false,
    };
    const result = kind === 'end' ? this.resultOf(node, removeConflicts(moves)) : undefined;
    if (path !== undefined) unit.met.set(path, node);
    node.result = result;
    node.flips = result?.code === undefined ? 0 : (code ^ result.code) << (region as Region).shift;
    node.isNotable = !!result && (result.acts || result.finishes);
    return node;
  }

  /** `moves` are those of an end that have won their conflicts. */
  resultOf(node: Node, moves: readonly Move[]): Result | undefined {
    if (!moves.length) return undefined;
    const { unit, result, early } = node;
    if (result?.moves.length === moves.length && result.moves.every((move, i) => move === moves[i])) return result;
    const { table, regions } = this.units;
    const { state: top, region } = unit;
    const [{ from }] = moves;
    const wayOut = moves.find((move) => isWayOut(unit, move));
    const walk = region && !wayOut && moves.some(leavesStates) ? walkMoves(table.chart, from, moves) : undefined;
    const scriptOf = (phase: 'exit' | 'entry'): Script =>
      walk?.segments.flatMap((segment) => (segment.phase === phase ? regions.ownActions(segment.script) : [])) ?? [];
    const scripts = {
      exit: scriptOf('exit'),
      early: moves.filter((move) => early.includes(move)).flatMap(transitionScript),
      late: moves.filter((move) => !early.includes(move)).flatMap(transitionScript),
      entry: scriptOf('entry'),
    };
    return {
      unit,
      moves,
      wayOut,
      code: walk && codeOf(region as Region, withLasting(walk, regions.lasting)),
      finishes:
        !!walk && canFinish(top.parent as StateNode) && [from, walk].some(({ active }) => isFinished(top, active)),
      scripts,
      acts: Object.values(scripts).some(({ length }) => length),
    };
  }
}

/** All that is kept about the steps of one trunk. */
export class Units {
  readonly table: Table;
  readonly regions: Regions;
  readonly trunk: Interned;
  readonly states: readonly StateNode[];
  /** That of a step in which the trunk does not change. The other crossings hang from its own. */
  readonly staying: Ending;
  readonly #byEvent = new Map<string | undefined, Selection>();

  constructor(table: Table, regions: Regions, trunk: Interned) {
    this.table = table;
    this.regions = regions;
    this.trunk = trunk;
    this.states = regions.unitsIn(trunk);
    this.staying = { crossing: new Crossing(table, regions, trunk, NOTHING), to: trunk, finishing: NOTHING };
  }

  selectionFor(situation: Situation): Selection {
    const event = situation.role === undefined ? undefined : situation.event;
    let selection = this.#byEvent.get(event);
    if (!selection) {
      this.table.spend(this.states.length);
      selection = new Selection(this, situation);
      this.#byEvent.set(event, selection);
    }
    return selection;
  }
}

export function unitsOf(table: Table, { code }: Configuration): Units {
  const trunk = table.configurations[code];
  trunk.units ??= new Units(table, table.regions as Regions, trunk);
  return trunk.units as Units;
}
