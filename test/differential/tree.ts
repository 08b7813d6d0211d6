// Reads a definition into linked states for the model. It shares no code with the library, and checks nothing.

import { cancel, raise } from 'statefleet';

const PREFIX = 'statefleet.';

export const list = (value) => (value === undefined ? [] : [value].flat());

/** `statefleet.lt` gives `lt`; a user's guard or action gives `undefined`. */
export const builtInName = (value) => (value.type?.startsWith(PREFIX) ? value.type.slice(PREFIX.length) : undefined);

/** From the parent outwards, stopping short of `limit`. */
export function ancestors(state, limit) {
  const found = [];
  for (let inner = state; inner !== limit && inner.parent && inner.parent !== limit; inner = inner.parent) {
    found.push(inner.parent);
  }
  return found;
}

/** Strictly inside. Every state is inside `undefined`, which stands for the space around the root. */
export const isInside = (state, outer) => state.parent === outer || (!!state.parent && isInside(state.parent, outer));

export const matchesEvent = (descriptor, event) =>
  descriptor === event ||
  descriptor === '*' ||
  (descriptor.endsWith('.*') && (event === descriptor.slice(0, -2) || event.startsWith(descriptor.slice(0, -1))));

/** The states of a definition in document order, without their behaviour. */
export function readStates(definition) {
  const states = [];
  function read(source, parent, path) {
    const kind = source.type ?? (source.states ? 'compound' : source.history ? 'history' : 'atomic');
    const id = source.id ?? [definition.id ?? '(machine)', ...path].join('.');
    const state = { source, parent, path, id, kind, key: path.at(-1), order: states.length, members: [] };
    states.push(state);
    state.members = Object.entries(source.states ?? {}).map(([key, inner]) => read(inner, state, [...path, key]));
    state.children = state.members.filter((member) => member.kind !== 'history');
    state.histories = state.members.filter((member) => member.kind === 'history');
    return state;
  }
  read(definition, undefined, []);
  return states;
}

/** The key, the candidates and the delay of each timer. In a list, entries with the same delay share a timer. */
function timersOf({ after = {} }) {
  if (!Array.isArray(after)) return Object.entries(after).map(([key, candidates]) => [key, candidates, key]);
  const keyOf = ({ delay }) => delay.params?.text ?? String(delay);
  return [...new Set(after.map(keyOf))].map((key) => {
    const candidates = after.filter((entry) => keyOf(entry) === key);
    return [key, candidates, candidates[0].delay];
  });
}

export function readTree(definition) {
  const states = readStates(definition);
  const [root] = states;
  const descend = (from, keys) => keys.reduce((state, key) => state.members.find((inner) => inner.key === key), from);

  function resolve(source, target) {
    const [head, ...keys] = target.split('.');
    if (head === '') return descend(source, keys);
    if (head[0] !== '#') return descend(source.parent ?? root, [head, ...keys]);
    return descend(
      states.find(({ id }) => `#${id}` === head),
      keys,
    );
  }

  const readTransitions = (source, event, candidates) =>
    [candidates].flat().map((candidate) => {
      const { target, actions, ...rest } = typeof candidate === 'object' ? candidate : { target: candidate };
      const targets = list(target).map((one) => resolve(source, one));
      return { ...rest, source, event, targets, actions: list(actions), forbidden: candidate === undefined };
    });

  for (const state of states) {
    const { id, source } = state;
    const on = { ...source.on };
    if (source.onDone) on[`xstate.done.state.${id}`] = source.onDone;
    state.entry = list(source.entry);
    state.exit = list(source.exit);
    state.periodic = list(source.periodic);
    // SCXML has no `after`: it is a delayed event sent on entry and cancelled on exit.
    for (const [key, candidates, delay] of timersOf(source)) {
      const event = `xstate.after.${key}.${id}`;
      state.entry.push(raise(event, { delay: Number.isNaN(Number(delay)) ? delay : Number(delay), id: event }));
      state.exit.push(cancel(event));
      on[event] = candidates;
    }
    state.invokes = list(source.invoke).map((invoke, i) => ({ id: `${i}.${id}`, ...invoke }));
    for (const invoke of state.invokes) {
      if (invoke.onDone) on[`xstate.done.actor.${invoke.id}`] = invoke.onDone;
      if (invoke.onError) on[`xstate.error.actor.${invoke.id}`] = invoke.onError;
    }
    // SCXML tries transitions in document order. An `on` object stands for exact names, then ever wider wildcards.
    const width = (event) => (event.endsWith('*') ? 1000 - event.length : 0);
    state.transitions = Object.keys(on)
      .sort((a, b) => width(a) - width(b))
      .flatMap((event) => readTransitions(state, event, on[event]));
    state.always = readTransitions(state, undefined, source.always ?? []);
    if (state.kind === 'compound') {
      const { target = source.initial, actions } = source.initial;
      state.initial = { targets: [descend(state, [target])], actions: list(actions) };
    } else if (state.kind === 'history') {
      const { parent } = state;
      state.deep = source.history === 'deep';
      // SCXML demands a default inside the parent. Where it is left out, it is the parent's `initial` or its regions.
      state.initial = source.target
        ? { targets: list(source.target).map((target) => resolve(state, target)) }
        : (parent.initial ?? { targets: parent.children });
    }
  }

  /** The state named by the argument of `stateIn`. A state value must name one branch only. */
  function find(value, from = root) {
    if (typeof value === 'string') return value[0] === '#' ? resolve(root, value) : descend(from, value.split('.'));
    const [[key, inner]] = Object.entries(value);
    return find(inner, descend(from, [key]));
  }

  const steps = states.flatMap(({ transitions, always, initial }) => [...transitions, ...always, initial ?? {}]);
  const actions = [
    ...states.flatMap(({ entry, exit, periodic }) => [...entry, ...exit, ...periodic]),
    ...steps.flatMap((one) => one.actions),
  ];
  return {
    definition,
    root,
    states,
    find,
    actionNames: actions.filter((action) => typeof action === 'string'),
    tags: [...new Set(states.flatMap(({ source }) => list(source.tags)))],
  };
}
