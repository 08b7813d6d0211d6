// The parts of a chart as plain text, before any diagram language escapes it.

import { doneEvent } from '../chart/events.js';
import {
  type Action,
  type Call,
  type Callback,
  type Comparison,
  type Delay,
  type Edge,
  type Guard,
  type Operand,
  PAYLOAD,
  type StateNode,
} from '../chart/model.js';

/** Controls, line breaks, direction overrides, lone surrogates and non-characters: none can stand in a label. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\p{Noncharacter_Code_Point}]/gu;

function toJson(value: unknown): string {
  const escapeUnit = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value).replace(UNPRINTABLE, (character) => character.split('').map(escapeUnit).join(''));
}

/** A name as it is; or as a JSON string where a reader could not see all of it, or it is empty. */
export function nameLabel(name: string): string {
  return /^$|^\s|\s$|\s\s/.test(name) || name.search(UNPRINTABLE) >= 0 ? toJson(name) : name;
}

function callbackLabel({ name, inline }: Callback): string {
  // A function written in place takes the name of its key, which says nothing about it.
  const own = inline?.name.replace(/^(guard|actions|entry|exit|periodic|src)$/, '');
  return nameLabel(name ?? (own || '(inline)'));
}

const SHOWN_PARAMS_CHARACTERS = 40;

function callLabel({ callback, params }: Call): string {
  if (params === undefined) return callbackLabel(callback);
  let shown = '…';
  try {
    const json = toJson(params);
    if (json.length <= SHOWN_PARAMS_CHARACTERS) shown = json;
  } catch {
    // Parameters need not be JSON.
  }
  return `${callbackLabel(callback)}(${shown})`;
}

function operandLabel(operand: Operand): string {
  return operand === PAYLOAD || typeof operand === 'number' ? String(operand) : nameLabel(operand.name);
}

function delayLabel(delay: Delay): string {
  if (typeof delay === 'number') return `${delay} ms`;
  return 'group' in delay ? callbackLabel(delay) : `${nameLabel(delay.name)} ms`;
}

const OPERATORS: Readonly<Record<Comparison, string>> = { lt: '<', lte: '<=', gt: '>', gte: '>=', eq: '==', ne: '!=' };

function guardLabel(guard: Guard, within?: 'and' | 'or' | 'not'): string {
  const group = (text: string, needed: boolean): string => (needed ? `(${text})` : text);
  switch (guard.kind) {
    case 'call':
      // `a or b` may be one name.
      return group(callLabel(guard), !!within && / |&&|\|\|/.test(guard.callback.name ?? ''));
    case 'compare': {
      const text = `${nameLabel(guard.field.name)} ${OPERATORS[guard.comparison]} ${operandLabel(guard.operand)}`;
      return group(text, within === 'not');
    }
    case 'chance':
      return `chance(${operandLabel(guard.operand)})`;
    case 'in':
      return `in(${guard.states.map(({ path }) => nameLabel(path)).join(', ')})`;
    case 'not':
      return `not ${guardLabel(guard.guard, 'not')}`;
    default: {
      if (!guard.guards.length) return String(guard.kind === 'and');
      const text = guard.guards.map((inner) => guardLabel(inner, guard.kind)).join(` ${guard.kind} `);
      return group(text, !!within && within !== guard.kind);
    }
  }
}

/** Nothing for the actions that `after` and `invoke` imply. */
function actionLabel(action: Action): string | undefined {
  switch (action.kind) {
    case 'call':
      return callLabel(action);
    case 'set':
    case 'add':
      return `${nameLabel(action.field.name)} ${action.kind === 'set' ? '=' : '+='} ${operandLabel(action.operand)}`;
    case 'raise':
      return `raise ${nameLabel(action.event)}`;
    case 'delay':
      return `raise ${nameLabel(action.event)} after ${delayLabel(action.delay)}`;
    case 'cancel':
      return action.id === undefined ? undefined : `cancel ${nameLabel(action.id)}`;
    case 'if': {
      const otherwise = action.otherwise.length ? ` else (${actionsLabel(action.otherwise)})` : '';
      return `if ${guardLabel(action.guard)} then (${actionsLabel(action.actions)})${otherwise}`;
    }
    default:
      return undefined;
  }
}

function actionsLabel(actions: readonly Action[]): string {
  return actions.flatMap((action) => actionLabel(action) ?? []).join(', ');
}

/** An event as the definition of this state spells it: `after 500 ms`, not `xstate.after.500.door.open`. */
function eventLabel(state: StateNode, event: string): string {
  const timer = state.timers.find((timer) => timer.event === event);
  if (timer) return `after ${delayLabel(timer.delay)}`;
  for (const { callback, doneEvent, errorEvent } of state.invocations) {
    if (event === doneEvent) return `onDone ${callbackLabel(callback)}`;
    if (event === errorEvent) return `onError ${callbackLabel(callback)}`;
  }
  return event === doneEvent(state) ? 'onDone' : nameLabel(event);
}

export function triggerLabel({ source, events }: Edge): string {
  return events.length ? events.map((event) => eventLabel(source, event)).join(', ') : 'always';
}

/** `trigger [guard] / actions`, as statecharts are usually drawn. */
export function edgeLabel(trigger: string, { guard, actions, reenter, forbidden }: Edge): string {
  return [
    trigger,
    forbidden && '(forbidden)',
    reenter && '(reenter)',
    guard && `[${guardLabel(guard)}]`,
    actions.length > 0 && `/ ${actionsLabel(actions)}`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** What a state does by itself, a line for each part. */
export function behaviourLabels(state: StateNode): string[] {
  const lines = (['entry', 'exit', 'periodic'] as const).flatMap((key) => {
    const actions = actionsLabel(state[key]);
    return actions ? `${key} / ${actions}` : [];
  });
  for (const { callback } of state.invocations) lines.push(`invoke ${callbackLabel(callback)}`);
  if (state.tags.length) lines.push(`tags ${state.tags.map(nameLabel).join(', ')}`);
  return lines;
}
