// What the ways out of one step do together, and how the step ends. A way out is a move whose domain is in the trunk, so
// it may leave and enter whole regions. What becomes of a region depends on no other, so nothing here multiplies.

import { isWithin } from '../chart/lineage.js';
import { isDescendant, type StateNode } from '../chart/model.js';
import { exitScript, raiseDone, type Script, type Walk, walkMoves } from './microstep.js';
import type { Move } from './moves.js';
import { type Interned, NOTHING } from './plan.js';
import { inDocumentOrder, isFinished, type Position, withLasting } from './position.js';
import { codeOf, combine, goesWith, isHeldBy, type Region, type Regions } from './regions.js';
import type { Table } from './table.js';

/** What a crossing does to one unit. */
export interface Passage {
  readonly exit: Script;
  readonly entry: Script;
  /** Of a region: its next code. */
  readonly code: number;
}

/** How a step ends. */
export interface Ending {
  readonly crossing: Crossing;
  /** The next trunk. */
  readonly to: Interned;
  /** The parallel states of the trunk that finish in this step. */
  readonly finishing: readonly StateNode[];
}

export class Crossing {
  readonly ways: readonly Move[];
  /** The next trunk, but for which of its parallel states have finished. Nothing if the table is full. */
  readonly to: Interned | undefined;
  /** The units that are left or entered, and the resting regions whose memory may change, in document order. */
  readonly units: readonly StateNode[];
  /** The parallel states of the next trunk that can finish. Those inside another come before it. */
  readonly mayFinish: readonly StateNode[];
  readonly #table: Table;
  readonly #regions: Regions;
  readonly #from: Interned;
  readonly #walk: Walk | undefined;
  readonly #passages = new Map<StateNode, Passage[]>();
  readonly #longer = new Map<Move, Crossing>();

  constructor(table: Table, regions: Regions, from: Interned, ways: readonly Move[]) {
    this.ways = ways;
    this.#table = table;
    this.#regions = regions;
    this.#from = from;
    this.#walk = ways.length ? this.#walkWith() : undefined;
    const whole = this.#walk ? table.intern(this.#walk) : from;
    this.to = whole && table.configurations[whole.code];
    const remembering = regions.list.filter(({ remembers }) => remembers).map(({ top }) => top);
    const units = new Set([...regions.unitsIn(from), ...regions.unitsIn(this.to ?? from), ...remembering]);
    this.units = [...units].filter((unit) => this.wayOver(unit)).sort(inDocumentOrder);
    this.mayFinish = regions.finishing.filter((state) => this.to?.active.includes(state));
  }

  /** The crossing that has one more way out. */
  with(way: Move): Crossing {
    let longer = this.#longer.get(way);
    if (!longer) {
      this.#table.spend(this.#regions.list.length);
      longer = new Crossing(this.#table, this.#regions, this.#from, [...this.ways, way]);
      this.#longer.set(way, longer);
    }
    return longer;
  }

  /** The way that leaves this unit if it is active, and enters it if it is to be. */
  wayOver(unit: StateNode): Move | undefined {
    return this.ways.find(({ domain }) => isDescendant(unit, domain as StateNode));
  }

  /** Takes the ways with one region in a given position, and the others in any. */
  #walkWith(region?: Region, position?: Position): Walk {
    const from = this.#from;
    const sampleOf = (one: Region): Position =>
      (one === region && position) || (one.positions.find((other) => goesWith(from, one, other)) as Position);
    const held = this.#regions.list.filter((one) => isHeldBy(from, one));
    return walkMoves(this.#table.chart, combine([from, ...held.map(sampleOf)]), this.ways);
  }

  /** For one of `units`, and if that is a region, a code that it can have beside the first trunk. */
  passageOf(unit: StateNode, code: number): Passage {
    const known = this.#passages.get(unit) ?? [];
    if (known[code]) return known[code];
    const regions = this.#regions;
    const region = regions.regionOf(unit);
    const walk = region?.remembers ? this.#walkWith(region, region.positions[code]) : (this.#walk as Walk);
    const wasActive = this.#from.active.includes(region ? (unit.parent as StateNode) : unit);
    const left = !wasActive ? NOTHING : region ? region.positions[code].active : [unit];
    const isOwn = (state: StateNode): boolean => (region ? isWithin(state, unit) : state === unit);
    this.#table.spend(1);
    known[code] = {
      exit: exitScript(this.#table.chart, left, this.wayOver(unit) as Move),
      entry: walk.segments.flatMap(({ phase, state, script }) =>
        phase === 'entry' && isOwn(state) ? regions.ownActions(script) : [],
      ),
      code: region ? codeOf(region, withLasting(walk, regions.lasting)) : 0,
    };
    this.#passages.set(unit, known);
    return known[code];
  }

  /** Whether a way leaves or enters states inside this one. */
  reaches(state: StateNode): boolean {
    return this.ways.some(({ domain }) => isWithin(state, domain as StateNode) || isWithin(domain as StateNode, state));
  }

  /**
   * The regions on which it depends whether one of `mayFinish` has finished, or nothing if it surely has not. `finished`
   * has those before it that have.
   */
  regionsToFinish(state: StateNode, finished: readonly StateNode[]): Region[] | undefined {
    const regions = state.children.flatMap((child) => this.#regions.regionOf(child) ?? []);
    const isReady = (child: StateNode): boolean =>
      !!this.#regions.regionOf(child) || finished.includes(child) || isFinished(child, (this.to as Interned).active);
    return state.children.every(isReady) ? regions : undefined;
  }

  /** The done events that follow the entry of a unit. A parallel state finishes with the last unit inside it. */
  doneAfter(unit: StateNode, units: readonly StateNode[], finishing: readonly StateNode[]): Script {
    const next = units[units.indexOf(unit) + 1];
    const closes = (state: StateNode): boolean => isDescendant(unit, state) && !(next && isDescendant(next, state));
    return finishing
      .filter(closes)
      .map(raiseDone)
      .filter((action) => this.#regions.matters(action));
  }
}
