// Random definitions whose many regions all act on the same few events: they raise, finish and leave in one step, and the
// states around them act too. Every action changes `trace` in a way that shows their order.

import { add, chance, gt, lt, raise, set, stateIn } from 'statefleet';

const SENT = ['go', 'next', 'back'];

/**
 * With `conditions`, actions may stand in an `if`. With `tangles`, some depend on all the regions: an `if` that asks about
 * one of them and may raise, and the action `note`.
 */
export function generateCrowdedChart({ odds, pick, between, several }, conditions = false, tangles = false) {
  const [raises, leaves, finishes, nested, outer, deep, restless] = several(7, 7, () => odds(0.55));
  const count = between(7, 9);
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
  const asking = () => ({
    type: 'statefleet.if',
    params: {
      guard: stateIn(`#r${between(0, count - 1)}.${pick(['a', 'b'])}`),
      actions: pick([raise('echo'), assignment(), 'note']),
      otherwise: plain(1),
    },
  });
  const quiet = () => (tangles && odds(0.1) ? pick([asking(), 'note']) : plain(3));
  const actions = (raiseOdds = 0.2) =>
    several(0, 2, () =>
      raises && odds(raiseOdds) ? raise(pick(['echo', 'ping', 'unheard']), { external: odds(0.2) }) : quiet(),
    );
  const exitActions = () => actions(leaves ? 0.005 : 0.1);
  const way = (r) => (nested && odds(0.7) ? '#away' : `#r${(r + 1) % count}.b`);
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
    const half = () => ({
      initial: 'x',
      states: { x: { on: { [pick(SENT)]: { guard: guard(), target: 'y', actions: actions() } } }, y: {} },
    });
    const a = { ...state('b'), after: odds(0.3) ? { [between(2, 5)]: edge('b') } : {} };
    const b = { ...state('c'), ...(deep && odds(0.2) && { type: 'parallel', states: { p: half(), q: half() } }) };
    if (restless && odds(0.3)) b.always = { guard: pick([gt('trace', 10), gt('trace', 10), chance(0.2)]), target: 'c' };
    return {
      id: `r${r}`,
      initial: finishes ? pick(['a', 'b', 'c', 'c']) : 'a',
      on: odds(0.3) ? { [pick(SENT)]: { guard: chance(0.1), target: pick(['.a', '.c']) } } : {},
      onDone: finishes && odds(0.2) ? { actions: plain(1) } : undefined,
      states: { a, b, c: finishes ? { type: 'final', entry: plain(1), exit: plain(1) } : state('a') },
    };
  }

  const frameEdge = (target) => ({ guard: guard(), target: odds(0.4) ? target : undefined, actions: actions() });
  const frame = (target) =>
    outer && {
      on: { ...hears('echo', 'ping'), [pick(SENT)]: [frameEdge(target), frameEdge(target)] },
      periodic: actions(),
    };
  const states = Object.fromEntries(several(count, count, (r) => [`r${r}`, region(r)]));
  const wide = { type: 'parallel', states, entry: plain(1), exit: plain(1), ...frame(way(0)) };
  const fields = { trace: 'i8', spare: 'i8' };
  if (!nested) return { ...wide, fields };
  const onDone = finishes ? pick([undefined, 'away', { actions: plain(1) }]) : undefined;
  const away = { id: 'away', on: { go: 'wide', next: '#r0.b' } };
  return { fields, initial: 'wide', ...frame('.away'), states: { wide: { ...wide, onDone }, away } };
}
