// States and their transitions.

import { join } from '../chart/check.js';
import { show } from '../errors.js';
import type { Dictionary } from '../values.js';
import { readActions } from './actions.js';
import { readCondition } from './conditions.js';
import { readDescriptors } from './events.js';
import { childrenNamed, choice, optional, STATES, words } from './grammar.js';
import type { Ids } from './ids.js';
import { marking } from './marks.js';
import { type Element, refuse } from './xml.js';

export interface Reading {
  readonly ids: Ids;
  /** The element behind each path in the definition. */
  readonly origins: [at: string, element: Element][];
}

/** Leaves out what is not set, so that the definition reads as if written by hand. */
function compact(part: Dictionary): Dictionary {
  const isSet = (value: unknown): boolean => (Array.isArray(value) ? value.length > 0 : value !== undefined);
  return Object.fromEntries(Object.entries(part).filter(([, value]) => isSet(value)));
}

function readTargets(ids: Ids, element: Element, attribute: string): Element[] {
  return words(element, attribute).map((id) => ids.find(id, element));
}

function spell(ids: Ids, targets: readonly Element[]): string | string[] {
  const spelled = targets.map((target) => `#${ids.of(target)}`);
  return spelled.length === 1 ? spelled[0] : spelled;
}

function readTransition(ids: Ids, source: Element, transition: Element): Dictionary {
  const targets = readTargets(ids, transition, 'target');
  // type="internal" only has an effect on a compound state, and only if every target lies inside it.
  const staysInside =
    choice(transition, 'type', ['external', 'internal']) === 'internal' &&
    source.name === 'state' &&
    targets.every((target) => ids.isInside(target, source));
  // Any other transition leaves its source without being told to. What a history state remembers may lie inside it.
  const mayStay = targets.every(
    (target) => target === source || target.name === 'history' || ids.isInside(target, source),
  );
  const event = words(transition, 'event').join(' ');
  return compact({
    event: readDescriptors(transition),
    target: spell(ids, targets),
    guard: optional(transition, 'cond') && readCondition(ids, transition),
    actions: readActions(ids, transition),
    reenter: targets.length && mayStay && !staysInside && source.name !== 'scxml' ? true : undefined,
    meta: marking(event ? { event } : {}),
  });
}

/** The one transition of an `<initial>` or a `<history>`. */
function readDefault({ ids, origins }: Reading, parent: Element, at: string): Dictionary {
  const [transition, second] = parent.children;
  if (!transition) refuse(parent, 'needs a <transition>');
  if (second) refuse(second, `<${parent.name}> takes only one transition`);
  for (const name of ['event', 'cond']) {
    if (optional(transition, name)) refuse(transition, `cannot have "${name}" inside <${parent.name}>`);
  }
  const targets = readTargets(ids, transition, 'target');
  if (!targets.length) refuse(transition, `needs a "target" inside <${parent.name}>`);
  origins.push([at, transition]);
  return compact({ target: spell(ids, targets), actions: readActions(ids, transition) });
}

function readInitial(reading: Reading, state: Element, at: string): unknown {
  const { ids } = reading;
  const [first] = childrenNamed(state, 'state', 'parallel', 'final');
  const [element, second] = childrenNamed(state, 'initial');
  const targets = readTargets(ids, state, 'initial');
  if (second || (element && targets.length)) refuse(second ?? element, 'the initial state is given twice; keep one');
  if (!first && (element || targets.length)) refuse(element ?? state, 'an "initial" needs child states to start in');
  if (element) return readDefault(reading, element, join(at, 'initial'));
  if (!targets.length) return first && ids.of(first);
  const isChild = targets.length === 1 && state.children.includes(targets[0]);
  return isChild ? ids.of(targets[0]) : { target: spell(ids, targets) };
}

/** Regions act in document order, but an object lists keys that are whole numbers first, ascending. */
function checkRegionOrder(ids: Ids, parallel: Element): void {
  const regions = childrenNamed(parallel, 'state', 'parallel');
  const listed = Object.keys(Object.fromEntries(regions.map((region) => [ids.of(region), region])));
  const moved = listed.find((id, i) => id !== ids.of(regions[i]));
  if (moved !== undefined) {
    refuse(
      ids.find(moved, parallel),
      `a region with the id ${show(moved)} would lose its place; start it with a letter`,
    );
  }
}

/** The root's mark speaks for the states that have an id. */
function stateMarking(state: Element): Dictionary | undefined {
  const isRoot = state.name === 'scxml';
  if (!optional(state, isRoot ? 'name' : 'id')) return marking({ unnamed: true });
  return isRoot ? marking({}) : undefined;
}

export function readState(reading: Reading, state: Element, at: string): Dictionary {
  const { ids, origins } = reading;
  const { name } = state;
  const id = name === 'scxml' ? optional(state, 'name') : ids.of(state);
  const meta = stateMarking(state);
  origins.push([at, state]);
  if (name === 'history') {
    const history = choice(state, 'type', ['shallow', 'deep']);
    const fallback = state.children.length ? readDefault(reading, state, `${at}.target`) : {};
    return compact({ id, type: name, history, ...fallback, meta });
  }
  if (name === 'parallel') checkRegionOrder(ids, state);

  const transitions = { on: [] as Dictionary[], always: [] as Dictionary[] };
  for (const element of childrenNamed(state, 'transition')) {
    const transition = readTransition(ids, state, element);
    const key = transition.event ? 'on' : 'always';
    origins.push([`${join(at, key)}[${transitions[key].length}]`, element]);
    transitions[key].push(transition);
  }
  const handlers = (name: string): unknown => childrenNamed(state, name).flatMap((block) => readActions(ids, block));
  const children = childrenNamed(state, ...STATES).map((child) => {
    const key = ids.of(child);
    return [key, readState(reading, child, join(at, `states.${key}`))];
  });
  return compact({
    id,
    type: name === 'parallel' || name === 'final' ? name : undefined,
    initial: name === 'parallel' ? undefined : readInitial(reading, state, at),
    entry: handlers('onentry'),
    exit: handlers('onexit'),
    ...transitions,
    meta,
    states: children.length ? Object.fromEntries(children) : undefined,
  });
}
