// What can cause what in a chart, as a graph that grows with the definition and not with its configurations.
// It errs on one side only: whatever an entity can do has a path of causes here.

import { defaultTargets } from '../chart/build.js';
import { doneEvent } from '../chart/events.js';
import { SELF } from '../chart/links.js';
import type { Action, Chart, Delay, Edge, StateNode } from '../chart/model.js';
import { isPositive } from './bounds.js';
import { Fact, spread } from './facts.js';
import { movesOf, type PossibleMove } from './moves.js';
import { type Priorities, transitionsOf } from './priority.js';
import { widerTriggers } from './stops.js';

function mayBeZero(delay: Delay): boolean {
  return typeof delay === 'number' ? delay === 0 : delay.kind === 'formula' && !isPositive(delay);
}

/** The events that these actions may raise with no time passing. */
function raisedBy(actions: readonly Action[]): string[] {
  return actions.flatMap((action) => {
    if (action.kind === 'if') return raisedBy([...action.actions, ...action.otherwise]);
    if (action.kind === 'sendTo') return action.link === SELF ? (action.event as string) : [];
    if (action.kind === 'arm') return mayBeZero(action.timer.delay) ? action.timer.event : [];
    return action.kind === 'raise' || (action.kind === 'delay' && mayBeZero(action.delay)) ? action.event : [];
  });
}

export class Causes {
  /** By the index of the state. */
  readonly entered: readonly Fact[];
  /** Has no entry for a transition that is shadowed or forbidden. */
  readonly taken = new Map<Edge, Fact>();
  /** The start, and every event, timer and result that comes later. */
  readonly #outside = new Fact();
  /** By the index of the state: it is the target, and its own rules decide what is entered inside it. */
  readonly #filled: readonly Fact[];
  readonly #completed: readonly Fact[];
  readonly #triggers = new Map<string, Fact>();
  readonly #chart: Chart;

  constructor(chart: Chart, priorities: Priorities) {
    const { nodes } = chart;
    this.#chart = chart;
    [this.entered, this.#filled, this.#completed] = [0, 1, 2].map(() => nodes.map(() => new Fact()));
    // Transitions first: an event leads only to the triggers that exist.
    const edges = nodes.flatMap(transitionsOf).filter((edge) => !edge.forbidden && !priorities.shadowed.has(edge));
    const doneEvents = new Set(nodes.map(doneEvent));
    for (const trigger of new Set(edges.flatMap(({ events }) => events))) {
      this.#triggers.set(trigger, doneEvents.has(trigger) ? new Fact() : this.#outside.leadsTo(new Fact()));
    }
    for (const edge of edges) this.#addTransition(edge);
    for (const node of nodes) this.#addState(node);
    this.#start(this.#outside, nodes[0]);
    spread(this.#outside);
  }

  #raise(cause: Fact, events: readonly string[]): void {
    for (const trigger of events.flatMap(widerTriggers)) {
      const fact = this.#triggers.get(trigger);
      if (fact) cause.leadsTo(fact);
    }
  }

  #start(cause: Fact, { index }: StateNode): void {
    cause.leadsTo(this.entered[index]);
    cause.leadsTo(this.#filled[index]);
  }

  #enter(cause: Fact, { targets, domain }: PossibleMove): void {
    const onPath = new Set([domain]);
    const ends = new Set(targets);
    for (const target of targets) {
      for (let node = target; !onPath.has(node); node = node.parent ?? domain) onPath.add(node);
    }
    for (const node of onPath) {
      if (node !== domain) cause.leadsTo(this.entered[node.index]);
      if (ends.has(node)) cause.leadsTo(this.#filled[node.index]);
      else if (node.kind === 'parallel' && !node.histories.some((history) => onPath.has(history))) {
        for (const region of node.children) if (!onPath.has(region)) this.#start(cause, region);
      }
    }
  }

  #addTransition(edge: Edge): void {
    const source = this.entered[edge.source.index];
    const moves = movesOf(edge);
    const taken = new Fact('all').onlyAfter([source]);
    this.taken.set(edge, taken);
    // To be taken again, a transition that leaves its source needs the source to be entered again.
    if (moves.length && moves.every(({ domain }) => domain !== edge.source)) source.leadsTo(taken);
    if (edge.events.length) {
      const triggered = new Fact();
      for (const event of edge.events) this.#triggers.get(event)?.leadsTo(triggered);
      triggered.leadsTo(taken);
    }
    for (const move of moves) this.#enter(taken, move);
    this.#raise(taken, raisedBy(edge.actions));
  }

  #addState(node: StateNode): void {
    const { index, parent, initial, children } = node;
    const filled = this.#filled[index];
    // A state is left as often as it is entered, give or take one.
    this.#raise(this.entered[index], raisedBy([...node.entry, ...node.exit]));
    if (initial) this.#raise(filled, raisedBy(initial.actions));
    if (node.kind === 'history') this.#addHistory(node, parent as StateNode);
    else if (initial) this.#enter(filled, { targets: initial.targets, domain: node });
    else for (const region of children) this.#start(filled, region);

    const completed = this.#completed[index];
    if (node.kind === 'final') this.entered[index].leadsTo(completed);
    else this.#raise(completed, [doneEvent(node)]);
    const deciding = children.filter(({ kind }) => node.kind === 'parallel' || kind === 'final');
    const parts = deciding.map((child) => this.#completed[child.index]);
    for (const part of parts) part.leadsTo(completed);
    if (node.kind === 'parallel') completed.onlyAfter(parts);
  }

  #addHistory(history: StateNode, parent: StateNode): void {
    const recalled = this.#filled[history.index];
    this.#enter(recalled, { targets: defaultTargets(history), domain: parent });
    if (!history.initial && parent.initial) this.#raise(recalled, raisedBy(parent.initial.actions));
    for (const state of history.deep ? this.#chart.nodes.slice(parent.index + 1, parent.last + 1) : parent.children) {
      const entered = this.entered[state.index];
      const restored = recalled.leadsTo(new Fact().onlyAfter([entered]));
      if (!history.deep) this.#start(restored, state);
      else if (state.kind !== 'history') restored.leadsTo(entered);
    }
  }
}
