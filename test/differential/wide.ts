// Random definitions with many regions, which the engine may step one by one. They share events and fields, look at
// one another, raise, finish, and are left and entered.

import { add, and, chance, gt, gte, lt, not, or, payload, raise, set, stateIn } from 'statefleet';
import { EVENTS } from './generate.js';

/** The share of charts that may use each feature. */
const FEATURES = {
  outer: 0.5,
  nested: 0.4,
  leaving: 0.5,
  grouped: 0.25,
  deep: 0.3,
  history: 0.25,
  always: 0.5,
  after: 0.5,
  periodic: 0.4,
  raise: 0.3,
  final: 0.3,
  stateIn: 0.4,
  actions: 0.7,
  wildcards: 0.2,
};

export function generateWideChart(random, callbackOdds) {
  const { odds, pick, between, several } = random;
  const uses = Object.fromEntries(Object.entries(FEATURES).map(([name, share]) => [name, odds(share)]));
  const sizes = several(3, pick([4, 7, 11]), () => between(2, 3));
  const someState = (r = between(0, sizes.length - 1)) => `#r${r}.s${between(0, sizes[r] - 1)}`;
  const maybe = (feature, probability, make) => (uses[feature] && odds(probability) ? make() : undefined);

  const atom = () =>
    maybe('stateIn', 0.3, () => stateIn(someState())) ??
    (odds(callbackOdds / 2)
      ? 'oddPayload'
      : pick([chance(0.4), chance('level'), lt('count', between(0, 6)), gte('level', 0.5)]));
  const guard = () => (odds(0.7) ? atom() : pick([and, or])([atom(), not(atom())]));
  const action = () =>
    maybe('raise', 0.1, () => raise(pick(['next', 'back']), { external: odds(0.3) })) ??
    (odds(callbackOdds)
      ? 'note'
      : pick([
          add('count', 1),
          add('count', -2),
          set('count', 'wait'),
          set('wait', 'count'),
          set('level', 0.25),
          add('level', 0.125),
        ]));
  const actions = (probability) => maybe('actions', probability, () => several(1, 2, action)) ?? [];
  const edge = (target, guarded = odds(0.6)) => ({
    target,
    guard: guarded ? guard() : undefined,
    actions: actions(0.3),
    reenter: odds(0.1),
  });
  const farTarget = () => (uses.nested && odds(0.7) ? '#away' : someState());

  function state(r, s) {
    const target = () => maybe('leaving', 0.04, farTarget) ?? (odds(0.1) ? undefined : `s${between(0, sizes[r] - 1)}`);
    const edges = () => several(1, 2, (i) => edge(target(), !i && odds(0.7)));
    const events = several(1, 3, () => maybe('wildcards', 0.1, () => pick(['*', 'go.*'])) ?? pick(EVENTS));
    const own = { entry: actions(0.25), exit: actions(0.2) };
    if (s && s === sizes[r] - 1 && uses.final && odds(0.7)) return { ...own, type: 'final' };
    const inner = { initial: 'x', states: { x: { on: { back: edge('y') } }, y: { on: { back: edge('x') } } } };
    if (uses.history && odds(0.5))
      Object.assign(inner, { initial: 'h', states: { ...inner.states, h: { type: 'history', target: 'x' } } });
    return {
      ...own,
      ...maybe('deep', 0.3, () => inner),
      on: Object.fromEntries(events.map((event) => [event, odds(0.05) ? null : edges()])),
      // Forwards only, so that most charts come to rest.
      always: maybe('always', 0.3, () => (s + 1 < sizes[r] ? edge(`s${s + 1}`, true) : undefined)),
      after: maybe('after', 0.4, () => ({ [pick([2, 3, 5, 'wait'])]: edges() })),
      periodic: maybe('periodic', 0.4, () => actions(1)),
    };
  }

  const regions = sizes.map((size, r) => [
    `r${r}`,
    {
      id: `r${r}`,
      initial: 's0',
      exit: actions(0.1),
      states: Object.fromEntries(several(size, size, (s) => [`s${s}`, state(r, s)])),
    },
  ]);
  if (uses.grouped)
    regions.splice(1, 0, ['group', { type: 'parallel', states: Object.fromEntries(regions.splice(1, 2)) }]);
  const outerEdge = () => edge(maybe('leaving', 0.5, farTarget));
  const outer = () =>
    maybe('outer', 0.8, () => ({
      on: { [pick(EVENTS)]: outerEdge(), pay: { guard: gt('count', payload), actions: add('level', payload) } },
      always: maybe('always', 0.3, () => ({ guard: and([gt('count', 4), guard()]), actions: set('count', 0) })),
      after: maybe('after', 0.3, () => ({ 7: outerEdge() })),
      periodic: maybe('periodic', 0.5, () => actions(1)),
    }));
  const wide = { id: 'wide', type: 'parallel', states: Object.fromEntries(regions), entry: actions(0.3), ...outer() };
  const away = { id: 'away', on: { next: edge('wide'), back: edge(someState()) }, after: { 4: 'wide' } };
  const fields = { count: 'i16', level: { type: 'f32', initial: 0.5 }, wait: { type: 'u8', initial: 3 } };
  if (!uses.nested) return { ...wide, fields };
  return { fields, initial: pick(['wide', 'away']), ...outer(), states: { wide: { ...wide, onDone: 'away' }, away } };
}
