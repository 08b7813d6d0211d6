// Finding states by key, path, id or state value.

import { unknownName } from '../errors.js';
import { isName, isObject } from '../values.js';
import type { StateNode, StateTree } from './model.js';

/**
 * Calls `descend` with each way to split a path into a head and the rest, until one finds a state. The longest head
 * comes first, so a key with a dot in it needs no escape; XState's `\.` is understood too.
 */
function split(path: string, head: (key: string) => StateNode | undefined): StateNode | undefined {
  for (let end = path.length; end >= 0; end = end ? path.lastIndexOf('.', end - 1) : -1) {
    const key = path.slice(0, end);
    const state = head(key) ?? head(key.replaceAll('\\.', '.'));
    const found = state && end < path.length ? below(state, path.slice(end + 1)) : state;
    if (found) return found;
  }
  return undefined;
}

function below(parent: StateNode, path: string): StateNode | undefined {
  const { byKey } = parent;
  return byKey && split(path, (key) => byKey.get(key));
}

/** A path below `parent`, or an `#id` with an optional path below that. */
export function findState(tree: StateTree, parent: StateNode, path: string): StateNode | undefined {
  return below(parent, path) ?? (path[0] === '#' ? split(path.slice(1), (id) => tree.byId.get(id)) : undefined);
}

/** A sibling, a `.child` or an `#id`. The root has no siblings, so its children stand in. */
export function findTarget(tree: StateTree, source: StateNode, target: string): StateNode | undefined {
  return (
    findState(tree, source.parent ?? source, target) ?? (target[0] === '.' ? below(source, target.slice(1)) : undefined)
  );
}

/** Spells every state as seen from `parent`, for "did you mean". */
export function spellings(tree: StateTree, parent: StateNode, prefix = ''): string[] {
  const inside = tree.nodes.slice(parent.index + 1, parent.last + 1);
  return inside.map((state) => prefix + state.path.slice(parent.parent ? parent.path.length + 1 : 0));
}

/** The deepest states that a path, an `#id` or a state value names. Calls `refuse` if one is unknown. */
export function findStates(
  tree: StateTree,
  value: unknown,
  refuse: (problem: string) => never,
  parent: StateNode = tree.nodes[0],
): StateNode[] {
  if (isObject(value)) {
    const entries = Object.entries(value);
    if (!entries.length) return [parent];
    return entries.flatMap(([key, inner]) => findStates(tree, inner, refuse, findStates(tree, key, refuse, parent)[0]));
  }
  const state = isName(value) ? findState(tree, parent, String(value)) : undefined;
  if (!state) refuse(unknownName('state', value, spellings(tree, parent)));
  if (state.kind === 'history') refuse(`${state.path} is a history state, which is never active`);
  return [state];
}

/** The first two of these states that cannot be active together. */
export function findConflict(states: readonly StateNode[]): [StateNode, StateNode] | undefined {
  const chosen = new Map<StateNode, [child: StateNode, because: StateNode]>();
  for (const state of states) {
    for (let child = state; child.parent; child = child.parent) {
      const [other, because] = chosen.get(child.parent) ?? [child, state];
      // A history state decides everything below its parent, even when the parent is parallel.
      const exclusive = child.parent.kind !== 'parallel' || child.kind === 'history' || other.kind === 'history';
      if (other !== child && exclusive) return [because, state];
      chosen.set(child.parent, [child, state]);
    }
  }
  return undefined;
}
