// Which `<send>` and `<raise>` an entity can carry out by itself.

import { show } from '../errors.js';
import { faultOfName } from './events.js';
import { optional } from './grammar.js';
import type { Element } from './xml.js';

const PROCESSORS = ['http://www.w3.org/TR/scxml/#SCXMLEventProcessor', 'scxml'];
const COMPUTED = ['eventexpr', 'targetexpr', 'typeexpr', 'idlocation', 'namelist', 'hints'];

const carriesData = ({ children, namespace }: Element): boolean => children.some((one) => one.namespace === namespace);
const NO_DATA = 'the events that a chart sends by itself carry no data';

/** Why a `<raise>` takes code. Nothing for a bare event. */
export function obstacleToRaise(element: Element): string | undefined {
  if (carriesData(element)) return NO_DATA;
  const event = optional(element, 'event');
  return event === undefined ? 'needs the attribute "event"' : faultOfName(event, event);
}

/** Why a `<send>` takes code. Nothing for a bare event to the entity itself. */
export function obstacleToSend(send: Element): string | undefined {
  const [target, type] = [optional(send, 'target'), optional(send, 'type')];
  if (carriesData(send) || send.text) return NO_DATA;
  if (target !== undefined && target !== '#_internal')
    return `an entity can only send to itself, not to ${show(target)}`;
  if (type !== undefined && !PROCESSORS.includes(type)) return `the type ${show(type)} leads outside`;
  const computed = COMPUTED.find((name) => optional(send, name));
  return computed ? `"${computed}" is an expression that is never evaluated` : obstacleToRaise(send);
}

export const isOwnSend = (send: Element): boolean => obstacleToSend(send) === undefined;
