// Facts about all that lies inside a state. Each is worked out once, however many transitions ask for it.

import { showsReentry } from '../../chart/lineage.js';
import type { Chart, Edge, StateNode } from '../../chart/model.js';

export type OfState<T> = (node: StateNode) => T;

export function remembered<T>(compute: OfState<T>): OfState<T> {
  const known = new WeakMap<StateNode, T>();
  return (node) => {
    if (!known.has(node)) known.set(node, compute(node));
    return known.get(node) as T;
  };
}

/** How many states pass a test, of a state and those inside it. */
function counter(test: OfState<boolean>): OfState<number> {
  const count: OfState<number> = remembered((node) =>
    node.children.reduce((sum, child) => sum + count(child), Number(test(node))),
  );
  return count;
}

export const isCompound: OfState<boolean> = ({ kind }) => kind === 'compound';
export const isParallel: OfState<boolean> = ({ kind }) => kind === 'parallel';

export const countCompound: OfState<number> = /* @__PURE__ */ counter(isCompound);
export const countParallel: OfState<number> = /* @__PURE__ */ counter(isParallel);
export const countShowingReentry: OfState<number> = /* @__PURE__ */ counter(showsReentry);

/** In document order, with those of `always`. */
export const edgesOf = ({ nodes }: Chart): Edge[] => nodes.flatMap(({ edges, always }) => [...edges, ...always]);

/** By state: those of its children, history states too, that are among these nodes. */
export function byParent(nodes: Iterable<StateNode>): Map<StateNode | undefined, StateNode[]> {
  const children = new Map<StateNode | undefined, StateNode[]>();
  for (const node of nodes) if (!children.get(node.parent)?.push(node)) children.set(node.parent, [node]);
  return children;
}

/** Those of some states in document order that lie inside `top`. */
export function sliceInside(nodes: readonly StateNode[], top: StateNode): StateNode[] {
  function firstAfter(index: number): number {
    let [low, high] = [0, nodes.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (nodes[middle].index > index) high = middle;
      else low = middle + 1;
    }
    return low;
  }
  return nodes.slice(firstAfter(top.index), firstAfter(top.last));
}
