// Random definitions with large parallel states anywhere: beside one another, inside the regions of another, and under
// history. Any state may take an event, and go to any other. Every action changes `trace` in a way that shows their order.

import { add, and, chance, gt, lt, not, raise, set, stateIn } from 'statefleet';

const SENT = ['go', 'next', 'back'];

/** A tree of `{ id, type, children, histories }`. */
function generateShape({ odds, pick, between, several }, { finishes, remembers }) {
  let count = 0;
  const node = (type, children = [], historyOdds = 0.35) => ({
    id: `s${count++}`,
    type,
    children,
    histories: children.length && remembers && odds(historyOdds) ? [node(pick(['deep', 'deep', 'shallow']))] : [],
  });
  const leaf = () => node('atomic');
  const small = (ends) => node('compound', [leaf(), ...several(0, 1, leaf), ends ? node('final') : leaf()], 0.08);
  const region = (ends) => {
    if (odds(0.08)) return node('parallel', [small(ends), small(ends)], 0.1);
    return odds(0.06) ? node(ends ? 'final' : 'atomic') : small(ends);
  };
  function parallel(depth, least, most, ends = finishes && odds(0.6)) {
    const children = several(least, most, () => region(ends));
    for (let left = depth && between(1, 2); left; left--) {
      const inner = odds(0.4) ? parallel(depth - 1, 5, 6, ends) : modes(depth - 1, ends);
      children.splice(between(0, children.length), 0, inner);
    }
    return node('parallel', children);
  }
  function modes(depth, ends = finishes && odds(0.5)) {
    const wide = () => (depth ? parallel(depth, 0, 3) : parallel(0, 5, 6));
    const others = several(1, 2, () => pick([leaf, region, () => parallel(0, 5, 5), () => parallel(0, 2, 2)])());
    const children = odds(0.7) ? [wide(), ...others] : [...others, wide()];
    return node('compound', ends ? [...children, node('final')] : children, 0.5);
  }
  return pick([() => modes(0, false), () => modes(1, odds(0.2)), () => parallel(1, 1, 3), () => parallel(1, 0, 1)])();
}

/** With `conditions`, an `if` may ask what only the entity can answer. */
export function generateBranchingChart(random, { conditions } = {}) {
  const { odds, pick, between, several } = random;
  const [finishes, remembers, raises, restless, timed] = several(5, 5, () => odds(0.55));
  const farOdds = pick([0, 0.02, 0.08]);
  const root = generateShape(random, { finishes, remembers });
  const listBelow = (state) => state.children.flatMap((child) => [child, ...listBelow(child)]);
  const targetsBelow = (state) => [
    ...listBelow(state),
    ...[state, ...listBelow(state)].flatMap((one) => one.histories),
  ];
  const someState = () => stateIn(`#${pick(listBelow(root)).id}`);

  const atom = () => pick([chance(0.2), chance(0.5), lt('trace', between(-40, 40)), gt('spare', 0)]);
  const guard = () => (odds(0.1) ? and([not(someState()), atom()]) : atom());
  const assignment = () =>
    pick([add('trace', between(-9, 9)), add('trace', 'trace'), set('spare', 'trace'), add('trace', 'spare')]);
  const asking = () => ({
    type: 'statefleet.if',
    params: { guard: conditions && odds(0.4) ? atom() : someState(), actions: assignment(), otherwise: assignment() },
  });
  const action = () =>
    raises && odds(0.06) ? raise('echo', { external: odds(0.2) }) : odds(0.1) ? asking() : assignment();
  const actions = (probability) => (odds(probability) ? several(1, 2, action) : []);

  function define(state, parent) {
    const { id, type, children, histories } = state;
    const own = { id, entry: actions(0.3), exit: actions(0.3) };
    if (type === 'final') return { ...own, type };
    const near = parent?.type === 'compound' ? [...parent.children, ...parent.histories] : [];
    const target = () => {
      const inner = children.length && odds(0.4);
      const choices = odds(farOdds) ? targetsBelow(root) : inner ? targetsBelow(state) : near;
      return choices.length && odds(0.85) ? `#${pick(choices).id}` : undefined;
    };
    const edge = () => ({
      guard: odds(0.9) ? guard() : undefined,
      target: target(),
      actions: actions(0.5),
      reenter: odds(0.1),
    });
    const isGroup = type === 'parallel' && odds(0.25);
    const on = Object.fromEntries(
      several(+!children.length, 2, () => [pick(SENT), odds(0.02) ? null : several(1, 2, edge)]),
    );
    // What is raised, or follows by itself, leads only to what cannot repeat, so that every chart comes to rest.
    if (odds(0.1)) on.echo = { guard: guard(), actions: assignment() };
    const spends = { guard: and([gt('spare', 60), atom()]), actions: set('spare', 0) };
    const acts = {
      ...own,
      on,
      always: restless && odds(0.1) ? spends : [],
      after: timed && odds(0.1) ? { [between(2, 5)]: edge() } : {},
      periodic: actions(0.2),
      ...(parent && children.length && finishes && odds(0.4) && { onDone: { actions: assignment() } }),
    };
    const states = [
      ...children.map((child) => [child.id, define(child, state)]),
      ...histories.map((one) => [one.id, { id: one.id, type: 'history', history: one.type }]),
    ];
    return {
      ...(isGroup ? { id } : acts),
      ...(type === 'parallel' && { type }),
      ...(type === 'compound' && { initial: (odds(0.4) && parent ? pick(children) : children[0]).id }),
      ...(children.length && { states: Object.fromEntries(states) }),
    };
  }

  return {
    ...define(root),
    fields: { trace: { type: 'i8', overflow: 'wrap' }, spare: { type: 'i8', overflow: 'wrap' } },
  };
}
