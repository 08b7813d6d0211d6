// Generates XState 4 files, and runs each on xstate@4 and, through `fromJSON`, here.

import { createInstance, defineMachine } from 'statefleet';
import { fromJSON } from 'statefleet/load';
import { actions, createMachine, interpret } from 'xstate4';
import { createRandom } from './random.js';

const EVENTS = ['e', 'f', 'g', 'h'];
const MAX_ACTIONS = 400;

/** Each seed draws its own mix of features, so that one which is refused does not hide the others. */
export function generateFile(seed) {
  const { odds, pick, between, several } = createRandom(seed);
  const rate = (share, value) => (odds(share) ? value : 0);
  const rates = {
    logged: pick([0.2, 0.6, 1]),
    parallel: rate(0.6, 0.4),
    history: rate(0.25, 0.5),
    final: rate(0.3, 0.3),
    raise: rate(0.35, 0.25),
    always: rate(0.3, 0.15),
    after: rate(0.3, 0.25),
    wildcard: rate(0.2, 0.2),
    far: pick([0, 0.1, 0.5]),
  };
  const nodes = [];
  let count = 0;

  function makeState(parent, key, depth) {
    const node = { parent, key, id: `s${count++}`, children: [] };
    node.state = { id: node.id };
    const { state } = node;
    nodes.push(node);
    if (odds(rates.logged)) Object.assign(state, { entry: [`enter ${node.id}`], exit: [`exit ${node.id}`] });
    if (depth && (depth > 2 || odds(parent.state.type ? 0.2 : 0.55))) {
      if (key !== 'a' && !parent.state.type && odds(rates.final)) state.type = 'final';
      return node;
    }
    Object.assign(state, odds(rates.parallel) ? { type: 'parallel' } : { initial: 'a' });
    node.children = several(2, depth ? 2 : 3, (i) => makeState(node, 'abc'[i], depth + 1));
    if (depth && odds(rates.history)) {
      const history = { id: `s${count++}`, type: 'history', history: pick(['shallow', 'deep']) };
      if (state.initial && odds(0.1)) history.target = 'b';
      node.children.push({ parent: node, key: 'past', id: history.id, state: history, children: [] });
    }
    state.states = Object.fromEntries(node.children.map((child) => [child.key, child.state]));
    return node;
  }

  const below = (node) =>
    node.children.flatMap((child) => [[child.key], ...below(child).map((path) => [child.key, ...path])]);

  function makeTarget(node) {
    const inside = () => `${node.parent || odds(0.7) ? '.' : ''}${pick(below(node)).join('.')}`;
    if (node.state.type === 'parallel' && odds(0.2)) {
      const within = (region) => [region.key, ...pick([[], ...below(region)])].join('.');
      return node.children.slice(0, 2).map((region) => `.${within(region)}`);
    }
    if (odds(rates.far)) return `#${pick(nodes.flatMap((one) => [one, ...one.children])).id}`;
    return !node.parent || (node.children.length && odds(0.5)) ? inside() : pick(below(node.parent)).join('.');
  }

  const makeActions = () => [
    `do ${count++}`,
    ...(odds(rates.raise)
      ? [{ type: pick(['xstate.raise', 'xstate.raise', 'xstate.send']), event: { type: pick(EVENTS) } }]
      : []),
  ];

  const makeTransition = (node, cond = odds(0.3)) => ({
    ...(odds(0.85) && { target: makeTarget(node) }),
    ...(odds(0.7) && { actions: makeActions() }),
    ...(cond && { cond: pick(['even', 'third']) }),
    ...(odds(0.05) && { in: `#${pick(nodes.slice(1)).id}` }),
    ...(odds(0.2) && { internal: odds(0.5) }),
  });

  const root = makeState(undefined, '', 0);
  const density = pick([0.3, 0.7]);
  for (const node of nodes.filter(({ state }) => state.type !== 'final')) {
    const { state } = node;
    const events = several(0, 2, () => (odds(rates.wildcard) ? '*' : pick(EVENTS))).filter(() => odds(density));
    state.on = Object.fromEntries(
      events.map((event) => [event, odds(0.05) ? null : several(1, 2, () => makeTransition(node))]),
    );
    const leaving = () => ({ ...makeTransition(node, true), target: pick(node.parent.children).key });
    if (node.parent && odds(rates.always)) state.always = leaving();
    if (node.parent && odds(rates.always)) state.on[''] = leaving();
    if (odds(rates.after)) state.after = { [between(1, 3) * 100 + nodes.indexOf(node) * 1.37]: makeTransition(node) };
    if (node.parent && node.children.length && odds(rates.final * 2)) state.onDone = makeTransition(node);
    if (odds(rates.raise / 2)) state.entry = makeActions();
  }
  return { ...root.state, predictableActionArguments: true };
}

/** A clock that fires each timer at its own time. */
function createClock() {
  const timers = new Set();
  let nowMs = 0;
  return {
    setTimeout(run, delayMs) {
      const timer = { run, dueMs: nowMs + delayMs };
      timers.add(timer);
      return timer;
    },
    clearTimeout: (timer) => timers.delete(timer),
    advance(ms) {
      const endMs = nowMs + ms;
      for (;;) {
        const [next] = [...timers].sort((a, b) => a.dueMs - b.dueMs);
        if (!next || next.dueMs > endMs) break;
        timers.delete(next);
        nowMs = next.dueMs;
        next.run();
      }
      nowMs = endMs;
    },
  };
}

/** XState 4 runs only the actions that its own creators made. */
const revive = (file) =>
  JSON.parse(JSON.stringify(file), (_key, value) =>
    /^xstate\.(raise|send)$/.test(value?.type) ? actions[value.type.slice('xstate.'.length)](value.event) : value,
  );

function startXState(file, options) {
  const clock = createClock();
  const service = interpret(createMachine(revive(file), options), { clock }).start();
  return {
    send: (event) => service.state.done || service.send(event),
    advance: clock.advance,
    value: () => service.state.value,
  };
}

function startHere(definition, options) {
  const machine = defineMachine(definition);
  const instance = createInstance(machine, options);
  // Lets an event arrive that was sent at the start.
  instance.advance(0);
  return {
    send: (event) => instance.send(event),
    advance: (ms) => instance.advance(ms),
    value: () => instance.state,
  };
}

/** The state and the actions after each round. */
function trace(start, machine, file, script) {
  const text = JSON.stringify(file);
  const rounds = [];
  let log = [];
  const act = (name) => () => {
    if (log.push(name) > MAX_ACTIONS) throw new RangeError('endless');
  };
  const names = text.match(/(enter s|exit s|do )\d+/g) ?? [];
  const guards = { even: () => rounds.length % 2 === 1, third: () => rounds.length % 3 === 1 };
  const running = start(machine, { actions: Object.fromEntries(names.map((name) => [name, act(name)])), guards });
  for (const step of [undefined, ...script]) {
    if (typeof step === 'string') running.send(step);
    else if (step) running.advance(step);
    rounds.push({ step, value: running.value(), log });
    log = [];
  }
  return rounds;
}

/** `{ refusal }`, `{ endless: true }`, or what each did. */
export function runBoth(file, script) {
  let definition;
  try {
    definition = fromJSON(JSON.stringify(file), { xstate: 4 });
  } catch (error) {
    const refusal = /in XState 4 (.*), which cannot be translated/.exec(error.message)?.[1];
    if (!refusal) throw error;
    return { refusal };
  }
  let theirs;
  try {
    theirs = trace(startXState, file, file, script);
  } catch (error) {
    if (error instanceof RangeError || /call stack/.test(error.message)) return { endless: true };
    throw error;
  }
  return { theirs, ours: trace(startHere, definition, file, script) };
}

/** Only events that the file mentions: any other is an error here. */
export function generateScript(seed, file) {
  const { odds, pick, several } = createRandom(~seed);
  const text = JSON.stringify(file);
  const events = EVENTS.filter((event) => text.includes(`"${event}":`) || text.includes('"*":'));
  return several(30, 30, () => (odds(0.2) || !events.length ? 170 : pick(events)));
}
