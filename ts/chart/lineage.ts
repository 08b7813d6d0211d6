// A state's place in the tree.

import { isDescendant, type StateNode } from './model.js';

export const isWithin = (node: StateNode, top: StateNode): boolean => node === top || isDescendant(node, top);

/** A state and its ancestors, from the inside out. */
export function lineOf(node: StateNode): StateNode[] {
  const line = [node];
  for (let above = node.parent; above; above = above.parent) line.push(above);
  return line;
}

export function someWithin(top: StateNode, test: (node: StateNode) => boolean): boolean {
  return test(top) || top.children.some((child) => someWithin(child, test));
}

/** Whether anything shows that this state was left and entered again. Timers and invocations are among its actions. */
export function showsReentry({ entry, exit, kind }: StateNode): boolean {
  return entry.length > 0 || exit.length > 0 || kind === 'final';
}

export function commonAncestor(a: StateNode, b: StateNode): StateNode {
  return lineOf(a).find((above) => isWithin(b, above)) as StateNode;
}
