// States and their transitions.

import { join } from '../chart/check.js';
import { show } from '../errors.js';
import type { Dictionary } from '../values.js';
import { readActions, readDoneData, readExitPoint, readScript } from './actions.js';
import { readFirstValues } from './assignments.js';
import { readCondition } from './conditions.js';
import { readDescriptors } from './events.js';
import { childrenNamed, choice, optional, STATES, words } from './grammar.js';
import type { Ids } from './ids.js';
import { readInvoke } from './invoke.js';
import { hasActions } from './lapses.js';
import { marking } from './marks.js';
import type { Reading } from './reading.js';
import { type Element, refuse } from './xml.js';

/** Leaves out what is not set, so that the definition reads as if written by hand. */
export function compact(part: Dictionary): Dictionary {
  const isSet = (value: unknown): boolean => (Array.isArray(value) ? value.length > 0 : value !== undefined);
  return Object.fromEntries(Object.entries(part).filter(([, value]) => isSet(value)));
}

function readTargets(ids: Ids, element: Element, attribute: string): Element[] {
  return ids.listedIn(element, attribute).map((id) => ids.find(id, element));
}

function spell(ids: Ids, targets: readonly Element[]): string | string[] {
  const spelled = targets.map((target) => `#${ids.of(target)}`);
  return spelled.length === 1 ? spelled[0] : spelled;
}

function readTransition(reading: Reading, source: Element, transition: Element): Dictionary {
  const { ids } = reading;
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
    event: readDescriptors(transition, reading.hasInvoke),
    target: spell(ids, targets),
    guard: optional(transition, 'cond') && readCondition(reading, transition),
    actions: readActions(reading, transition),
    reenter: targets.length && mayStay && !staysInside && source.name !== 'scxml' ? true : undefined,
    meta: marking(event ? { event } : {}),
  });
}

/** The one transition of an `<initial>` or a `<history>`. */
function readDefault(reading: Reading, parent: Element, at: string): Dictionary {
  const { ids, origins } = reading;
  const [transition, second] = childrenNamed(parent, 'transition');
  if (second) refuse(second, `<${parent.name}> takes only one transition; choose in a state that it leads to`);
  for (const name of ['event', 'cond'].filter((name) => optional(transition, name))) {
    const problem = `cannot have "${name}" inside <${parent.name}>`;
    // Qt Creator gives every transition that it draws an event, which means nothing here.
    if (name === 'event') reading.code.allow(transition, problem);
    else refuse(transition, `${problem}; test it in the state that this leads to`);
  }
  const targets = readTargets(ids, transition, 'target');
  if (!targets.length) refuse(transition, `needs a "target" inside <${parent.name}>`);
  origins.push([at, transition]);
  return compact({ target: spell(ids, targets), actions: readActions(reading, transition) });
}

/** The transitions of an `<initial>` that chooses among them, as hsmcpp's entry points do. */
function entryPointsOf(state: Element): Element[] {
  const transitions = childrenNamed(state, 'initial').flatMap((initial) => initial.children);
  const asks = (one: Element): unknown => optional(one, 'cond') ?? (transitions.length > 1 && optional(one, 'event'));
  return transitions.some(asks) ? transitions : [];
}

/** A state to start in, which is left by the first entry point whose guard passes. */
function readChooser(reading: Reading, state: Element, id: string, transitions: readonly Element[]): Dictionary {
  const { ids, code } = reading;
  const always = transitions.map((transition) => {
    const problem = 'an <initial> cannot choose among transitions';
    const [event, cond] = [optional(transition, 'event'), optional(transition, 'cond')];
    const targets = readTargets(ids, transition, 'target');
    code.allow(transition, problem);
    if (!targets.length || !targets.every((target) => ids.isInside(target, state))) {
      refuse(transition, `needs a "target" inside the parent of its <initial>`);
    }
    const guard = event
      ? code.callback(transition, problem, cond ? `${event} [${cond}]` : event, cond ?? '')
      : cond && readCondition(reading, transition);
    return compact({
      target: spell(ids, targets),
      guard,
      actions: readActions(reading, transition),
      meta: marking({}),
    });
  });
  return { id, always, meta: marking({ unnamed: true }) };
}

/** Editors leave an `<initial>` or a `<history>` like this until its arrow is drawn. */
function leadsNowhere({ code }: Reading, element: Element): boolean {
  if (element.children.some((transition) => optional(transition, 'target') || transition.children.length)) return false;
  const [transition] = element.children;
  code.tolerate(
    transition ?? element,
    transition ? `needs a "target" inside <${element.name}>` : 'needs a <transition>',
  );
  return true;
}

function readInitial(reading: Reading, state: Element, at: string): unknown {
  const { ids, code } = reading;
  const [first] = childrenNamed(state, 'state', 'parallel', 'final');
  const [written, second] = childrenNamed(state, 'initial');
  const named = ids.listedIn(state, 'initial');
  if (!first && (written || named.length)) {
    const problem = 'an "initial" needs child states to start in; name the first state on its parent';
    // A leftover of deleted children does nothing, but `initial="true"` and actions were meant to.
    if (named[0] === 'true' || (written && hasActions(written))) refuse(state, problem);
    code.tolerate(written ?? state, problem);
    return undefined;
  }
  const targets = readTargets(ids, state, 'initial');
  const twice = 'the initial state is given twice; keep one';
  if (second) refuse(second, twice);
  if (written && named.length) {
    // Qt Creator writes both the attribute and the element.
    const chosen = String(written.children.map((transition) => ids.listedIn(transition, 'target')));
    if (!chosen) code.tolerate(written, twice);
    else if (chosen !== String(named)) refuse(written, twice);
  }
  if (written && !leadsNowhere(reading, written)) return readDefault(reading, written, join(at, 'initial'));
  if (!targets.length) return first && ids.of(first);
  const isChild = targets.length === 1 && state.children.includes(targets[0]);
  return isChild ? ids.of(targets[0]) : { target: spell(ids, targets) };
}

/** Regions act in document order, but an object lists keys that are whole numbers first, ascending. */
function checkRegionOrder(ids: Ids, parallel: Element): void {
  const regions = childrenNamed(parallel, 'state', 'parallel', 'final');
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
    const fallback =
      state.children.length && !leadsNowhere(reading, state) ? readDefault(reading, state, `${at}.target`) : {};
    return compact({ id, type: name, history, ...fallback, meta });
  }
  if (name === 'parallel') checkRegionOrder(ids, state);

  const transitions = { on: [] as Dictionary[], always: [] as Dictionary[] };
  for (const element of childrenNamed(state, 'transition')) {
    const transition = readTransition(reading, state, element);
    const key = transition.event ? 'on' : 'always';
    origins.push([`${join(at, key)}[${transitions[key].length}]`, element]);
    transitions[key].push(transition);
  }
  const each = <T>(name: string, read: (reading: Reading, element: Element) => T | T[]): T[] =>
    childrenNamed(state, name).flatMap((element) => read(reading, element));
  const entry = [
    readFirstValues(reading, state),
    each('script', readScript),
    each('onentry', readActions),
    each('donedata', readDoneData),
    readExitPoint(reading, state),
  ].flat();
  const [exit, invoke] = [each('onexit', readActions), each('invoke', readInvoke)];
  const children = childrenNamed(state, ...STATES).map((child) => {
    const key = ids.of(child);
    return [key, readState(reading, child, join(at, `states.${key}`))];
  });
  const entryPoints = entryPointsOf(state);
  const chooser = entryPoints.length ? ids.inside(state, 'initial') : undefined;
  if (chooser) children.push([chooser, readChooser(reading, state, chooser, entryPoints)]);
  return compact({
    id,
    type: name === 'parallel' || name === 'final' ? name : undefined,
    initial: name === 'parallel' ? undefined : (chooser ?? readInitial(reading, state, at)),
    entry,
    exit,
    invoke,
    ...transitions,
    meta,
    states: children.length ? Object.fromEntries(children) : undefined,
  });
}
