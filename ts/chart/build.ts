// Turns a definition into a checked chart, or refuses it with the path and the fix.

import type { MachineDefinition } from '../definition/shape.js';
import { messageOf, StatefleetError } from '../errors.js';
import { copyData } from '../host.js';
import { integerOf, isCode, isObject } from '../values.js';
import { readActions, readDelay } from './behaviour.js';
import { checkLimit, expect, join, readEach, readObject, readString, refuse } from './check.js';
import { listTimers, noteWeights, readEdges, readInitial, readOn } from './edges.js';
import { doneEvent, TIMER_PREFIX } from './events.js';
import { readDeclarations } from './fields.js';
import type { Chart, Edge, Invocation, StateNode, Timer } from './model.js';
import { checkPayloadsArrive, noteDeclaredEvents } from './payloads.js';
import { readStates, type StateSource } from './states.js';
import { type Expressions, Vocabulary } from './vocabulary.js';

/** Deeper than any definition within the limit on nesting, and far from the end of the stack. */
const MAX_COPY_DEPTH = 1000;

/** Copies plain objects and arrays, so that the machine does not change when the user's definition does. */
function frozenCopy(value: unknown, copies: Map<unknown, unknown>, depth: number): unknown {
  const isArray = Array.isArray(value);
  if (!isArray && !(isObject(value) && [Object.prototype, null].includes(Object.getPrototypeOf(value)))) return value;
  if (copies.has(value)) return copies.get(value);
  checkLimit('', depth, MAX_COPY_DEPTH, 'levels of nesting');
  // Spreading defines `__proto__` as an own key, after which assigning to it is safe.
  const copy = (isArray ? [...value] : { ...value }) as Record<string, unknown>;
  copies.set(value, copy);
  for (const key of Object.keys(copy)) copy[key] = frozenCopy(copy[key], copies, depth + 1);
  return Object.freeze(copy);
}

function checkContext(context: unknown): void {
  if (context === undefined || typeof context === 'function' || isCode(context)) return;
  expect(typeof context === 'object' && context !== null, 'context', 'an object or a function', context);
  try {
    copyData(context);
  } catch (error) {
    if (error instanceof StatefleetError) throw error;
    refuse('context', `cannot be copied for each entity, so make it with a function (${messageOf(error)})`);
  }
}

function readBehaviour(names: Vocabulary, { node, source, at }: StateSource): void {
  const parent = node.parent as StateNode;
  if (node.kind === 'history') {
    const { target, actions } = source;
    if (target !== undefined || actions !== undefined) {
      node.initial = readInitial(names, node, { target, actions }, `${at}.target`, parent);
    }
    return;
  }
  const addEdges = (event: string, value: unknown, at: string): void => {
    if (value !== undefined) for (const edge of readEdges(names, node, [event], value, at)) node.edges.push(edge);
  };
  if (node.kind === 'compound') node.initial = readInitial(names, node, source.initial, join(at, 'initial'), node);
  for (const key of ['entry', 'exit'] as const) {
    for (const action of readActions(names, source[key], join(at, key))) node[key].push(action);
  }
  names.isPeriodic = true;
  node.periodic = readActions(names, source.periodic, join(at, 'periodic'));
  names.isPeriodic = false;
  node.always = readEdges(names, node, [], source.always ?? [], join(at, 'always'));

  if (source.onDone !== undefined && !parent) refuse('onDone', 'a finished machine takes no transition; use "exit"');
  addEdges(doneEvent(node), source.onDone, join(at, 'onDone'));

  for (const [key, delay, timerAt, value] of listTimers(source.after, join(at, 'after'))) {
    const event = `${TIMER_PREFIX}${key}.${node.id}`;
    const timer: Timer = { state: node, key, event, delay: readDelay(names, delay, timerAt), slot: 0 };
    node.timers.push(timer);
    node.entry.push({ kind: 'arm', timer });
    node.exit.push({ kind: 'disarm', timer });
    addEdges(event, value, timerAt);
  }

  readEach(source.invoke, join(at, 'invoke'), (value, at) => {
    const invoke = readObject(value, at, ['src', 'id', 'input', 'onDone', 'onError', 'description', 'meta']);
    expect(typeof invoke.input !== 'function', `${at}.input`, 'plain data', invoke.input);
    const id = readString(invoke.id ?? `${node.invocations.length}.${node.id}`, `${at}.id`);
    const invocation: Invocation = {
      id: invoke.id as string | undefined,
      callback: names.callback('actors', invoke.src, `${at}.src`),
      input: invoke.input,
      doneEvent: `xstate.done.actor.${id}`,
      errorEvent: `xstate.error.actor.${id}`,
    };
    names.uses.add('invoke');
    node.invocations.push(invocation);
    node.entry.push({ kind: 'invoke', invocation });
    node.exit.push({ kind: 'abort', invocation });
    addEdges(invocation.doneEvent, invoke.onDone, `${at}.onDone`);
    addEdges(invocation.errorEvent, invoke.onError, `${at}.onError`);
  });

  for (const edge of readOn(names, node, source.on, join(at, 'on'))) node.edges.push(edge);
  noteWeights(names, [...node.edges, ...node.always]);
}

/** Where a history state leads when it remembers nothing. */
export function defaultTargets(history: StateNode): readonly StateNode[] {
  const parent = history.parent as StateNode;
  return (history.initial ?? parent.initial)?.targets ?? parent.children;
}

/** A default that led back to a history state of the same parent could go round for ever. */
function checkHistory({ node, at }: StateSource): void {
  if (node.kind === 'history' && defaultTargets(node).some((target) => node.parent?.histories.includes(target))) {
    refuse((node.initial as Edge | undefined)?.at ?? at, 'needs a "target" that is not a history state beside it');
  }
}

/** Numbers the timers from `first` on. Siblings share slots unless they are regions. Returns the first slot unused. */
function assignSlots(node: StateNode, first: number): number {
  let next = first;
  for (const timer of node.timers) timer.slot = next++;
  const shared = next;
  for (const child of node.children) {
    next = Math.max(next, assignSlots(child, node.kind === 'parallel' ? next : shared));
  }
  return next;
}

export function buildChart(input: unknown, expressions: Expressions = new Map()): Chart {
  // A definition past the limit on states is refused before any time goes into copying it.
  readStates(input);
  const definition = frozenCopy(input, new Map(), 0) as MachineDefinition;
  const { tree, states } = readStates(definition);
  checkContext(definition.context);
  const declared = readDeclarations(definition);
  const names = new Vocabulary(tree, declared, expressions);
  for (const state of states) readBehaviour(names, state);
  states.forEach(checkHistory);
  noteDeclaredEvents(names);
  const { callbacks, uses, scratch, registers, size, sentAtOnce, raises, watched, integersAreNumbers } = names;
  const chart: Chart = {
    ...tree,
    definition,
    events: [...names.events],
    ...declared,
    scratch,
    registers,
    size,
    callbacks,
    reads: names.reads,
    messages: names.messages,
    wirings: names.wirings,
    uses,
    sentAtOnce,
    raises,
    watched,
    timerSlots: assignSlots(tree.nodes[0], 0),
    nameOf: (key) => (integersAreNumbers ? (integerOf(key) ?? key) : key),
  };
  checkPayloadsArrive(chart, names.raisedAt);
  return chart;
}
