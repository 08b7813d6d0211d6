// Event names: wildcards, and the events that a chart raises by itself. Those keep XState's spelling.

import type { StateNode } from './model.js';

export const START_EVENT = 'xstate.init';
export const TICK_EVENT = 'xstate.tick';
/** An entity goes on from where a migration has put it. */
export const RESTORE_EVENT = 'xstate.restore';

export function doneEvent(state: StateNode): string {
  return `xstate.done.state.${state.id}`;
}

/** Raised by the chart alone: no caller can send one. */
export function isInternal(event: string): boolean {
  return event.startsWith('xstate.');
}

export function isWildcard(descriptor: string): boolean {
  return descriptor === '*' || descriptor.endsWith('.*');
}

/** `a.*` matches `a`, `a.b` and `a.b.c`. */
export function matchesEvent(descriptor: string, event: string): boolean {
  return descriptor === event || (isWildcard(descriptor) && `${event}.`.startsWith(descriptor.slice(0, -1)));
}

/** Every descriptor that matches an event: its name, and then the wildcards from the longest. */
export function descriptorsOf(event: string): string[] {
  const descriptors = [event];
  for (let end = event.length; end >= 0; end = end ? event.lastIndexOf('.', end - 1) : -1) {
    descriptors.push(`${event.slice(0, end)}.*`);
  }
  return [...descriptors, '*'];
}

/** The start of the name of every timer's event. */
export const TIMER_PREFIX = 'xstate.after.';
