// Regions add, where configurations would multiply. Each region that is kept apart gets a few bits of its own, in columns
// of words beside the state column, which then holds only the trunk: the states outside those regions.
//
// What a deep history of the trunk remembers is shared out. Each region keeps its own leaves, and the trunk keeps the
// region's top in their place.

import { PAYLOAD_COLUMN } from '../../assembly/instructions.js';
import { candidatesFor } from '../chart/candidates.js';
import { codeOf as operationsOf } from '../chart/code.js';
import { doneEvent, isInternal } from '../chart/events.js';
import { isWithin } from '../chart/lineage.js';
import { atomsOf, type Chart, type Guard, type StateNode, statesIn, termOf } from '../chart/model.js';
import { MAX_RAISED } from '../limits.js';
import type { Script } from './microstep.js';
import { canFinish, canRest, historiesAround } from './partition.js';
import {
  inDocumentOrder,
  isFinished,
  isLeaf,
  NO_MEMORY,
  type Position,
  remember,
  spellPosition,
  timerIn,
} from './position.js';

/** The bits of a word that regions can have. The next is the kernel's, and the last would make the word negative. */
export const WORD_BITS = 30;
const MIN_QUEUE_LIMIT = 16;
const MAX_QUEUE_LIMIT = 512;

export interface Region {
  readonly top: StateNode;
  /** By code: every position that the region can have, from `top` down. */
  readonly positions: readonly Position[];
  readonly codes: ReadonlyMap<string, number>;
  /** Some history remembers its states. It then has positions for while it is not active, too. Otherwise its code is 0. */
  readonly remembers: boolean;
  /** Some state of it has `always`. */
  readonly restless: boolean;
  readonly word: number;
  readonly shift: number;
  readonly bits: number;
}

export const isActiveIn = ({ active }: Position, { top }: Region): boolean => active.includes(top.parent as StateNode);

/** Whether a region's code means anything beside this trunk. */
export const isHeldBy = (trunk: Position, region: Region): boolean => region.remembers || isActiveIn(trunk, region);

/** Whether a region can have this position beside this trunk. */
export const goesWith = (trunk: Position, region: Region, { active, memory }: Position): boolean =>
  isActiveIn(trunk, region) === active.length > 0 &&
  historiesAround(region.top).every((one) => memory.has(one) === !!trunk.memory.get(one)?.includes(region.top));

export function codeIn({ shift, bits }: Region, word: number): number {
  return (word >> shift) & ((1 << bits) - 1);
}

/** The code of a unit among an entity's words. A state of the trunk has no region, and the code 0. */
export const codeOfUnit = (region: Region | undefined, words: readonly number[]): number =>
  region === undefined ? 0 : codeIn(region, words[region.word]);

export function putCode(words: number[], { word, shift, bits }: Region, code: number): void {
  words[word] = (words[word] & ~(((1 << bits) - 1) << shift)) | (code << shift);
}

/** The code of a region's part of a position, which has only the memory that lasts. */
export function codeOf({ top, codes, remembers }: Region, { active, memory }: Position): number {
  const own = (states: readonly StateNode[]): StateNode[] => states.filter((state) => isWithin(state, top));
  const kept = new Map<StateNode, StateNode[]>();
  for (const [history, states] of remembers ? memory : NO_MEMORY) {
    if ((history.deep || isWithin(history, top)) && own(states).length) kept.set(history, own(states));
  }
  const part = { active: own(active), memory: kept };
  return remembers || part.active.length ? (codes.get(spellPosition(part)) as number) : 0;
}

function listShapes(state: StateNode): StateNode[][] {
  const inner = state.children.map(listShapes);
  const below =
    state.kind === 'compound'
      ? inner.flat()
      : inner.reduce((all, own) => all.flatMap((a) => own.map((b) => [...a, ...b])), [[]]);
  return below.map((states) => [state, ...states]);
}

function listPositions(top: StateNode, histories: readonly StateNode[], lasting: ReadonlySet<StateNode>): Position[] {
  const shapes = listShapes(top);
  const resting = histories.length && canRest(top) ? [[]] : [];
  let positions: Position[] = [...shapes, ...resting].map((active) => ({ active, memory: NO_MEMORY }));
  for (const history of histories) {
    const parent = history.parent as StateNode;
    const memories = shapes.map((shape) => remember(history, shape)).filter((states) => states.length);
    const remembering = positions
      .filter(({ active }) => lasting.has(history) || !active.some((state) => isWithin(state, parent)))
      .flatMap(({ active, memory }) => memories.map((own) => ({ active, memory: new Map(memory).set(history, own) })));
    positions = [...new Map([...positions, ...remembering].map((one) => [spellPosition(one), one])).values()];
  }
  return positions;
}

/** Whether `always`, once at rest, would stay so if it were looked at again, after an event that nothing takes. */
function restsFirmly({ nodes, values }: Chart): boolean {
  const isCarried = (column: number): boolean => column === PAYLOAD_COLUMN || column >= values[0]?.column;
  function isFirm(atom: Guard): boolean {
    const term = termOf(atom);
    return term ? !term.draws && !operationsOf(term).columns.some(isCarried) : atom.kind === 'in';
  }
  return nodes.every(({ always }) =>
    always.every(({ guard, weight, choice }) => !weight && !choice && atomsOf(guard).every(isFirm)),
  );
}

export class Regions {
  readonly list: readonly Region[];
  readonly wordCount: number;
  /** The parallel states of the trunk that can finish. Those inside another come before it. */
  readonly finishing: readonly StateNode[];
  /** The most regions that can be active at once, with each state of the trunk counted as two. */
  readonly breadth: number;
  /** The events that a step can raise. */
  readonly raisable: readonly string[];
  /** A power of two. The kernel takes a step while fewer events wait, and has room for twice as many. 0 if none can wait. */
  readonly queueLimit: number;
  /** How many a step in the kernel may raise. */
  readonly maxRaises: number;
  readonly lasting: ReadonlySet<StateNode>;
  readonly #chart: Chart;
  readonly #bySlot: (readonly Region[])[] = [];
  /** By event, as far as it has been asked. */
  readonly #matters = new Map<string, boolean>();
  readonly #byState: (Region | undefined)[];

  constructor(chart: Chart, tops: readonly StateNode[], lasting: ReadonlySet<StateNode>) {
    let [word, end] = [0, 0];
    this.lasting = lasting;
    this.#chart = chart;
    this.list = tops.map((top) => {
      const states = statesIn(chart, top);
      const histories = [...states.filter(({ kind }) => kind === 'history'), ...historiesAround(top)];
      const positions = listPositions(top, histories, lasting);
      const bits = 32 - Math.clz32(positions.length - 1);
      if (end + bits > WORD_BITS) [word, end] = [word + 1, 0];
      end += bits;
      return {
        top,
        positions,
        codes: new Map(positions.map((one, i) => [spellPosition(one), i])),
        remembers: histories.length > 0,
        restless: states.some(({ always }) => always.length),
        word,
        shift: end - bits,
        bits,
      };
    });
    this.#byState = chart.nodes.map(() => undefined);
    for (const region of this.list) this.#byState.fill(region, region.top.index, region.top.last + 1);
    this.wordCount = word + 1;
    const ending = chart.nodes.filter((state) => !isLeaf(state) && canFinish(state));
    this.finishing = ending.filter((state) => state.kind === 'parallel' && !this.regionOf(state)).reverse();
    const sizeOf = (state: StateNode): number =>
      this.regionOf(state)
        ? 1
        : 2 + state.children.map(sizeOf).reduce((a, b) => (state.kind === 'parallel' ? a + b : Math.max(a, b)), 0);
    this.breadth = sizeOf(chart.nodes[0]);
    const raises = [...chart.raises, ...ending.map(doneEvent)];
    this.raisable = [...new Set(raises)];
    this.queueLimit =
      raises.length && Math.min(Math.max(2 ** (32 - Math.clz32(raises.length)), MIN_QUEUE_LIMIT), MAX_QUEUE_LIMIT);
    this.maxRaises = Math.min(this.queueLimit, MAX_RAISED - MAX_QUEUE_LIMIT);
  }

  regionOf(state: StateNode): Region | undefined {
    return this.#byState[state.index];
  }

  /** The region beside a trunk whose timers use this slot, if one does. */
  withSlot(trunk: Position, slot: number): Region | undefined {
    this.#bySlot[slot] ??= this.list.filter(({ positions }) => positions.some(({ active }) => timerIn(active, slot)));
    return this.#bySlot[slot].find((region) => isActiveIn(trunk, region));
  }

  /** The states of a trunk and the tops of its active regions, in document order. */
  unitsIn({ active }: Position): StateNode[] {
    const tops = active.flatMap(({ children }) => children.filter((child) => this.regionOf(child)));
    return [...active, ...tops].sort(inDocumentOrder);
  }

  /** False for a done event that could change nothing. Queueing those could double the time of a step. */
  matters(action: Script[number]): boolean {
    if (action.kind !== 'raise' || !isInternal(action.event)) return true;
    const { event } = action;
    const { nodes } = this.#chart;
    if (!this.#matters.has(event))
      this.#matters.set(event, nodes.some((state) => candidatesFor(state, event).length) || !restsFirmly(this.#chart));
    return this.#matters.get(event) as boolean;
  }

  /** What one unit can know of its script: whether a parallel state of the trunk finishes depends on the others. */
  ownActions(script: Script): Script {
    const isShared = (action: Script[number]): boolean =>
      action.kind === 'raise' && this.finishing.some((state) => action.event === doneEvent(state));
    return script.filter((action) => !isShared(action) && this.matters(action));
  }

  /** Takes apart a position, unless its trunk holds no region. `finished` is a part of `finishing`. */
  separate({ active, memory }: Position): { trunk: Position; words: number[]; finished: StateNode[] } | undefined {
    const parts = new Map<Region | undefined, StateNode[]>();
    for (const state of active) {
      const region = this.regionOf(state);
      if (!parts.get(region)?.push(state)) parts.set(region, [state]);
    }
    const held = this.list.filter((region) => region.remembers || parts.has(region));
    if (!held.length) return undefined;
    const words = new Array<number>(this.wordCount).fill(0);
    for (const region of held) {
      words[region.word] |= codeOf(region, { active: parts.get(region) ?? [], memory }) << region.shift;
    }
    const kept = new Map<StateNode, StateNode[]>();
    for (const [history, states] of memory) {
      if (!this.regionOf(history)) kept.set(history, [...new Set(states.map((one) => this.regionOf(one)?.top ?? one))]);
    }
    const trunk = { active: parts.get(undefined) as StateNode[], memory: kept };
    return { trunk, words, finished: this.finishing.filter((state) => isFinished(state, active)) };
  }

  combine(trunk: Position, words: readonly number[]): Position {
    const held = this.list.filter((region) => isHeldBy(trunk, region));
    return combine([trunk, ...held.map((region) => region.positions[codeIn(region, words[region.word])])]);
  }
}

/** A trunk, and the positions of some of its regions. */
export function combine(parts: readonly Position[]): Position {
  const active: StateNode[] = [];
  const memory = new Map<StateNode, StateNode[]>();
  for (const part of parts) {
    for (const state of part.active) active.push(state);
    for (const [history, states] of part.memory) {
      const others = memory.get(history)?.filter((top) => !isWithin(states[0], top)) ?? [];
      memory.set(history, [...others, ...states].sort(inDocumentOrder));
    }
  }
  return { active: active.sort(inDocumentOrder), memory: memory.size ? memory : NO_MEMORY };
}
