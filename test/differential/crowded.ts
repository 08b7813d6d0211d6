// Random definitions whose many regions all act on the same few events: they raise, finish and leave in one step, and the
// states around them act too. Every action changes `trace` in a way that shows their order.

import { add, and, chance, gt, lt, not, or, raise, set, stateIn } from 'statefleet';

const SENT = ['go', 'next', 'back'];

/**
 * With `conditions`, actions may stand in an `if`. With `tangles`, the regions depend on one another: an `if` may ask about
 * any state and may raise, regions have history or stand in groups, and their own regions act and leave. With `notes`,
 * some run the action `note`.
 */
export function generateCrowdedChart({ odds, pick, between, several }, { conditions, tangles, notes } = {}) {
  const [raises, leaves, finishes, nested, outer, deep, restless] = several(7, 7, () => odds(0.55));
  const count = between(7, 9);
  const remembers = tangles && !nested && odds(0.7);
  const grouped = tangles && !finishes && odds(0.5);
  const guard = () => pick([chance(0.3), chance(0.6), lt('trace', between(-20, 20)), gt('spare', 0), undefined]);
  const assignment = () =>
    pick([add('trace', between(-9, 9)), add('trace', 'trace'), set('spare', 'trace'), add('trace', 'spare')]);
  const plain = (depth) =>
    conditions && depth && odds(0.3)
      ? {
          type: 'statefleet.if',
          params: {
            guard: guard() ?? chance(0.5),
            actions: several(0, 2, () => plain(depth - 1)),
            otherwise: several(0, 2, () => plain(depth - 1)),
          },
        }
      : assignment();
  const someState = () =>
    odds(0.8)
      ? `#r${between(0, count - 1)}${pick(['', '.a', '.a', '.b', '.b', '.c'])}`
      : pick(['#wide', nested ? '#away' : '#wide', grouped ? '#group' : '#wide']);
  const question = (depth) =>
    depth && odds(0.4)
      ? pick([
          () => not(question(depth - 1)),
          ...[and, or].map((join) => () => join(several(1, 3, () => question(depth - 1)))),
        ])()
      : odds(0.7) || !conditions
        ? stateIn(someState())
        : chance(0.5);
  const asking = (depth) => {
    const part = () =>
      depth
        ? [asking(depth - 1), assignment()]
        : pick([raise(pick(['echo', 'ping'])), assignment(), notes ? 'note' : []]);
    return { type: 'statefleet.if', params: { guard: question(2), actions: part(), otherwise: plain(1) } };
  };
  const quiet = () =>
    tangles && odds(0.15) ? (notes && odds(0.3) ? 'note' : asking(pick([0, 0, 0, 1, 6]))) : plain(3);
  const actions = (raiseOdds = 0.2) =>
    several(0, 2, () =>
      raises && odds(raiseOdds) ? raise(pick(['echo', 'ping', 'unheard']), { external: odds(0.2) }) : quiet(),
    );
  const exitActions = () => actions(leaves && !tangles ? 0.005 : 0.1);
  const way = (r) => (nested && odds(0.7) ? '#away' : `#r${(r + 1) % count}.${remembers ? pick('bh') : 'b'}`);
  // What is raised leads only to assignments, so that every chart comes to rest.
  const hears = (...events) =>
    Object.fromEntries(events.filter(() => odds(0.3)).map((event) => [event, { guard: guard(), actions: plain(1) }]));

  function region(r) {
    const edge = (target) => ({
      target: leaves && odds(0.12) ? way(r) : pick([target, target, target, undefined]),
      guard: guard(),
      actions: actions(),
      reenter: odds(0.15),
    });
    const state = (target) => ({
      entry: actions(0.1),
      exit: exitActions(),
      periodic: odds(0.3) ? actions() : [],
      on: { ...hears('echo', 'ping'), [pick(SENT)]: edge(target), [pick(SENT)]: [edge(target), edge('a')] },
    });
    const half = () => {
      const target = tangles ? pick(['y', 'y', undefined, leaves ? way(r) : 'y']) : 'y';
      const x = { on: { [pick(tangles ? ['go', ...SENT] : SENT)]: { guard: guard(), target, actions: actions() } } };
      return { initial: 'x', states: { x, y: {} } };
    };
    const a = { ...state('b'), after: odds(0.3) ? { [between(2, 5)]: edge('b') } : {} };
    const b = {
      ...state('c'),
      ...(deep && odds(tangles ? 0.5 : 0.2) && { type: 'parallel', states: { p: half(), q: half() } }),
    };
    // Only what its regions pass on reaches the states around them.
    if (tangles && b.states && odds(0.5)) b.on = {};
    const history = remembers && { h: odds(0.6) ? { type: 'history', history: pick(['deep', 'shallow']) } : {} };
    if (restless && odds(0.3)) b.always = { guard: pick([gt('trace', 10), gt('trace', 10), chance(0.2)]), target: 'c' };
    return {
      id: `r${r}`,
      initial: finishes ? pick(['a', 'b', 'c', 'c']) : 'a',
      on: odds(0.3) ? { [pick(SENT)]: { guard: chance(0.1), target: pick(['.a', '.c']) } } : {},
      onDone: finishes && odds(0.2) ? { actions: plain(1) } : undefined,
      states: { a, b, c: finishes ? { type: 'final', entry: plain(1), exit: plain(1) } : state('a'), ...history },
    };
  }

  const frameEdge = (target) => ({
    guard: guard(),
    target: odds(0.4) ? target : undefined,
    actions: actions(),
    reenter: tangles && odds(0.3),
  });
  const frame = (target) =>
    outer && {
      on: { ...hears('echo', 'ping'), [pick(SENT)]: [frameEdge(target), frameEdge(target)] },
      periodic: actions(),
    };
  const regions = several(count, count, (r) => [`r${r}`, region(r)]);
  if (grouped)
    regions.splice(3, 0, ['g', { id: 'group', type: 'parallel', states: Object.fromEntries(regions.splice(3, 2)) }]);
  const own = () => (tangles ? quiet() : plain(1));
  const wide = {
    id: 'wide',
    type: 'parallel',
    states: Object.fromEntries(regions),
    entry: own(),
    exit: own(),
    ...frame(way(0)),
  };
  const fields = { trace: { type: 'i8', overflow: 'wrap' }, spare: { type: 'i8', overflow: 'wrap' } };
  if (!nested) return { ...wide, fields };
  const onDone = finishes ? pick([undefined, 'away', { actions: plain(1) }]) : undefined;
  const away = { id: 'away', on: { go: 'wide', next: '#r0.b' } };
  return { fields, initial: 'wide', ...frame('.away'), states: { wide: { ...wide, onDone }, away } };
}
