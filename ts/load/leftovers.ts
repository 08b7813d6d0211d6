// What an editor leaves on a state, or leaves out, that XState lets pass.

import { isObject, toArray } from '../values.js';
import type { Dialect } from './dialect.js';
import { isEmpty, type Part, take } from './keys.js';

/** Types for XState's tools, switches for what statefleet always does, and options, which `createFleet` asks for. */
const IDLE_KEYS = [
  'schema',
  'schemas',
  'tsTypes',
  'predictableActionArguments',
  'preserveActionOrder',
  'strict',
  'options',
];
/** A machine that was pasted in as a state brings these along. */
const ROOT_ONLY_KEYS = ['context', 'types', 'version'];
const BEHAVIOUR_KEYS = ['on', 'after', 'always', 'entry', 'exit', 'invoke'];

const hasChildren = ({ states }: Part): boolean => isObject(states) && !isEmpty(states);

/** Keys that XState never looks at on a state of this kind. Most are from before its type was changed. */
export function dropLeftovers(state: Part, isRoot: boolean): void {
  const idle = [...IDLE_KEYS, ...(isRoot ? [] : ROOT_ONLY_KEYS)];
  if (state.type === 'history' || (state.type === undefined && state.history && !hasChildren(state))) {
    idle.push(...BEHAVIOUR_KEYS, 'tags');
    if (!hasChildren(state)) idle.push('states');
  } else if (state.history) idle.push('history');
  if (state.type === 'final' && !isRoot && hasChildren(state)) idle.push('states');
  for (const key of idle) delete state[key];
}

/** What is left on a state whose children were deleted. */
export function dropFromLeaf(state: Part): void {
  if (state.type === 'compound') delete state.type;
  delete state.initial;
  // Beside `invoke`, it is more likely to be misplaced. XState 4 takes it on a final state.
  if (!toArray(state.invoke).length && state.type !== 'final') delete state.onDone;
}

/** XState can rest in a machine or a state with no child active. Here an empty child stands for that. */
function startInNone(state: Part): void {
  const states = (state.states ?? {}) as Part;
  let key = '_none';
  while (Object.hasOwn(states, key)) key = `_${key}`;
  Object.assign(state, { initial: key, states: { ...states, [key]: {} } });
}

/** For a state that has been read, with all inside it. */
export function completeStates(state: Part, isRoot: boolean, dialect: Dialect): void {
  const isCompound = (state.type ?? 'compound') === 'compound';
  if (isRoot && 'onDone' in state) {
    const onDone = take(state, 'onDone');
    // Only XState 4 ever takes it, and only on a parallel machine. There it stays, for the checker to refuse.
    if (!isCompound && toArray(onDone).length) dialect.ifVersion4(() => Object.assign(state, { onDone }));
  }
  if (!isCompound || state.initial !== undefined) return;
  if (hasChildren(state) && !isRoot) dialect.ifVersion4(() => startInNone(state));
  else if (isRoot && !hasChildren(state) && ['id', ...BEHAVIOUR_KEYS].some((key) => key in state)) startInNone(state);
}
