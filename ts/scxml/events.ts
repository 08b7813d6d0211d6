// Event names and descriptors.

import { isInternal } from '../chart/events.js';
import { show } from '../errors.js';
import { eventsOf, prefixOf } from './descriptors.js';
import { required, words } from './grammar.js';
import { actorEventsOf } from './invoke.js';
import { type Element, refuse } from './xml.js';

function checkName(element: Element, event: string, written: string): string {
  if (!event || /[\s*]/.test(event)) refuse(element, `${show(written)} is not the name of an event`);
  if (isInternal(`${event}.`)) refuse(element, `${show(written)} is reserved for the chart's own events; rename it`);
  return event;
}

/** The event of a `<raise>` or `<send>`. */
export function readEvent(element: Element): string {
  const event = required(element, 'event');
  return checkName(element, event, event);
}

/** What a `<transition>` listens for. */
export function readDescriptors(transition: Element, hasInvoke: boolean): string[] {
  const descriptors = words(transition, 'event');
  for (const descriptor of descriptors) {
    const prefix = prefixOf(descriptor);
    if (prefix !== undefined) checkName(transition, prefix, descriptor);
  }
  return [...new Set(descriptors.flatMap((one) => eventsOf(one).concat(hasInvoke ? actorEventsOf(one) : [])))];
}
