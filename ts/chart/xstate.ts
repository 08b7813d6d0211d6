// XState's own actions, guards and actors. The first two are functions that do nothing when they are called here.

import { isInternal } from './events.js';

/** What XState calls this value, if it is one of those or the name of one. */
export function xstateName(value: unknown): string | undefined {
  const { type = value, name, check, transition } = Object(value) as Record<string, unknown>;
  if (typeof type === 'string' && isInternal(type)) return type;
  if (typeof value === 'function') return typeof check === 'function' ? `guard ${name}` : undefined;
  return typeof transition === 'function' ? 'actor logic' : undefined;
}

/** By XState's name: our built-in for the same job, where it takes other arguments. */
export const COUNTERPARTS: Readonly<Record<string, string | undefined>> = {
  'xstate.sendTo': 'sendTo',
  'xstate.spawnChild': 'spawnInto',
};

export const cannotRun = (name: string): string =>
  `XState's ${name} cannot run here: use ${COUNTERPARTS[name] ? `statefleet's ${COUNTERPARTS[name]}` : 'a statefleet built-in'} or a plain function`;
