// Whether a transition may run an action of some kind: its own, or one of a state that it leaves or enters.

import type { Action, Chart, Edge, StateNode } from '../chart/model.js';
import { movesOf, type PossibleMove } from './moves.js';

/** With those inside an `if`. */
export function eachAction(actions: readonly Action[]): Action[] {
  return actions.flatMap((action) =>
    action.kind === 'if' ? [action, ...eachAction([...action.actions, ...action.otherwise])] : action,
  );
}

/** Returns a test of whether the states from one index to another, inclusive, have one that is `marked`. */
function spanTest(marked: readonly boolean[]): (first: number, last: number) => boolean {
  const before = [0];
  for (const [i, isMarked] of marked.entries()) before.push(before[i] + Number(isMarked));
  return (first, last) => before[last + 1] > before[first];
}

/** The test errs only toward yes: any state inside a target counts as entered. */
export function mayRunTest({ nodes }: Chart, isWanted: (action: Action) => boolean): (edge: Edge) => boolean {
  const [root] = nodes;
  const has = (actions: readonly Action[] = []): boolean => eachAction(actions).some(isWanted);
  const exits = spanTest(nodes.map(({ exit }) => has(exit)));
  // A machine that finishes leaves all its states.
  const finishes = ({ kind, parent, exit }: StateNode): boolean =>
    kind === 'final' &&
    (root.kind === 'parallel' ? exits(0, root.last) : parent === root && (has(exit) || exits(0, 0)));
  const entries = spanTest(nodes.map((node) => has(node.entry) || has(node.initial?.actions) || finishes(node)));

  /** Looks inside `end`, and at the states from there up to the domain, with all their regions. */
  function meets(test: typeof exits, end: StateNode, domain: StateNode): boolean {
    for (let node: StateNode | undefined = end; node; node = node.parent) {
      const isWhole = node === end || node.kind === 'parallel';
      if (node === domain) return isWhole && test(node.index + 1, node.last);
      if (test(node.index, isWhole ? node.last : node.index)) return true;
    }
    return false;
  }

  function enters(target: StateNode, domain: StateNode): boolean {
    const end = target.kind === 'history' ? (target.parent as StateNode) : target;
    return meets(entries, end, domain) || (end === domain && has(end.initial?.actions));
  }

  const passes = (source: StateNode, { targets, domain }: PossibleMove): boolean =>
    meets(exits, source, domain) || targets.some((target) => enters(target, domain));
  return (edge) => has(edge.actions) || movesOf(edge).some((move) => passes(edge.source, move));
}
