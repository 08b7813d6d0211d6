// Event names and descriptors.

import { isInternal } from '../chart/events.js';
import { show } from '../errors.js';
import { required, words } from './grammar.js';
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

/**
 * What a `<transition>` listens for. In SCXML `a`, `a.` and `a.*` all match `a` and any name that starts with `a.`.
 * The plain name is listed beside its wildcard so that it has a code of its own.
 */
export function readDescriptors(transition: Element): string[] {
  const events = words(transition, 'event').flatMap((descriptor) => {
    if (descriptor === '*' || descriptor === '.*') return '*';
    const prefix = checkName(transition, descriptor.replace(/\.\*?$/, ''), descriptor);
    const names = [prefix, `${prefix}.*`];
    // The chart reports a finished state under XState's name for the event.
    if (prefix === 'done') names.push('xstate.done.state.*');
    else if (`${prefix}.`.startsWith('done.state.')) names.push(`xstate.${prefix}.*`);
    return names;
  });
  return [...new Set(events)];
}
