// The actions of a state, each with the place where it was written.

import { join } from '../chart/check.js';
import type { Action, Edge, StateNode } from '../chart/model.js';
import { type Dictionary, toArray } from '../values.js';
import { mentionState, mentionTransition } from './mentions.js';
import type { Origins } from './origins.js';

export interface Site {
  readonly action: Action;
  readonly state: StateNode;
  /** The transition that it belongs to, unless that is an initial or a history transition. */
  readonly edge: Edge | undefined;
  /** Its path in the definition, or the SCXML element that holds it. */
  readonly at: string;
  readonly isScxml: boolean;
}

/** Those inside an `if` follow it. What `after` and `invoke` imply follows the written actions, and is left out. */
function locate(actions: readonly Action[], written: unknown, at: string): [Action, string][] {
  const items = toArray(written);
  return actions.slice(0, items.length).flatMap((action, i): [Action, string][] => {
    const own = Array.isArray(written) ? `${at}[${i}]` : at;
    if (action.kind !== 'if') return [[action, own]];
    const { params } = items[i] as { params?: Dictionary };
    const inner = (['actions', 'otherwise'] as const).flatMap((key) =>
      locate(action[key], params?.[key], `${own}.params.${key}`),
    );
    return [[action, own], ...inner];
  });
}

export function sitesOf(origins: Origins, state: StateNode): Site[] {
  const origin = origins.state(state);
  const own = (['entry', 'exit', 'periodic'] as const).flatMap((key) => {
    const isScxml = origin.isScxml && key !== 'periodic';
    return locate(state[key], origin.written[key], join(origin.at, key)).map(([action, path]): Site => {
      const at = isScxml ? `<on${key}> of ${mentionState(origins, state)}` : path;
      return { action, state, edge: undefined, at, isScxml };
    });
  });
  const inTransitions = [...toArray(state.initial), ...origins.transitionsOf(state)].flatMap((edge) => {
    // A history state holds the actions of its default itself.
    const [owner, ownerAt] =
      state.kind === 'history' ? [origin.written, origin.at] : [origins.transition(edge), edge.at];
    const isScxml = origins.isScxml(edge);
    const element = isScxml && edge.actions.length > 0 && mentionTransition(origins, edge);
    return locate(edge.actions, owner?.actions, `${ownerAt}.actions`).map(
      ([action, path]): Site => ({
        action,
        state,
        edge: edge === state.initial ? undefined : edge,
        at: element || path,
        isScxml,
      }),
    );
  });
  return [...own, ...inTransitions];
}
