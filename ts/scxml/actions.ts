// Executable content.

import { BUILT_IN_PREFIX, cancel, raise } from '../definition/builtins.js';
import type { ActionDefinition, GuardDefinition } from '../definition/shape.js';
import { show } from '../errors.js';
import { MAX_DEPTH } from '../limits.js';
import { branch, readAssign } from './assignments.js';
import { readCondition } from './conditions.js';
import { readDelay } from './delays.js';
import { childrenNamed, optional, required } from './grammar.js';
import type { Reading } from './reading.js';
import { obstacleToRaise, obstacleToSend } from './sends.js';
import { mayHaveSideEffect } from './side-effects.js';
import { checkLimit, contentOf, type Element, refuse, sourceOf } from './xml.js';

/** An action for a whole element, named after it and these of its attributes. */
function handOver({ code }: Reading, element: Element, problem: string, ...telling: string[]): ActionDefinition {
  const label = [element.name, ...telling.flatMap((name) => optional(element, name) ?? [])].join(' ');
  return code.callback(element, problem, label, sourceOf(element));
}

function handOverEvent(reading: Reading, element: Element, obstacle: string): ActionDefinition {
  reading.code.allow(childrenNamed(element, 'param', 'content')[0] ?? element, obstacle);
  return handOver(reading, element, obstacle, 'event', 'eventexpr');
}

function readRaise(reading: Reading, element: Element): ActionDefinition {
  const obstacle = obstacleToRaise(element);
  return obstacle ? handOverEvent(reading, element, obstacle) : raise(required(element, 'event'));
}

function readSend(reading: Reading, send: Element): ActionDefinition {
  const obstacle = obstacleToSend(send);
  if (obstacle) return handOverEvent(reading, send, obstacle);
  const target = optional(send, 'target');
  const event = required(send, 'event');
  // A `delayexpr` that is handed over is left unread, or the event that it reads would have to carry its numbers.
  if (target && (optional(send, 'delayexpr') || readDelay(reading, send))) {
    return handOverEvent(reading, send, 'an event for "#_internal" cannot have a delay; remove the target');
  }
  const delay = readDelay(reading, send);
  // An event with no delay is past cancelling at once, so its id has no use.
  if (!delay) return raise(event, target ? {} : { external: true });
  const id = optional(send, 'id');
  return raise(event, id === undefined ? { delay } : { delay, id });
}

function readCancel(reading: Reading, element: Element): ActionDefinition[] {
  if (optional(element, 'sendidexpr')) {
    return [handOver(reading, element, '"sendidexpr" is an expression that is never evaluated', 'sendidexpr')];
  }
  const id = optional(element, 'sendid');
  if (id === undefined) return [handOver(reading, element, 'needs the attribute "sendid"')];
  if (!reading.outsideSends.has(id)) return [cancel(id)];
  return [cancel(id), handOver(reading, element, 'cancels a <send> that takes code', 'sendid')];
}

/** The action `log` gets the `expr` as text, so one that does more than give a value is code as well. */
function readLog({ code, variables }: Reading, element: Element): ActionDefinition[] {
  const { attributes, text } = element;
  const params = [...attributes].map(([name, value]) => [name === 'expr' ? 'text' : name, value]);
  const log = { type: `${BUILT_IN_PREFIX}log`, params: { ...(text && { text }), ...Object.fromEntries(params) } };
  const source = optional(element, 'expr');
  if (source === undefined || variables.isXPath || !mayHaveSideEffect(source)) return [log];
  const problem = `the expr ${show(source)} may have a side effect, and is never evaluated`;
  return [code.callback(element, problem, source, source), log];
}

export function readScript({ code }: Reading, script: Element): ActionDefinition[] {
  const source = contentOf(script);
  const label = source || optional(script, 'src');
  const callback = code.callback(script, 'scripts are never run', label ?? '', source);
  // Editors leave empty ones behind.
  return label ? [callback] : [];
}

/** An element of another namespace is the action of that name. */
function readCustom({ code }: Reading, element: Element): ActionDefinition {
  const { name, attributes, children, text } = element;
  const params = Object.fromEntries(attributes);
  if (!children.length && !text) return attributes.size ? { type: name, params } : name;
  code.allow(element, 'a custom action takes attributes, but no content');
  return { type: name, params: { ...params, source: contentOf(element) } };
}

/** Each `<elseif>` nests in the `otherwise` of the branch before it. */
function readIf(reading: Reading, element: Element, depth: number): ActionDefinition[] {
  const branches: { guard?: GuardDefinition; actions: ActionDefinition[] }[] = [
    { guard: readCondition(reading, element), actions: [] },
  ];
  for (const child of element.children) {
    const last = branches[branches.length - 1];
    checkLimit(child, depth + branches.length, MAX_DEPTH, 'levels of nesting, of which each <elseif> is one');
    if (child.namespace !== element.namespace || !child.name.startsWith('else')) {
      last.actions.push(...readAction(reading, element, child, depth + branches.length));
    } else if (!last.guard) refuse(child, 'cannot follow <else>');
    else branches.push({ guard: child.name === 'else' ? undefined : readCondition(reading, child), actions: [] });
  }
  return branches.reduceRight<ActionDefinition[]>(
    (otherwise, { guard, actions }) => (guard ? branch(guard, actions, otherwise) : actions),
    [],
  );
}

function readAction(reading: Reading, parent: Element, element: Element, depth: number): ActionDefinition[] {
  if (element.namespace !== parent.namespace) return [readCustom(reading, element)];
  switch (element.name) {
    case 'if':
      return readIf(reading, element, depth);
    case 'raise':
      return [readRaise(reading, element)];
    case 'send':
      return [readSend(reading, element)];
    case 'cancel':
      return readCancel(reading, element);
    case 'log':
      return readLog(reading, element);
    case 'assign':
      if (optional(element, 'location')) return readAssign(reading, element);
      return [handOver(reading, element, 'needs the attribute "location"')];
    case 'script':
      return readScript(reading, element);
    default:
      return [handOver(reading, element, 'is code, and is never evaluated', 'item', 'array', 'name', 'src')];
  }
}

/** The content of a `<transition>`, `<onentry>` or `<onexit>`. */
export function readActions(reading: Reading, parent: Element): ActionDefinition[] {
  return parent.children.flatMap((child) => readAction(reading, parent, child, 0));
}

export function readDoneData(reading: Reading, element: Element): ActionDefinition[] {
  const [first] = element.children;
  if (!first) return [];
  reading.code.allow(first, 'the event of a finished state carries no data');
  return [handOver(reading, element, '')];
}

/** hsmcpp marks a way out of a state with an event on its `<final>`. */
export function readExitPoint(reading: Reading, state: Element): ActionDefinition[] {
  return optional(state, 'event') ? [handOver(reading, state, 'the standard has no "event" here', 'event')] : [];
}
