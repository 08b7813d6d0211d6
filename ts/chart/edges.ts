// Transitions and their targets.

import { CONSTANT } from '../../assembly/instructions.js';
import type { TargetFunction } from '../definition/shape.js';
import { unknownName } from '../errors.js';
import { type Dictionary, isDuration, isName, isObject } from '../values.js';
import { readActions, readFormula, readGuard } from './behaviour.js';
import { collect } from './candidates.js';
import { expect, readEach, readFlag, readObject, refuse } from './check.js';
import { MAX_REGISTERS_TO_SHARE } from './code.js';
import { isWildcard } from './events.js';
import { canJoin, termGiven } from './joins.js';
import { expressionText } from './language.js';
import {
  atomsOf,
  type Choice,
  type Edge,
  type Formula,
  type Guard,
  isDescendant,
  type StateNode,
  termOf,
} from './model.js';
import { findConflict, findState, findTarget, spellings } from './paths.js';
import type { Vocabulary } from './vocabulary.js';
import { canSumGuards, drawAmong, sumGuards } from './weights.js';

const INITIAL_KEYS = ['target', 'actions', 'description', 'meta'];
const EDGE_KEYS = [...INITIAL_KEYS, 'targets', 'guard', 'reenter', 'weight'];
const LISTED_KEYS = [...EDGE_KEYS, 'event'];

/** With `within`, a target is a path below that state and must lie inside it. */
function readTarget(names: Vocabulary, source: StateNode, value: unknown, at: string, within?: StateNode): StateNode {
  const { tree } = names;
  const key = names.key(value, at);
  const target =
    (within && findState(tree, within, key)) ?? (within === source ? undefined : findTarget(tree, source, key));
  if (!target) {
    const known = spellings(tree, within ?? source.parent ?? source);
    if (!within) known.push(...spellings(tree, source, '.'), ...tree.nodes.slice(1).map(({ id }) => `#${id}`));
    refuse(at, unknownName('target', value, known));
  }
  if (within && !isDescendant(target, within)) refuse(at, `the target ${target.path} must lie inside ${within.path}`);
  return target;
}

function readWeight(names: Vocabulary, value: unknown, at: string): Formula {
  expect(typeof value !== 'number' || isDuration(value), at, 'a finite weight of 0 or more', value);
  const weight = readFormula(names, value, at);
  if (weight.term.draws) refuse(at, 'a weight cannot be random; the draw among the weights is');
  names.uses.add('weight');
  return weight;
}

/** The candidates that one draw chooses among: those with a weight and with the same events. */
export function weightedAlike(edge: Edge, candidates: readonly Edge[]): Edge[] {
  return candidates.filter(({ weight, events }) => weight && String(events) === String(edge.events));
}

/** Notes what the draws among a state's weighted transitions take, whichever of their guards pass. */
export function noteWeights(names: Vocabulary, edges: readonly Edge[]): void {
  const weighted = edges.filter(({ weight }) => weight);
  for (const alike of collect(weighted.map((edge) => [String(edge.events), edge])).values()) {
    const { term, weights } =
      alike.filter(({ guard }) => guard).length > 1 && canSumGuards(alike)
        ? sumGuards(alike, () => true)
        : drawAmong(alike);
    names.term(term, alike[0].at);
    // Fewer weights may share parts that all of them together do not, and so hold more values.
    if (alike.some(({ guard }) => guard) && weights.some(({ op }) => op !== CONSTANT))
      names.registers = Math.max(names.registers, MAX_REGISTERS_TO_SHARE);
  }
}

/** Returns whether a guard is to be joined, and notes what that takes. */
function noteJoin(names: Vocabulary, guard: Guard, at: string): boolean {
  if (termOf(guard) || atomsOf(guard).filter(termOf).length < 2 || !canJoin(guard)) return false;
  names.term(
    termGiven(guard, () => true),
    at,
  );
  // With other states active, it may share other parts.
  names.registers = Math.max(names.registers, MAX_REGISTERS_TO_SHARE);
  return true;
}

function readEdge(
  names: Vocabulary,
  source: StateNode,
  events: readonly string[],
  fields: Dictionary,
  at: string,
  within?: StateNode,
): Edge {
  const readTargets = (value: unknown): StateNode[] =>
    readEach(value, at, (target) => readTarget(names, source, target, at, within));
  let choice: Choice | undefined;
  if (typeof fields.target === 'function' && !within) {
    const listed = fields.targets as unknown[];
    expect(Array.isArray(listed) && listed.length > 0, `${at}.targets`, 'the states that "target" may return', listed);
    choice = {
      kind: 'choice',
      pick: fields.target as TargetFunction,
      targets: readTargets(listed),
      names: listed.map(String),
      at,
    };
    names.uses.add('choice');
  } else if (fields.targets !== undefined) {
    refuse(`${at}.targets`, 'goes with a "target" function; write several targets as an array under "target"');
  }
  const targets = choice ? [] : readTargets(fields.target);
  const conflict = targets.length > 1 && findConflict(targets);
  if (conflict) refuse(at, `the targets ${conflict[0].path} and ${conflict[1].path} cannot be active together`);

  const payloadReads = names.payloadReads;
  names.edgeEvents = events;
  names.size++;
  const guard = fields.guard === undefined ? undefined : readGuard(names, fields.guard, `${at}.guard`);
  const joins = !!guard && noteJoin(names, guard, at);
  const actions = readActions(names, fields.actions, `${at}.actions`);
  const weight = fields.weight === undefined ? undefined : readWeight(names, fields.weight, `${at}.weight`);
  names.edgeEvents = [];
  const readsPayload = names.payloadReads > payloadReads;
  const reenter = readFlag(fields.reenter, `${at}.reenter`);
  return {
    source,
    events,
    targets,
    choice,
    guard,
    joins,
    actions,
    reenter,
    weight,
    readsPayload,
    forbidden: false,
    at,
  };
}

/** Candidates that were picked out of a longer list, by their paths in it. */
class Listed extends Map<string, Dictionary> {}

/** The candidates for one event, delay or `always`. */
export function readEdges(
  names: Vocabulary,
  source: StateNode,
  events: readonly string[],
  value: unknown,
  at: string,
): Edge[] {
  if (value === undefined || value === null) return [{ ...readEdge(names, source, events, {}, at), forbidden: true }];
  if (value instanceof Listed) return [...value].map(([at, fields]) => readEdge(names, source, events, fields, at));
  return readEach(value, at, (item, at) => {
    expect(isName(item) || isObject(item), at, 'a target or a transition', item);
    return readEdge(names, source, events, isName(item) ? { target: item } : readObject(item, at, EDGE_KEYS), at);
  });
}

/** A state's `on`, in order of priority: exact names, then wildcards from longest to shortest; or as listed. */
export function readOn(names: Vocabulary, source: StateNode, on: unknown, at: string): Edge[] {
  if (Array.isArray(on)) {
    return readEach(on, at, (item, at) => {
      const fields = readObject(item, at, LISTED_KEYS);
      const events = readEach(fields.event, `${at}.event`, (event, at) => names.event(names.key(event, at), at));
      expect(events.length > 0, `${at}.event`, 'an event', fields.event);
      return readEdge(names, source, events, fields, at);
    });
  }
  const transitions = readObject(on ?? {}, at);
  const rank = (event: string): number => (isWildcard(event) ? 1 / event.length : 0);
  return Object.keys(transitions)
    .map((event) => names.event(event, at))
    .sort((a, b) => rank(a) - rank(b))
    .flatMap((event) => readEdges(names, source, [event], transitions[event], `${at}.${event}`));
}

/** A state's `after`, in either form: by the key of each timer, its delay, its path and its candidates. */
export function listTimers(
  after: unknown,
  at: string,
): [key: string, delay: unknown, at: string, candidates: unknown][] {
  if (!Array.isArray(after)) {
    const entries = Object.entries(readObject(after ?? {}, at));
    return entries.flatMap(([key, value]) =>
      value === undefined || value === null ? [] : [[key, key, `${at}.${key}`, value]],
    );
  }
  const timers = new Map<string, [string, unknown, string, Listed]>();
  readEach(after, at, (item, at) => {
    const { delay, ...transition } = readObject(item, at, [...EDGE_KEYS, 'delay']);
    const key = expressionText(delay, `${at}.delay`) ?? (isName(delay) ? String(delay) : at);
    if (!timers.has(key)) timers.set(key, [key, delay, `${at}.delay`, new Listed()]);
    timers.get(key)?.[3].set(at, transition);
  });
  return [...timers.values()];
}

/** A compound state's `initial`, or a history state's default. Either leads into `within`. */
export function readInitial(names: Vocabulary, source: StateNode, value: unknown, at: string, within: StateNode): Edge {
  const fields = isObject(value) ? readObject(value, at, INITIAL_KEYS) : { target: value };
  const edge = readEdge(names, source, [], fields, at, within);
  if (!edge.targets.length) refuse(at, `missing: name the state to start in, such as "${within.children[0].key}"`);
  return edge;
}
