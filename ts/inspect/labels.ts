// The parts of a chart as plain text, before any diagram language escapes it.

import { CONVERT, LOAD } from '../../assembly/instructions.js';
import { doneEvent } from '../chart/events.js';
import {
  type Action,
  type Call,
  type Callback,
  type Comparison,
  type Delay,
  type Edge,
  type Formula,
  type Guard,
  isDescendant,
  type Message,
  type Operand,
  PAYLOAD,
  type StateNode,
} from '../chart/model.js';
import { BATCHED } from '../fleet/callbacks.js';
import { withoutRounding } from '../scxml/rounding.js';
import { isObject } from '../values.js';
import type { Origins } from './origins.js';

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

export function callbackLabel({ name, inline }: Callback): string {
  // A function written in place takes the name of its key, which says nothing about it.
  const own = inline?.name.replace(/^(guard|actions|entry|exit|periodic|src)$/, '');
  return (inline && BATCHED in inline ? 'batched ' : '') + nameLabel(name ?? (own || '(inline)'));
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

/** A `<log>` as its label and its expression. Nothing for any other call. */
function logLabel({ callback, params }: Call): string | undefined {
  if (callback.name !== 'log' || !callback.inline || !isObject(params)) return undefined;
  const { label = '', text = '', ...rest } = params;
  if (typeof label !== 'string' || typeof text !== 'string' || Object.keys(rest).length) return undefined;
  const characters = [...[label, text].filter(Boolean).join(': ')];
  const shown = characters.slice(0, SHOWN_PARAMS_CHARACTERS).join('');
  return `log(${shown && nameLabel(shown)}${characters.length > SHOWN_PARAMS_CHARACTERS ? '…' : ''})`;
}

function operandLabel(operand: Operand): string {
  return operand === PAYLOAD || typeof operand === 'number' ? String(operand) : nameLabel(operand.name);
}

/** On one line. Space has no meaning in an expression. */
function expressionLabel(text: string): string {
  return nameLabel(text.trim().replace(/\s+/g, ' '));
}

/** With `isGrouped`, one that has an operator gets brackets. */
export function formulaLabel({ text, term }: Formula, isGrouped = false): string {
  const isName = (term.op === CONVERT ? term.operands[0] : term).op === LOAD;
  if (isName) return nameLabel(text);
  return isGrouped && /[-+*/%?<>=&|]/.test(text) ? `(${expressionLabel(text)})` : expressionLabel(text);
}

export function delayLabel(delay: Delay): string {
  if (typeof delay === 'number') return `${delay} ms`;
  if (delay.kind === 'callback') return callbackLabel(delay);
  return `${formulaLabel({ ...delay, text: withoutRounding(delay.text) }, true)} ms`;
}

const OPERATORS: Readonly<Record<Comparison, string>> = { lt: '<', lte: '<=', gt: '>', gte: '>=', eq: '==', ne: '!=' };

const SCXML_OPERATORS = { and: '&&', or: '||', not: '!' } as const;

export function guardLabel(guard: Guard, isScxml: boolean, within?: 'and' | 'or' | 'not'): string {
  const group = (text: string, needed: boolean): string => (needed ? `(${text})` : text);
  switch (guard.kind) {
    case 'call':
      // `a or b` may be one name.
      return group(callLabel(guard), !!within && / |&&|\|\|/.test(guard.callback.name ?? ''));
    case 'compare': {
      const text = `${nameLabel(guard.field.name)} ${OPERATORS[guard.comparison]} ${operandLabel(guard.operand)}`;
      return group(text, within === 'not');
    }
    case 'expr':
      return group(expressionLabel(guard.text), !!within);
    case 'chance':
      return `chance(${operandLabel(guard.operand)})`;
    case 'in':
      if (isScxml && guard.states.length === 1) return `In('${nameLabel(guard.states[0].id)}')`;
      return `in(${guard.states.map(({ path }) => nameLabel(path)).join(', ')})`;
    case 'not':
      return (isScxml ? SCXML_OPERATORS.not : 'not ') + guardLabel(guard.guard, isScxml, 'not');
    default: {
      if (!guard.guards.length) return String(guard.kind === 'and');
      const operator = isScxml ? SCXML_OPERATORS[guard.kind] : guard.kind;
      const text = guard.guards.map((inner) => guardLabel(inner, isScxml, guard.kind)).join(` ${operator} `);
      return group(text, !!within && within !== guard.kind);
    }
  }
}

/** SCXML has an element of its own for an event that waits its turn or for a delay. */
export function verbOf(action: Action, isScxml: boolean): 'raise' | 'send' {
  if (action.kind === 'sendTo') return 'send';
  return isScxml && (action.kind !== 'raise' || action.external) ? 'send' : 'raise';
}

function ifLabel({ guard, actions, otherwise }: Extract<Action, { kind: 'if' }>, isScxml: boolean): string {
  const branch = `if ${guardLabel(guard, isScxml)} then (${actionsLabel(actions, isScxml)})`;
  if (!otherwise.length) return branch;
  // The reader nests each <elseif> in the branch before it.
  const isElseIf = isScxml && otherwise.length === 1 && otherwise[0].kind === 'if';
  const rest = actionsLabel(otherwise, isScxml);
  return isElseIf ? `${branch} else${rest}` : `${branch} else (${rest})`;
}

/** `send hit(damage: 25) to target`, or `spawn(x: x + 1) into shots`. */
function messageLabel({ event, link, values }: Message): string {
  const parts = values.map(
    ({ name, formula }) => (name === undefined ? '' : `${nameLabel(name)}: `) + formulaLabel(formula),
  );
  const carried = parts.length ? `(${parts.join(', ')})` : '';
  return event === undefined
    ? `spawn${carried} into ${nameLabel(link)}`
    : `send ${nameLabel(event)}${carried} to ${nameLabel(link)}`;
}

/** Nothing for the actions that `after` and `invoke` imply. */
function actionLabel(action: Action, isScxml: boolean): string | undefined {
  switch (action.kind) {
    case 'call':
      return (isScxml && logLabel(action)) || callLabel(action);
    case 'set':
    case 'add':
      return `${nameLabel(action.field.name)} ${action.kind === 'set' ? '=' : '+='} ${operandLabel(action.operand)}`;
    case 'expr':
      return expressionLabel(action.text);
    case 'raise':
      return `${verbOf(action, isScxml)} ${nameLabel(action.event)}`;
    case 'delay':
      return `${verbOf(action, isScxml)} ${nameLabel(action.event)} after ${delayLabel(action.delay)}`;
    case 'sendTo':
    case 'spawnInto':
      return messageLabel(action);
    case 'cancel':
      return action.id === undefined ? undefined : `cancel ${nameLabel(action.id)}`;
    case 'if':
      return ifLabel(action, isScxml);
    default:
      return undefined;
  }
}

function actionsLabel(actions: readonly Action[], isScxml: boolean): string {
  return actions.flatMap((action) => actionLabel(action, isScxml) ?? []).join(', ');
}

/** A state's own events as its definition spells them: `after 500 ms`, not `xstate.after.500.door.open`. */
function ownEventLabels(state: StateNode): Map<string, string> {
  const labels = new Map([[doneEvent(state), 'onDone']]);
  for (const { event, delay } of state.timers) labels.set(event, `after ${delayLabel(delay)}`);
  for (const { callback, doneEvent, errorEvent } of state.invocations) {
    if (labels.has(doneEvent)) continue;
    labels.set(doneEvent, `onDone ${callbackLabel(callback)}`).set(errorEvent, `onError ${callbackLabel(callback)}`);
  }
  return labels;
}

/** Each notation marks what is not its default: a transition in SCXML leaves its source unless it is internal. */
function modeLabel(edge: Edge, isScxml: boolean): string | false {
  const { source, targets, reenter } = edge;
  if (!isScxml) return reenter && '(reenter)';
  const leadsInside = targets.length > 0 && targets.every((target) => isDescendant(target, source));
  return leadsInside && !reenter && edge !== source.initial && !!source.parent && '(internal)';
}

/** `trigger [guard] / actions`, as statecharts are usually drawn. */
export function edgeLabel(origins: Origins, trigger: string, edge: Edge): string {
  const { guard, actions, forbidden, weight } = edge;
  const isScxml = origins.isScxml(edge);
  return [
    trigger,
    forbidden && '(forbidden)',
    modeLabel(edge, isScxml),
    weight && `(weight ${formulaLabel(weight)})`,
    guard && `[${guardLabel(guard, isScxml)}]`,
    actions.length > 0 && `/ ${actionsLabel(actions, isScxml)}`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** Returns the way to say what sets off each transition of a state: `hit`, `after 500 ms` or `always`. */
export function triggerLabels(origins: Origins, state: StateNode): (edge: Edge) => string {
  const own = ownEventLabels(state);
  const labelOf = (event: string): string => own.get(event) ?? nameLabel(event);
  return (edge) => origins.eventsOf(edge).map(labelOf).join(', ') || 'always';
}

/** Each transition of a state with its label. Candidates for one trigger are numbered, since a picture has no order. */
export function transitionLabels(origins: Origins, state: StateNode): [Edge, string][] {
  const triggerOf = triggerLabels(origins, state);
  return origins
    .transitionsOf(state)
    .map((edge) => [edge, edgeLabel(origins, triggerOf(edge) + origins.rankOf(edge), edge)]);
}

export function stateLabel(origins: Origins, state: StateNode): string {
  if (!origins.state(state).isUnnamed) return nameLabel(state.parent ? state.key : state.id);
  // The root needs a title only where it is drawn as a frame of regions.
  return state.parent || state.kind === 'parallel' ? '(unnamed)' : '';
}

/** What a state does by itself, a line for each part. */
export function behaviourLabels(origins: Origins, state: StateNode): string[] {
  const lines = (['entry', 'exit', 'periodic'] as const).flatMap((key) => {
    const actions = actionsLabel(state[key], origins.state(state).isScxml && key !== 'periodic');
    return actions ? `${key} / ${actions}` : [];
  });
  for (const { callback } of state.invocations) lines.push(`invoke ${callbackLabel(callback)}`);
  if (state.tags.length) lines.push(`tags ${state.tags.map(nameLabel).join(', ')}`);
  return lines;
}
