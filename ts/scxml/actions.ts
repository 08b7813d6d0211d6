// Executable content.

import { BUILT_IN_PREFIX, cancel, raise } from '../definition/builtins.js';
import type { ActionDefinition, GuardDefinition } from '../definition/shape.js';
import { show } from '../errors.js';
import { MAX_DEPTH } from '../limits.js';
import { readCondition } from './conditions.js';
import { readEvent } from './events.js';
import { choice, optional, required } from './grammar.js';
import type { Ids } from './ids.js';
import { checkLimit, type Element, refuse } from './xml.js';

const PROCESSORS = ['http://www.w3.org/TR/scxml/#SCXMLEventProcessor', 'scxml'];
const UNIT_MS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

function readDelayMs(send: Element): number {
  const delay = optional(send, 'delay') ?? '0s';
  const [, amount, unit = 'ms'] =
    /^(?:0|(\d{1,15}|\d{0,15}\.\d+)\s*(ms|s|m|h|d))$/i.exec(delay) ??
    refuse(send, `the delay ${show(delay)} is not a time; write a number with a unit, such as "500ms" or "1.5s"`);
  // Rounding takes away the error of the product: 1.1 * 1000 is not 1100.
  return Number((Number(amount ?? 0) * UNIT_MS[unit.toLowerCase()]).toPrecision(15));
}

function readSend(send: Element): ActionDefinition {
  choice(send, 'type', PROCESSORS);
  const target = optional(send, 'target');
  if (target !== undefined && target !== '#_internal') {
    refuse(send, `an entity can only send to itself, not to ${show(target)}; use a custom action element`);
  }
  const event = readEvent(send);
  const delay = readDelayMs(send);
  if (target && delay) refuse(send, 'an event for "#_internal" cannot have a delay; remove the target');
  // An event with no delay is past cancelling at once, so its id has no use.
  if (!delay) return raise(event, target ? {} : { external: true });
  const id = optional(send, 'id');
  return raise(event, id === undefined ? { delay } : { delay, id });
}

function readLog({ attributes }: Element): ActionDefinition {
  const params = [...attributes].map(([name, value]) => [name === 'expr' ? 'text' : name, value]);
  return { type: `${BUILT_IN_PREFIX}log`, params: Object.fromEntries(params) };
}

/** Each `<elseif>` nests in the `otherwise` of the branch before it. */
function readIf(ids: Ids, element: Element, depth: number): ActionDefinition[] {
  const branches: { guard?: GuardDefinition; actions: ActionDefinition[] }[] = [
    { guard: readCondition(ids, element), actions: [] },
  ];
  for (const child of element.children) {
    const branch = branches[branches.length - 1];
    checkLimit(child, depth + branches.length, MAX_DEPTH, 'levels of nesting, of which each <elseif> is one');
    if (child.namespace !== element.namespace || !child.name.startsWith('else')) {
      branch.actions.push(...readAction(ids, element, child, depth + branches.length));
    } else if (!branch.guard) refuse(child, 'cannot follow <else>');
    else branches.push({ guard: child.name === 'else' ? undefined : readCondition(ids, child), actions: [] });
  }
  return branches.reduceRight<ActionDefinition[]>(
    (otherwise, { guard, actions }) =>
      guard ? [{ type: `${BUILT_IN_PREFIX}if`, params: { guard, actions, otherwise } }] : actions,
    [],
  );
}

function readAction(ids: Ids, parent: Element, element: Element, depth: number): ActionDefinition[] {
  const { name, namespace, attributes } = element;
  if (namespace !== parent.namespace) {
    return [attributes.size ? { type: name, params: Object.fromEntries(attributes) } : name];
  }
  if (name === 'if') return readIf(ids, element, depth);
  if (name === 'raise') return [raise(readEvent(element))];
  if (name === 'send') return [readSend(element)];
  return [name === 'cancel' ? cancel(required(element, 'sendid')) : readLog(element)];
}

/** The content of a `<transition>`, `<onentry>` or `<onexit>`. */
export function readActions(ids: Ids, parent: Element): ActionDefinition[] {
  return parent.children.flatMap((child) => readAction(ids, parent, child, 0));
}
