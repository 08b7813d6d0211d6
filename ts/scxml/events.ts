// Event names and descriptors.

import { isInternal } from '../chart/events.js';
import { show } from '../errors.js';
import { eventsOf, prefixOf } from './descriptors.js';
import { words } from './grammar.js';
import { type Element, refuse } from './xml.js';

const ERRORS = ['error', 'error.platform', 'error.execution', 'error.communication'];

/** The chart's own names for the ends of actors that a descriptor matches. */
function actorEventsOf(descriptor: string): string[] {
  const prefix = prefixOf(descriptor) ?? '';
  if (ERRORS.includes(prefix)) return ['xstate.error.actor.*'];
  const [, kind, id = ''] =
    /^(done)(?:\.invoke(\..+)?)?$/.exec(prefix) ?? /^(error)\.platform(\..+)$/.exec(prefix) ?? [];
  return kind ? [`xstate.${kind}.actor${id}.*`] : [];
}

/** Why an event cannot have this name, if it cannot. */
export function faultOfName(event: string, written: string): string | undefined {
  if (!event || /[\s*]/.test(event)) return `${show(written)} is not the name of an event, which has no space or "*"`;
  return isInternal(`${event}.`) ? `${show(written)} is reserved for the chart's own events; rename it` : undefined;
}

/** What a `<transition>` listens for. */
export function readDescriptors(transition: Element, hasInvoke: boolean): string[] {
  const descriptors = words(transition, 'event');
  for (const descriptor of descriptors) {
    const prefix = prefixOf(descriptor);
    const fault = prefix !== undefined && faultOfName(prefix, descriptor);
    if (fault) refuse(transition, `${fault}${descriptor.includes('*') ? '; a wildcard is "*" or ends in ".*"' : ''}`);
  }
  return [...new Set(descriptors.flatMap((one) => eventsOf(one).concat(hasInvoke ? actorEventsOf(one) : [])))];
}
