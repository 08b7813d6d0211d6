// Random definitions. Each draws its own mix of features, so that a rare pairing is not always drowned by the rest.

import { add, and, cancel, chance, not, or, payload, raise, set, stateIn } from 'statefleet';
import { COMPARISONS } from '../support/numbers.js';
import { FIELD_TYPES } from './data.js';
import { ancestors, isInside, readStates } from './tree.js';
import { NAMED_DELAYS } from './witness.js';

export const EVENTS = ['next', 'back', 'go', 'go.left', 'go.left.fast', 'pay'];
/** A raised event has no payload, so the one event whose transitions read it is never raised. */
const RAISED = EVENTS.filter((event) => event !== 'pay');
const WILDCARDS = ['*', 'go.*', 'go.left.*'];
const TIMER_IDS = ['first', 'second'];
const MAX_STATES = 16;

/** The share of charts that may use each feature. */
const FEATURES = {
  nesting: 0.9,
  parallel: 0.6,
  final: 0.6,
  history: 0.5,
  initialActions: 0.3,
  always: 0.45,
  raise: 0.45,
  delayedRaise: 0.3,
  after: 0.45,
  wildcards: 0.4,
  fields: 0.6,
  payloads: 0.5,
  namedGuards: 0.4,
  invoke: 0.15,
  farTargets: 0.6,
};

function generateStates(random, uses) {
  let count = 0;
  function generate(depth, parentType) {
    const state = depth && random.odds(0.25) ? { id: `id${count}` } : {};
    count++;
    const isParent = depth === 0 || (uses.nesting && random.odds(parentType === 'parallel' ? 0.85 : 0.45));
    if (!isParent || depth > 3 || count > MAX_STATES) {
      const finalOdds = parentType === 'parallel' || depth === 1 ? 0.1 : 0.3;
      return uses.final && random.odds(finalOdds) ? { ...state, type: 'final' } : state;
    }
    if (uses.parallel && random.odds(0.3)) state.type = 'parallel';
    const keys = [...'abcd'].slice(0, random.odds(0.05) ? 1 : random.between(2, depth ? 3 : 4));
    const members = keys.map((key) => [key, generate(depth + 1, state.type)]);
    for (const key of ['h', 'i']) {
      if (!uses.history || !random.odds(key === 'h' && depth ? 0.6 : 0.1)) continue;
      const history = random.pick([{}, { history: 'shallow' }, { history: 'deep' }, { history: 'deep' }]);
      members.splice(random.between(0, members.length), 0, [key, { type: 'history', ...history }]);
    }
    return { ...state, states: Object.fromEntries(members) };
  }
  return { id: 'm', ...generate(0) };
}

/** Any of the ways to write `target` in a transition of `source`. */
function spell(random, source, target) {
  const below = (state) => target.path.slice(state.path.length);
  const named = [target, ...ancestors(target)].filter((state) => state.source.id);
  const relative = [];
  if (isInside(target, source)) relative.push(`.${below(source).join('.')}`);
  if (source.parent && isInside(target, source.parent)) relative.push(below(source.parent).join('.'));
  if (relative.length && random.odds(0.7)) return random.pick(relative);
  const anchor = random.pick(named);
  return [`#${anchor.id}`, ...below(anchor)].join('.');
}

/** Whether two states lie in different regions of one parallel state. */
function areOrthogonal(a, b) {
  if (a === b || isInside(a, b) || isInside(b, a)) return false;
  const common = ancestors(a).find((above) => isInside(b, above));
  return common.kind === 'parallel' && ![a, b].some((state) => common.histories.includes(state));
}

/**
 * `callbackOdds` is how often a place for actions gets a callback. The kernel runs only steps that have none, so
 * charts with few or no callbacks are the ones that test it. `extras` switches on what XState cannot follow.
 */
export function generateChart(random, callbackOdds, extras = {}) {
  const { odds, pick, between, several } = random;
  const uses = Object.fromEntries(Object.entries(FEATURES).map(([name, share]) => [name, odds(share)]));
  if (!callbackOdds) uses.namedGuards = uses.invoke = false;
  const definition = generateStates(random, uses);
  const states = readStates(definition);
  const activatable = states.filter(({ kind, parent }) => parent && kind !== 'history');
  if (uses.fields) {
    definition.fields = {
      count: { type: pick(FIELD_TYPES), initial: between(0, 2) },
      level: { type: pick(['f32', 'f64']), initial: between(0, 4) / 2 },
      wait: { type: 'u8', initial: between(1, 4) },
    };
  }
  const oneOrMany = (items) => (items.length === 1 && odds(0.7) ? items[0] : items);
  const oneOf = (...makers) => pick(makers.filter(Boolean))();

  function operation(readsPayload) {
    const field = pick(['count', 'level']);
    if (readsPayload && odds(0.6)) return [field, payload];
    if (odds(0.15)) return [field, 'wait'];
    return [field, field === 'count' ? between(0, 3) : between(-10, 25) / 10];
  }

  function delay() {
    if (odds(0.15)) return pick(Object.keys(NAMED_DELAYS));
    return uses.fields && odds(0.2) ? 'wait' : pick([0, 1, 2, 2, 3, 3, 5, 5, 8]);
  }

  function guard(readsPayload, depth = 0) {
    const inner = () => guard(readsPayload, depth + 1);
    if (depth < 2 && odds(0.25)) return pick([() => not(inner()), () => pick([and, or])(several(1, 3, inner))])();
    if (extras.chance && odds(0.35))
      return chance(readsPayload && odds(0.3) ? payload : pick([0.2, 0.5, uses.fields ? 'level' : 0.9]));
    const comparison = () => {
      const [field, value] = operation(readsPayload);
      return { type: `statefleet.${pick(Object.keys(COMPARISONS))}`, params: { field, value } };
    };
    const inState = () => {
      const state = pick(activatable);
      const value = state.path.reduceRight((inner, key) => ({ [key]: inner }));
      return stateIn(pick([value, state.path.join('.'), state.source.id ? `#${state.id}` : value]));
    };
    const named = () =>
      oneOf(
        () => 'oddPayload',
        () => ({ type: 'turn', params: { of: between(2, 3) } }),
        uses.fields && (() => ({ type: 'positive', params: { field: 'level' } })),
      );
    return oneOf(inState, uses.fields && comparison, uses.fields && comparison, uses.namedGuards && named);
  }

  function actions(name, readsPayload) {
    const result = [];
    const maybe = (probability, make) => odds(probability) && result.splice(between(0, result.length), 0, make());
    maybe(callbackOdds, () => name);
    maybe(callbackOdds / 8, () => `${name} again`);
    if (uses.fields) {
      maybe(0.3, () => pick([add, add, set])(...operation(readsPayload)));
      maybe(0.08, () => pick([add('count', -1), set('wait', between(1, 5))]));
    }
    if (uses.raise) maybe(0.07, () => raise(pick(RAISED)));
    if (uses.delayedRaise) {
      maybe(0.08, () => raise(pick(RAISED), { delay: delay(), ...(odds(0.6) && { id: pick(TIMER_IDS) }) }));
      maybe(0.06, () => cancel(pick(TIMER_IDS)));
    }
    return oneOrMany(result);
  }

  /** `first`, sometimes with states of other regions. */
  function withOtherRegions(first, candidates) {
    const targets = [first];
    while (odds(0.3)) {
      const others = candidates.filter((other) => targets.every((target) => areOrthogonal(target, other)));
      if (others.length) targets.push(pick(others));
    }
    return targets;
  }

  function targetsFrom(state) {
    const siblings = state.parent?.kind === 'compound' ? state.parent.members.filter((other) => other !== state) : [];
    const near = [...siblings, ...siblings.flatMap(({ histories }) => histories)];
    const inside = states.filter((other) => isInside(other, state));
    if (odds(0.08) && state.parent) return [state];
    if (uses.farTargets && odds(0.3)) return withOtherRegions(pick(odds(0.2) ? states : states.slice(1)), states);
    if (inside.length && (!near.length || odds(0.25))) return withOtherRegions(pick(inside), inside);
    return near.length ? [pick(near)] : [];
  }

  /** With `last` 'guarded' or 'unguarded', the last candidate is sure to be so. */
  function transitions(state, label, last) {
    const readsPayload = uses.payloads && label === 'pay';
    const count = odds(0.25) ? between(2, 3) : 1;
    const candidates = several(count, count, (i) => {
      const targets = odds(0.12) ? [] : targetsFrom(state).map((target) => spell(random, state, target));
      const transition = { actions: actions(`${label}/${i} in ${state.id}`, readsPayload) };
      if (targets.length) transition.target = oneOrMany(targets);
      if (i < count - 1 || last === 'guarded' || (!last && odds(0.2))) transition.guard = guard(readsPayload);
      if (odds(state.parent ? 0.15 : 0.05)) transition.reenter = odds(0.9);
      const isBare = targets.length === 1 && Object.keys(transition).length === 2 && transition.actions.length === 0;
      // XState loses a bare target in an array under `after`: see definitions.test.ts.
      return isBare && !label.startsWith('after') ? targets[0] : transition;
    });
    return oneOrMany(candidates);
  }

  function fillHistory(state) {
    const inside = activatable.filter((other) => isInside(other, state.parent));
    const targets = withOtherRegions(pick(odds(0.5) ? state.parent.children : inside), inside);
    state.source.target = oneOrMany(targets.map((target) => spell(random, state, target)));
  }

  function fillState(state, source) {
    const { id, kind, parent, children } = state;
    if (kind === 'compound') {
      const lasting = children.filter((child) => child.kind !== 'final');
      // A history state with no target falls back on `initial`, which then must not be a history state.
      const defaulted = state.histories.every((history) => history.source.target) ? state.histories : [];
      const target = pick(lasting.length && odds(0.85) ? lasting : [...children, ...defaulted]).key;
      source.initial = uses.initialActions && odds(0.6) ? { target, actions: actions(`initial of ${id}`) } : target;
    }
    source.entry = actions(`enter ${id}`);
    source.exit = actions(`exit ${id}`);
    if (extras.chance && odds(0.2)) source.periodic = actions(`tick ${id}`);
    if (odds(0.25)) source.tags = pick(['red', 'blue', ['red', 'blue']]);
    if (kind === 'final' && odds(0.8)) return;

    source.on = {};
    for (const event of several(children.length ? 0 : 2, children.length ? 2 : 4, () => pick(EVENTS))) {
      source.on[event] = odds(0.06) ? pick([undefined, {}]) : transitions(state, event);
    }
    for (const wildcard of uses.wildcards ? WILDCARDS : []) {
      if (odds(0.1)) source.on = { [wildcard]: odds(0.1) ? undefined : transitions(state, wildcard), ...source.on };
    }
    if (uses.final && parent && children.length && odds(0.7)) source.onDone = transitions(state, 'onDone');
    if (uses.always && odds(children.length ? 0.07 : 0.25)) {
      source.always = transitions(state, 'always', odds(0.75) ? 'guarded' : undefined);
    }
    if (uses.after && odds(0.35)) {
      source.after = Object.fromEntries(several(1, 2, delay).map((key) => [key, transitions(state, `after ${key}`)]));
    }
    if (uses.invoke && odds(0.3)) {
      // An error that no transition takes stops an XState actor, so there is always one to take it.
      const invoke = (i) => ({
        src: 'work',
        input: `work ${i} of ${id}`,
        ...(odds(0.3) && { id: `job${i}of${state.order}` }),
        ...(odds(0.9) && { onDone: transitions(state, `work ${i} done`) }),
        onError: transitions(state, `work ${i} failed`, 'unguarded'),
      });
      source.invoke = oneOrMany(several(1, 2, invoke));
    }
  }

  for (const state of states) if (state.kind === 'history' && odds(0.5)) fillHistory(state);
  for (const state of states) if (state.kind !== 'history') fillState(state, state.order ? state.source : definition);
  return { definition, uses };
}
