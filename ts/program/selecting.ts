// The first half of a step of regions, as a program. Each unit's tree (ts/table/units.ts) becomes tests, and each end of
// it notes its result in the ledger. Nothing else changes but the count of draws.

import { GO_TO } from '../../assembly/instructions.js';
import { isDescendant, type StateNode } from '../chart/model.js';
import { hasCall, type Script } from '../table/microstep.js';
import { leavesStates, type Move, removeConflicts } from '../table/moves.js';
import { isBare } from '../table/partition.js';
import { NOTHING } from '../table/plan.js';
import { isLeaf } from '../table/position.js';
import type { Region } from '../table/regions.js';
import { isWayOut, type Node, type Result, type Selection, type Unit } from '../table/units.js';
import type { Claim, Claims } from './claims.js';
import { forkByAnswer } from './forks.js';
import { ASKED, LEAVES, type Ledger, MAX_NUMBER, MAX_STATEMENTS, MOVED, PASSED, WAITS } from './ledger.js';
import type { Statement } from './statements.js';

/** The guards that come after this many in one unit escape, since each is written inside the call for the last. */
const MAX_QUESTIONS = 500;

/** What a unit is to do in the second half. The number in its slot picks one. */
export interface Choice {
  readonly result: Result;
  /** If not, the entities that pick it leave before the second half. */
  readonly isForKernel: boolean;
  /** If a later move may preempt it: the claim that it has until then. Otherwise 0. */
  readonly claim: number;
}

const isSameAction = (a: Script[number], b: Script[number]): boolean =>
  a === b || (a.kind === 'raise' && b.kind === 'raise' && a.event === b.event && a.external === b.external);

/** Moves that do the same share a number, and so run their actions together. */
function isSameChoice(a: Choice, b: Choice): boolean {
  const others = Object.values(b.result.scripts);
  const isSame = (script: Script, other: Script): boolean =>
    script.length === other.length && script.every((action, i) => isSameAction(action, other[i]));
  return a.claim === b.claim && Object.values(a.result.scripts).every((script, i) => isSame(script, others[i]));
}

export class Selecting {
  /** By unit, and by number less one. */
  readonly choices = new Map<StateNode, Choice[]>();
  readonly selection: Selection;
  readonly #ledger: Ledger;
  readonly #claims: Claims;
  readonly #isOrdered: boolean;
  /** By listener: the jumps to where it selects. */
  readonly #asks = new Map<StateNode, Statement[]>();

  /** Where each node has been written. */
  readonly #places = new Map<Node, number>();

  /** Writes it. If it `isOrdered`, the ledger says which unit was the first to ask each listener. */
  constructor(ledger: Ledger, claims: Claims, isOrdered: boolean) {
    this.selection = ledger.units.selectionFor(ledger.situation);
    this.#ledger = ledger;
    this.#claims = claims;
    this.#isOrdered = isOrdered;
    this.#write();
  }

  /** Whether the order of the transitions' actions depends on who asks a listener. */
  get needsOrder(): boolean {
    const acts = ({ result: { scripts } }: Choice): boolean => scripts.early.length + scripts.late.length > 0;
    const acting = [...this.choices].filter(([, own]) => own.some(acts));
    return acting.length > 1 && acting.some(([state]) => this.#asks.has(state));
  }

  /**
   * For a move that leaves states. A way out leaves all the regions of a parallel state or none, and a bare one is never
   * a domain. So the moves inside those regions have the same rivals, and the first region stands for all.
   */
  #claimOf(unit: Unit, move: Move): Claim {
    const { state, region } = unit;
    const domain = move.domain as StateNode;
    if (isWayOut(unit, move)) return { kind: 'way out', domain, source: region || isLeaf(state) ? undefined : state };
    const ownerOf = (inner: StateNode): StateNode => (inner.parent && isBare(inner) ? ownerOf(inner.parent) : inner);
    const owner = ownerOf(state.parent as StateNode);
    const isAlike = ({ top }: Region): boolean => !isLeaf(top) && ownerOf(top.parent as StateNode) === owner;
    return { kind: 'inside', domain: (this.#ledger.regions.list.find(isAlike) as Region).top };
  }

  /** A batched action is told of the very way that has left or entered its state. */
  #tellsOfWay({ domain }: Move): boolean {
    return this.#ledger.units.table.chart.nodes.some(
      (state) =>
        isDescendant(state, domain as StateNode) &&
        [...state.exit, ...state.entry, ...(state.initial?.actions ?? [])].some(hasCall),
    );
  }

  /** Notes the result of a unit whose code is `from`, and ends. */
  #note(result: Result, from: number): void {
    const { unit, moves, wayOut, code, finishes, scripts, acts } = result;
    const ledger = this.#ledger;
    const claims = this.#claims;
    const { columns, out } = ledger;
    const { state, region } = unit;
    const leaving = moves.find(leavesStates);
    const claim = leaving && this.#claimOf(unit, leaving);
    const [stronger, weaker] = claim ? claims.rivalsOf(claim, state) : [0, 0];
    const bits = [
      ...(claim && (wayOut || stronger | weaker) ? [claim] : []),
      ...(finishes ? [{ kind: 'finishing', domain: state.parent as StateNode } as const] : []),
    ].map((one) => claims.bitOf(one));
    const [ways, way] = wayOut ? claims.numberOf(wayOut, this.#tellsOfWay(wayOut)) : [NOTHING, 0];
    const own = this.choices.get(state) ?? [];
    if (bits.includes(0) || Math.max(own.length, way) >= MAX_NUMBER) {
      ledger.escape();
      return;
    }
    // A self-transition puts its code again, so that its state does alike with those that move, and shares their program.
    if (region && !wayOut && moves.some(({ targets }) => targets.length)) ledger.putRegion(region, code ?? from);
    else ledger.put(columns.nextWords, MOVED);
    if (wayOut) ledger.putInSlot(ways, way);
    if (bits.length) ledger.put(columns.flags, bits[0] | bits[1], weaker);
    if (acts) {
      const isForKernel = ledger.canRun(Object.values(scripts).flat());
      const choice = { result, isForKernel, claim: claim?.source ? bits[0] : 0 };
      if (!isForKernel) ledger.put(columns.flags, LEAVES);
      this.choices.set(state, own);
      ledger.putInSlot(state, own.findIndex((other) => isSameChoice(choice, other)) + 1 || own.push(choice));
    }
    out.end();
  }

  /** Forks by which of an end's moves lose to the claims of earlier units. `areSet` has the tests so far, by their flags. */
  #resolve(end: Node, areSet: ReadonlyMap<number, boolean>): void {
    let untested = 0;
    const moves = removeConflicts([...end.early, ...end.late], (move) => {
      const [stronger] = leavesStates(move)
        ? this.#claims.rivalsOf(this.#claimOf(end.unit, move), end.unit.state)
        : [0];
      if (!areSet.has(stronger)) untested ||= stronger;
      return !!areSet.get(stronger);
    });
    if (untested) {
      this.#ledger.ifAny(untested, () => this.#resolve(end, new Map(areSet).set(untested, true)));
      this.#resolve(end, new Map(areSet).set(untested, false));
      return;
    }
    const result = this.selection.resultOf(end, moves);
    if (result) this.#note(result, end.code);
    else this.#ledger.out.end();
  }

  /** Passes the event on to the unit's listener, unless another has, and ends. */
  #passOn(unit: Unit): void {
    const ledger = this.#ledger;
    const listener = (unit.listener as Unit).state;
    const jumps = this.#asks.get(listener) ?? [];
    this.#asks.set(listener, jumps);
    ledger.ifInSlot(listener, ASKED, () => ledger.out.end());
    if (this.#isOrdered) ledger.putInSlot(unit.state, PASSED);
    ledger.out.jump(jumps);
  }

  #writeTree(node: Node): void {
    const ledger = this.#ledger;
    const { out } = ledger;
    const { kind, unit, question, peeked } = node;
    const goOn = (answer: number): void => this.#writeTree(this.selection.branch(node, answer));
    const place = this.#places.get(node);
    if (place !== undefined) {
      out.add({ op: GO_TO, jump: place });
      return;
    }
    this.#places.set(node, out.list.length);
    if (kind === 'end') this.#resolve(node, new Map());
    // A state of the trunk has nothing more to do, so a line of listeners takes no room on the kernel's stack.
    else if (kind === 'pass' && !unit.region) this.#passOn(unit);
    else if (kind === 'pass') {
      out.call(() => this.#passOn(unit));
      goOn(0);
    } else if (out.list.length > MAX_STATEMENTS || node.answers.length > MAX_QUESTIONS) ledger.escape();
    else if (peeked) {
      const jumps: Statement[][] = [[], []];
      ledger.forkByUnit(peeked, ({ active }) => out.jump(jumps[+active.includes(peeked)]));
      for (const answer of [0, 1]) out.land(jumps[answer], () => goOn(answer));
    } else if (question?.kind === 'term') forkByAnswer(out, question, goOn);
    else ledger.escape(WAITS);
  }

  #write(): void {
    const ledger = this.#ledger;
    const { out } = ledger;
    const { selection } = this;
    for (const unit of selection.starters) {
      const select = (): void => ledger.forkByCode(unit.state, (code) => this.#writeTree(selection.treeOf(unit, code)));
      out.call(unit.hears ? select : () => this.#passOn(unit));
    }
    const past: Statement[] = [];
    if (this.#asks.size) out.jump(past);
    for (const listener of [...selection.byState.values()].reverse()) {
      out.land(this.#asks.get(listener.state) ?? [], () => {
        ledger.putInSlot(listener.state, ASKED);
        this.#writeTree(selection.treeOf(listener, 0));
      });
    }
    out.land(past);
  }
}
