// Checks that the events of a chart can carry what it declares and reads.

import { show, unknownName } from '../errors.js';
import { refuse } from './check.js';
import { descriptorsOf, isWildcard, matchesEvent, TIMER_PREFIX } from './events.js';
import type { Chart } from './model.js';
import type { Vocabulary } from './vocabulary.js';

/** A key of `payloads` that a transition takes is an event. A wildcard may instead serve the events that it matches. */
export function noteDeclaredEvents(names: Vocabulary): void {
  for (const key of names.declared.payloads.keys()) {
    const at = `payloads.${key}`;
    if (descriptorsOf(key).some((descriptor) => names.events.has(descriptor))) names.event(key, at);
    else if (!isWildcard(key) || ![...names.events].some((event) => matchesEvent(key, event))) {
      refuse(at, unknownName('event', key, names.events));
    }
  }
}

/** Returns a test of whether an event must come with a payload, which one that is raised cannot. */
export function payloadNeeds(chart: Chart): (event: string) => boolean {
  // A wildcard that reads `payload` may well be meant for other events.
  const read = new Set(
    chart.nodes.flatMap(({ edges }) => edges.flatMap((edge) => (edge.readsPayload ? edge.events : []))),
  );
  return (event) => !!chart.payloads.get(event)?.length || read.has(event);
}

const isBare = (event: string): boolean => event.startsWith(TIMER_PREFIX) || event.startsWith('xstate.done.state.');

/** Refuses a transition that could only ever compute with a number that is missing. */
export function checkPayloadsArrive(chart: Chart, raisedAt: ReadonlyMap<string, string>): void {
  if (!chart.values.length && !chart.uses.has('payload')) return;
  const advice = 'keep the number in a field, and read that';
  const needsPayload = payloadNeeds(chart);
  for (const [event, at] of raisedAt) {
    if (needsPayload(event))
      refuse(at, `the event ${show(event)} needs a payload, and a raise carries none; ${advice}`);
  }
  for (const { events, readsPayload, at } of chart.nodes.flatMap((state) => state.edges)) {
    if (readsPayload && events.every(isBare)) refuse(at, `a timer or a finished state brings no payload; ${advice}`);
  }
}
