// Random definitions, small and dense, so that their parts get in each other's way.

import fc from 'fast-check';
import { and, cancel, chance, defineMachine, expr, lt, not, raise, stateIn } from 'statefleet';

export const EVENTS = ['a', 'a.x', 'b', 'c'];

/** Every transition has one named action, which is its path in the definition. */
function generate(next) {
  const pick = (items) => items[next(items.length)];
  const states = [];
  const actions = [];

  function addState(path, at, depth, kind) {
    const state = { id: `n${states.length}`, type: kind };
    states.push({ state, path, at, depth });
    if (kind !== 'compound' && kind !== 'parallel') return state;
    const keys = ['p', 'q', 'r', 's'].slice(0, 2 + next(depth ? 2 : 3));
    const leaves = kind === 'parallel' ? ['atomic'] : ['atomic', 'atomic', 'atomic', 'final'];
    const parents = kind === 'parallel' ? ['compound', 'compound', 'compound'] : ['compound', 'parallel'];
    const add = (key, kind) => [key, addState(path ? `${path}.${key}` : key, `${at}states.${key}.`, depth + 1, kind)];
    state.states = Object.fromEntries(keys.map((key) => add(key, pick(depth < 2 ? [...leaves, ...parents] : leaves))));
    if (kind === 'compound') state.initial = 'p';
    if (!next(4))
      Object.assign(state.states, { h: Object.assign(add('h', 'history')[1], { history: pick(['deep', 'shallow']) }) });
    return state;
  }

  // In a chart with few transitions, or many that are forbidden, some events have no taker.
  const [eventOdds, banOdds] = pick([
    [4, 8],
    [4, 8],
    [4, 2],
    [12, 3],
  ]);
  const root = addState('', '', 0, pick(['compound', 'compound', 'parallel']));
  const anyId = () => `#${pick(states).state.id}`;
  const activeId = () => `#${pick(states.slice(1).filter(({ state }) => state.type !== 'history')).state.id}`;
  const guards = [
    () => 'maybe',
    () => pick([lt('x', 1), expr('x < 1'), expr('random() < 0.5')]),
    () => chance(pick([0, 0.5, 1])),
    () => stateIn(activeId()),
    () => not(stateIn(activeId())),
    () => and([lt('x', 1), pick(['maybe', stateIn(activeId())])]),
  ];

  /** Each id is its event's name, so that a test can tell what a `cancel` would drop. */
  function builtIn() {
    const event = pick(EVENTS);
    // Delayed events can multiply, so a run has time for only a few generations of them.
    const delayed = raise(event, { delay: 40, id: event });
    const branch = { type: 'statefleet.if', params: { guard: stateIn(activeId()), actions: delayed } };
    return pick([raise(event), raise(event), raise(event, { external: true }), delayed, branch, cancel(event)]);
  }

  const weight = () => pick([0, 1, 2, 'x', expr('1 - x'), expr('x ? 1 : 3')]);

  function transition(at, { path }, weightOdds = 8) {
    actions.push(at);
    const parent = path.slice(0, -1);
    const near = states.filter((other) => other.path.startsWith(parent) && other.path.length === path.length);
    const nearId = () => `#${pick(near).state.id}`;
    const targets = [anyId(), anyId()];
    return {
      ...pick([{}, { target: anyId() }, { target: anyId() }, { target: nearId() }, { target: nearId() }]),
      ...(next(12) ? {} : { target: (id) => targets[id % 2], targets }),
      guard: next(2) ? undefined : pick(guards)(),
      actions: next(6) ? at : [at, builtIn()],
      weight: next(weightOdds) ? undefined : weight(),
      reenter: !next(5),
    };
  }

  for (const entry of states) {
    const { state, at, depth } = entry;
    if (state.type === 'history') continue;
    const candidates = (at) =>
      next(3) ? transition(at, entry) : [0, 1, 2].slice(0, 2 + next(2)).map((i) => transition(`${at}[${i}]`, entry, 2));
    const events = [...EVENTS, 'a.*', '*'].filter((event) => !next(event.endsWith('*') ? 14 : eventOdds));
    state.on = Object.fromEntries(
      events.map((event) => [event, next(banOdds) ? candidates(`${at}on.${event}`) : null]),
    );
    if (!next(10)) state.always = candidates(`${at}always`);
    if (!next(10)) state.after = { 10: transition(`${at}after.10`, entry) };
    else if (!next(12)) {
      const delay = pick([expr('uniform(4, 9)'), expr('10 * x'), 'x']);
      state.after = [{ delay, ...transition(`${at}after[0]`, entry) }];
    }
    if (!next(6)) state[pick(['entry', 'exit', 'periodic'])] = builtIn();
    if (state.states && depth && next(2)) state.onDone = candidates(`${at}onDone`);
  }
  const paths = states.filter(({ state, depth }) => depth && state.type !== 'history').map(({ path }) => path);
  return { definition: { ...root, fields: { x: 'u8' } }, paths, actions };
}

export const charts = fc.noBias(fc.noShrink(fc.infiniteStream(fc.nat()))).map((numbers) => {
  const next = (bound) => numbers.next().value % bound;
  const chart = generate(next);
  return { ...chart, machine: defineMachine(chart.definition), next };
});
