// Puts together the step of one entity whose regions are kept apart, from the trees of units.ts. Its cost is the sum of
// the regions', and nothing is kept for the whole configuration. ts/program/lockstep.ts does the same for the kernel.

import { isWithin } from '../chart/lineage.js';
import type { Action, StateNode } from '../chart/model.js';
import type { Crossing } from './crossing.js';
import { exitScript, type Mark, type Script, settle, stretchOf } from './microstep.js';
import { type Move, type Oracle, removeConflicts, type Unknown } from './moves.js';
import { type Interned, NOTHING, type Plan, roleIn, type Situation } from './plan.js';
import { isFinished } from './position.js';
import { codeIn, putCode, type Region } from './regions.js';
import type { Table } from './table.js';
import { type Node, type Result, type Selection, type Unit, unitsOf } from './units.js';
import type { Whole } from './whole.js';

/** An answer that gives up the step. */
export const NO_ANSWER = -1;

/** One entity's way through the trees. */
interface Round {
  readonly selection: Selection;
  readonly from: Whole;
  readonly ask: Oracle;
  /** The ends that have moves, and the nodes that have passed the event on, in order. */
  readonly path: Node[];
  /** The listeners that have selected. */
  asked: Unit[] | undefined;
}

const codeOfUnit = (region: Region | undefined, words: readonly number[]): number =>
  region ? codeIn(region, words[region.word]) : 0;

/** Returns false if a question had no answer. */
function select(round: Round, unit: Unit): boolean {
  const { selection, from, path } = round;
  let node = selection.treeOf(unit, codeOfUnit(unit.region, from.words));
  while (node.kind !== 'end') {
    let answer = 0;
    if (node.kind === 'ask') answer = round.ask(node.question as Unknown);
    else if (node.kind === 'peek') answer = +from.isActive(node.peeked as StateNode);
    else if (!passOn(round, node)) return false;
    if (answer === NO_ANSWER) return false;
    node = selection.branch(node, answer);
  }
  if (node.result) path.push(node);
  return true;
}

function passOn(round: Round, node: Node): boolean {
  const listener = node.unit.listener as Unit;
  if (node.early.length) round.path.push(node);
  round.asked ??= [];
  if (round.asked.includes(listener)) return true;
  round.asked.push(listener);
  return select(round, listener);
}

/** The result of each node of the path: of an end its own, and of one that passes the event on that of its unit's end. */
function resolveConflicts({ selection, path }: Round): (Result | undefined)[] {
  const ends = path.map((node) => (node.result ? node : path.find(({ unit, result }) => result && unit === node.unit)));
  // Only a way out can conflict with the move of another unit.
  if (!path.some(({ result }) => result?.wayOut)) return ends.map((end) => end?.result);
  const movesAt = (node: Node, i: number): readonly Move[] => (node.result ? node.late : (ends[i] as Node).early);
  const kept = removeConflicts(path.flatMap(movesAt));
  return (ends as Node[]).map((end) =>
    selection.resultOf(
      end,
      [...end.early, ...end.late].filter((move) => kept.includes(move)),
    ),
  );
}

interface Ending {
  readonly to: Interned | undefined;
  /** The parallel states of the trunk that finish in this step. */
  readonly finishing: readonly StateNode[];
}

function endingOf({ selection, from }: Round, crossing: Crossing, results: Result[], words: number[]): Ending {
  if (!crossing.mayFinish.length) return { to: crossing.to, finishing: NOTHING };
  const finished: StateNode[] = [];
  const finishing: StateNode[] = [];
  const hasFinished = (region: Region): boolean =>
    isFinished(region.top, region.positions[codeOfUnit(region, words)].active);
  for (const state of crossing.mayFinish) {
    if (crossing.reaches(state) || results.some(({ finishes, unit }) => finishes && isWithin(unit.state, state))) {
      if (!crossing.regionsToFinish(state, finished)?.every(hasFinished)) continue;
      finishing.push(state);
    } else if (!from.trunk.finished.includes(state)) continue;
    finished.push(state);
  }
  return { to: selection.units.table.withFinished(crossing.to as Interned, finished), finishing };
}

/** Some actions of one unit. */
type Part = readonly [unit: StateNode, script: Script];

const inOrder = (parts: Part[]): Part[] => (parts.length > 1 ? parts.sort(([a], [b]) => a.index - b.index) : parts);

/** Exits from the last unit to the first, the transitions' actions as they were selected, and entries from the first unit. */
function scriptOf(
  { selection, from, path }: Round,
  byNode: readonly (Result | undefined)[],
  crossing: Crossing,
  { to, finishing }: Ending,
): (Action | Mark)[] {
  const exits: Part[] = [];
  const entries: Part[] = [];
  const transitions: Script[] = [];
  for (let i = 0; i < path.length; i++) {
    const result = byNode[i];
    if (!result?.acts) continue;
    const { scripts, unit } = result;
    transitions.push(path[i].result ? scripts.late : scripts.early);
    if (!path[i].result) continue;
    exits.push([unit.state, scripts.exit]);
    entries.push([unit.state, scripts.entry]);
  }
  const { regions } = selection.units;
  for (const unit of crossing.units) {
    const { exit, entry } = crossing.passageOf(unit, codeOfUnit(regions.regionOf(unit), from.words));
    exits.push([unit, exit]);
    entries.push([unit, entry]);
  }
  const units = finishing.length ? regions.unitsIn(to as Interned) : NOTHING;
  for (const unit of units) entries.push([unit, crossing.doneAfter(unit, units, finishing)]);

  const script: (Action | Mark)[] = [];
  for (const [, exit] of inOrder(exits).reverse()) for (const action of exit) script.push(action);
  for (const own of transitions) for (const action of own) script.push(action);
  for (const [, entry] of inOrder(entries)) for (const action of entry) script.push(action);
  return script;
}

/** The step that an entity takes, or what follows if it takes none. Nothing if a question had no answer. */
export function assembleStep(table: Table, given: Situation, from: Whole, ask: Oracle): Plan | undefined {
  const selection = unitsOf(table, from).selectionFor(given);
  const { regions, staying } = selection.units;
  const round: Round = { selection, from, ask, path: [], asked: undefined };
  for (const unit of selection.starters) if (!select(round, unit)) return undefined;
  const situation = { ...given, from };
  if (!round.path.length) return table.takeNothing(situation);

  const byNode = resolveConflicts(round);
  const results: Result[] = [];
  const words = from.words.slice();
  let crossing = staying;
  for (let i = 0; i < byNode.length; i++) {
    const result = byNode[i];
    if (!result || !round.path[i].result) continue;
    results.push(result);
    if (result.code !== undefined) putCode(words, result.unit.region as Region, result.code);
    if (result.wayOut) crossing = crossing.with(result.wayOut);
  }
  for (const unit of crossing.units) {
    const region = regions.regionOf(unit);
    if (region) putCode(words, region, crossing.passageOf(unit, codeOfUnit(region, from.words)).code);
  }

  const ending = endingOf(round, crossing, results, words);
  if (!ending.to) return table.stopFull(situation);
  const to = ending.to.hollow ? table.whole(ending.to, words) : ending.to;
  const script = scriptOf(round, byNode, crossing, ending);
  if (to.done) script.push(...exitScript(table.chart, to.active, results.at(-1)?.moves.at(-1) as Move, 'finish'));
  const watched = table.chart.watched.size ? [...table.chart.watched].filter((state) => from.isActive(state)) : NOTHING;
  return table.stepTo(situation, roleIn(situation), to, stretchOf(settle(script, watched)));
}
