// A naive interpreter of the algorithm in appendix D of the W3C SCXML Recommendation, with its procedure names.
// Where a definition can say more than SCXML can, a comment gives the rule. `departs` switches on XState's departures.

import { isTrue } from '../support/formulas.js';
import { ARRAYS, COMPARISONS } from '../support/numbers.js';
import { assigned, compare, initialData, numberIn } from './data.js';
import { ancestors, builtInName, isInside, matchesEvent } from './tree.js';
import { NAMED_DELAYS, NAMED_GUARDS } from './witness.js';

/** Far below the library's own limit on a chain of steps, so a chart that passes here never meets that one. */
const MAX_STEPS = 60;
const MAX_WEIGHT = 1e300;

export const ENDLESS = 'endless loop';

const documentOrder = (a, b) => a.order - b.order;
const exitOrder = (a, b) => b.order - a.order;
const isAtomic = (state) => state.children.length === 0;

export class Model {
  /** In order of entry. */
  configuration = new Set();
  historyValue = new Map();
  internalQueue = [];
  toInvoke = [];
  signals = new Map();
  delayed = [];
  latestDelayed = new Map();
  nowMs = 0;
  done = false;
  /** Counts writes to what XState keeps in a snapshot. */
  writes = 0;

  dt = 0;

  /** A chart with expressions needs `own`: the entity's `id`, its `random()`, and the `meanings` of the texts. */
  constructor(tree, witness, departures = [], own = {}) {
    this.own = own;
    this.globals = initialData({ fields: tree.definition.globals });
    this.tree = tree;
    this.witness = witness;
    this.departs = (name) => departures.includes(name);
    this.data = initialData(tree.definition);
    this.event = { name: 'xstate.init' };
    this.enterStates(new Map([[{ targets: [tree.root] }, undefined]]));
    this.finishMacrostep();
  }

  /** Returns whether the event itself was taken. */
  send(name, payload) {
    if (!this.running) return false;
    this.event = { name, payload };
    const transitions = this.selectTransitions();
    this.microstep(transitions);
    this.finishMacrostep();
    return transitions.some(({ forbidden }) => !forbidden);
  }

  tick(dt) {
    if (!this.running) return;
    this.event = { name: 'xstate.tick', payload: dt };
    this.dt = dt;
    for (const { periodic } of [...this.configuration].sort(documentOrder)) this.execute(periodic);
    this.finishMacrostep();
    this.dt = 0;
  }

  advance(ms) {
    const endMs = this.nowMs + ms;
    for (let steps = 0; this.running; steps++) {
      if (steps > MAX_STEPS) this.witness.fail(ENDLESS);
      const [next] = this.delayed.sort((a, b) => a.dueMs - b.dueMs);
      if (!next || next.dueMs > endMs) break;
      this.delayed.shift();
      this.latestDelayed.delete(next.id);
      this.nowMs = next.dueMs;
      this.send(next.event);
    }
    this.nowMs = endMs;
  }

  get running() {
    return !this.done && !this.witness.wreck;
  }

  get value() {
    const valueBelow = (state) => {
      const active = this.activeChildren(state);
      if (state.kind === 'compound' && isAtomic(active[0])) return active[0].key;
      return Object.fromEntries(active.map((child) => [child.key, valueBelow(child)]));
    };
    return valueBelow(this.tree.root);
  }

  hasTag(tag) {
    return [...this.configuration].some(({ source }) => [source.tags].flat().includes(tag));
  }

  activeChildren(state) {
    return [...this.configuration].filter(({ parent }) => parent === state);
  }

  finishMacrostep() {
    let stalled = false;
    for (let steps = 0; this.running; steps++) {
      if (steps > MAX_STEPS) this.witness.fail(ENDLESS);
      const eventless = stalled ? [] : this.selectEventlessTransitions();
      if (!eventless.length && !this.internalQueue.length) break;
      if (!eventless.length) this.event = { name: this.internalQueue.shift() };
      const changed = this.microstep(eventless.length ? eventless : this.selectTransitions());
      stalled = this.departs('always-stops') && eventless.length > 0 && !changed;
    }
    for (const [invoke, signal] of this.toInvoke.splice(0)) if (!signal.aborted) this.invoke(invoke, signal);
  }

  /** The configuration stays readable afterwards. */
  exitInterpreter() {
    for (const state of [...this.configuration].sort(exitOrder)) this.leave(state);
  }

  invoke({ id, input }, signal) {
    const report = (outcome) => (payload) => {
      if (signal.aborted || !this.running) return;
      this.event = { name: `xstate.${outcome}.actor.${id}`, payload };
      // Only an invocation that a departure started twice can outlive its `onError`.
      if (outcome === 'error' && !this.selectTransitions().length) this.witness.fail(`unhandled error ${payload}`);
      // A forbidden wildcard further in can hide `onError`.
      if (!this.send(this.event.name, payload) && outcome === 'error') this.witness.errors += `${payload};`;
    };
    this.witness.invoke(input, signal).then(report('done'), report('error'));
  }

  selectEventlessTransitions() {
    const states = [...this.configuration];
    if (!this.departs('always-order')) states.sort(documentOrder);
    return this.selectFrom(states, ({ always }) => this.choose(always));
  }

  selectTransitions() {
    const enabledIn = ({ transitions }) =>
      this.choose(transitions.filter(({ event }) => matchesEvent(event, this.event.name)));
    if (!this.departs('region-hides-ancestors')) {
      return this.selectFrom([...this.configuration].sort(documentOrder), enabledIn);
    }
    const innermost = (state) => {
      const inner = this.activeChildren(state).flatMap(innermost);
      return inner.length ? inner : (enabledIn(state) ?? []);
    };
    return this.removeConflictingTransitions([innermost(this.tree.root)].flat());
  }

  /** The first whose guard holds. Those with a weight and the same event are tried together, in the place of the first. */
  choose([first, ...rest]) {
    if (!first) return undefined;
    if (first.weight === undefined) return this.holds(first.guard) ? first : this.choose(rest);
    const isAlike = ({ weight, event }) => weight !== undefined && event === first.event;
    const open = [first, ...rest].filter((one) => isAlike(one) && this.holds(one.guard));
    let total = 0;
    const sums = open.map(({ weight }) => (total += Math.min(Math.max(this.number(weight) || 0, 0), MAX_WEIGHT)));
    const drawn = open.length && this.own.random() * total;
    return open.find((_, i) => drawn < sums[i]) ?? this.choose(rest.filter((one) => !isAlike(one)));
  }

  /** A guard may draw, so each state is asked at most once, and only if none inside it has answered. */
  selectFrom(states, enabledIn) {
    const answers = new Map();
    const answerOf = (state) => {
      if (state && !answers.has(state)) answers.set(state, enabledIn(state) ?? answerOf(state.parent));
      return answers.get(state);
    };
    const enabled = states.filter(isAtomic).map(answerOf);
    return this.removeConflictingTransitions([...new Set(enabled.filter(Boolean))]);
  }

  removeConflictingTransitions(enabled) {
    const exitSet = (one) => this.computeExitSet(one.targets.length ? [this.getTransitionDomain(one)] : []);
    let filtered = [];
    for (const candidate of enabled) {
      const rivals = filtered.filter((other) => exitSet(other).some((state) => exitSet(candidate).includes(state)));
      if (rivals.every(({ source }) => isInside(candidate.source, source))) {
        filtered = [...filtered.filter((other) => !rivals.includes(other)), candidate];
      }
    }
    return filtered;
  }

  /** Returns whether anything that XState keeps in a snapshot was written. */
  microstep(transitions) {
    if (!transitions.length) return false;
    const [before, historyBefore, writesBefore] = [[...this.configuration], this.historyValue, this.writes];
    const moving = transitions.filter(({ targets }) => targets.length);
    const domainsNow = () => new Map(moving.map((one) => [one, this.getTransitionDomain(one)]));
    const domains = domainsNow();
    this.exitStates([...domains.values()]);
    for (const { actions } of transitions) this.execute(actions);
    // Leaving states rewrites history, and so can move the domain. A transition has one domain, for exit and entry.
    this.enterStates(this.departs('exit-without-entry') ? domainsNow() : domains);
    this.witness.checkConfiguration(
      [...this.configuration],
      ({ kind }) => kind,
      ({ children }) => children,
    );
    const same =
      historyBefore === this.historyValue &&
      before.length === this.configuration.size &&
      before.every((state) => this.configuration.has(state));
    // Only 'always-order' reads the order of entry, which XState keeps as it was after such a step.
    if (same) this.configuration = new Set(before);
    return !same || this.writes > writesBefore;
  }

  computeExitSet(domains) {
    return [...this.configuration].filter((state) => domains.some((domain) => isInside(state, domain)));
  }

  exitStates(domains) {
    const statesToExit = this.computeExitSet(domains).sort(exitOrder);
    for (const history of statesToExit.flatMap(({ histories }) => histories)) {
      const remembered = history.deep
        ? [...this.configuration].filter((state) => isAtomic(state) && isInside(state, history.parent))
        : this.activeChildren(history.parent);
      this.historyValue = new Map(this.historyValue).set(history, remembered);
    }
    for (const state of statesToExit) {
      this.leave(state);
      this.configuration.delete(state);
    }
  }

  leave(state) {
    this.execute(state.exit);
    for (const { id } of state.invokes) this.signals.get(id).aborted = true;
  }

  /** `domains` leads from each transition to its domain. */
  enterStates(domains) {
    const { statesToEnter, statesForDefaultEntry } = this.computeEntrySet(domains);
    const completed = new Set();
    for (const state of [...statesToEnter].sort(documentOrder)) {
      this.configuration.add(state);
      for (const invoke of state.invokes) {
        this.signals.set(invoke.id, { aborted: false });
        this.toInvoke.push([invoke, this.signals.get(invoke.id)]);
        this.writes++;
      }
      this.execute(state.entry);
      if (state.kind === 'compound' && statesForDefaultEntry.has(state)) this.execute(state.initial.actions);
      if (state.kind !== 'final') continue;
      // Appendix D looks no further than the grandparent. The prose has every parallel state complete once all its
      // regions have, so the search goes on through parallel states. It ends the machine at a parallel root too.
      for (const above of ancestors(state)) {
        if (above.kind === 'compound' && above !== state.parent) break;
        if (completed.has(above) || !this.isInFinalState(above)) break;
        completed.add(above);
        if (above.parent) this.internalQueue.push(`xstate.done.state.${above.id}`);
        else this.done = true;
      }
    }
    if (this.done) this.exitInterpreter();
  }

  isInFinalState(state) {
    if (state.kind === 'parallel') return state.children.every((child) => this.isInFinalState(child));
    // A region may itself be final, which SCXML does not allow.
    return state.kind === 'final' || this.activeChildren(state).some(({ kind }) => kind === 'final');
  }

  computeEntrySet(domains) {
    const statesToEnter = new Set();
    const statesForDefaultEntry = new Set();
    const indirectly = !this.departs('initial-actions-skipped');
    let domain;

    // A transition enters nothing but descendants of its domain (see the Recommendation on getTransitionDomain).
    const add = (state) => {
      if (isInside(state, domain) || this.departs('entry-without-exit')) statesToEnter.add(state);
    };
    const addRegions = (state, byDefault) => {
      for (const region of state?.kind === 'parallel' ? state.children : []) {
        if (![...statesToEnter].some((other) => isInside(other, region))) addDescendantStatesToEnter(region, byDefault);
      }
    };
    const addAncestorStatesToEnter = (state, limit) => {
      for (const above of ancestors(state, limit)) {
        add(above);
        addRegions(above, indirectly);
      }
    };
    const addInnerStates = (state) => {
      if (state.kind === 'compound') addDescendantStatesToEnter(state.initial.targets[0], true);
      addRegions(state, true);
    };
    const addDescendantStatesToEnter = (state, byDefault) => {
      if (state.kind === 'history') {
        const remembered = this.historyValue.get(state);
        const targets = remembered ?? this.defaultOf(state).targets;
        if (!remembered && state.initial === state.parent.initial) statesForDefaultEntry.add(state.parent);
        for (const target of targets) addDescendantStatesToEnter(target, indirectly);
        for (const target of targets) addAncestorStatesToEnter(target, state.parent);
      } else {
        add(state);
        if (byDefault) statesForDefaultEntry.add(state);
        addInnerStates(state);
      }
    };

    for (const transition of domains.keys()) {
      domain = domains.get(transition);
      for (const target of transition.targets) {
        if (target === domain && target === transition.source) addInnerStates(target);
        else addDescendantStatesToEnter(target, true);
      }
      for (const target of this.getEffectiveTargetStates(transition)) {
        addAncestorStatesToEnter(target, domain);
        // All the regions of a parallel domain were left.
        addRegions(domain, indirectly);
      }
    }
    return { statesToEnter, statesForDefaultEntry };
  }

  defaultOf({ initial, parent, source }) {
    const isParent = this.departs('history-targets-parent') && parent.kind === 'parallel' && !source.target;
    return isParent ? { targets: [parent] } : initial;
  }

  getEffectiveTargetStates({ targets }) {
    if (targets.every(({ kind }) => kind !== 'history')) return targets;
    return targets.flatMap((target) =>
      target.kind === 'history'
        ? (this.historyValue.get(target) ?? this.getEffectiveTargetStates(this.defaultOf(target)))
        : target,
    );
  }

  getTransitionDomain(transition) {
    const { source, reenter } = transition;
    const targets = this.getEffectiveTargetStates(transition);
    // No `reenter` is SCXML's type="internal", widened to a source of any kind and to the source as its own target.
    if (!reenter && targets.every((target) => target === source || isInside(target, source))) return source;
    const common = ancestors(source).find(
      (above) =>
        (above.kind === 'compound' || !above.parent || this.departs('parallel-domain')) &&
        targets.every((target) => isInside(target, above)),
    );
    // The root is the source or a target, which <scxml> cannot be. Only `reenter` leaves it.
    return common ?? (reenter ? undefined : this.tree.root);
  }

  read(name) {
    const { name: event, payload } = this.event;
    if (!name.startsWith('event.')) {
      const others = { id: this.own.id, now: this.nowMs, dt: this.dt, payload: numberIn(payload) };
      return this.data[name] ?? this.globals[name] ?? others[name];
    }
    const key = name.slice('event.'.length);
    const type = this.tree.definition.payloads[event]?.[key];
    return type && payload ? ARRAYS[type].of(payload[key])[0] : Number.NaN;
  }

  get scope() {
    const write = (name, value) => {
      this.data = { ...this.data, [name]: value };
    };
    return { read: (name) => this.read(name), write, random: this.own.random };
  }

  /** A constant, a name, `payload` or an expression. */
  number(given) {
    if (typeof given !== 'object') return typeof given === 'number' ? given : this.read(given);
    return given.params ? this.own.meanings.get(given.params.text).value(this.scope) : this.read('payload');
  }

  holds(guard) {
    if (guard === undefined) return true;
    const { params } = guard;
    const { payload } = this.event;
    const name = builtInName(guard);
    if (name === 'and') return params.guards.every((inner) => this.holds(inner));
    if (name === 'or') return params.guards.some((inner) => this.holds(inner));
    if (name === 'not') return !this.holds(params.guard);
    if (name === 'expr') return isTrue(this.own.meanings.get(params.text), this.scope);
    if (name === 'chance') return this.own.random() < this.number(params.probability);
    if (name === 'stateIn') return this.configuration.has(this.tree.find(params.state));
    if (name in COMPARISONS) return compare(this.tree.definition, name, params, this.data, payload);
    return NAMED_GUARDS[guard.type ?? guard](this.witness, payload, params, () => this.data);
  }

  execute(actions) {
    for (const action of actions) {
      const { params } = action;
      const name = builtInName(action);
      if (name === 'raise') this.raise(params);
      else if (name === 'cancel') this.cancel(params.id);
      else if (name === 'expr') this.own.meanings.get(params.text).run(this.scope);
      else if (name) {
        this.data = assigned(this.tree.definition, name, params, this.data, this.event.payload);
        this.writes++;
      } else this.witness.act(action, this.event.name, this.event.payload, () => Object.values(this.data));
    }
  }

  raise({ event, delay, id }) {
    if (delay === undefined) {
      this.internalQueue.push(event);
      return;
    }
    const timer = { event, id, dueMs: this.nowMs + Math.max((NAMED_DELAYS[delay] ?? this.number(delay)) || 0, 0) };
    this.delayed.push(timer);
    this.latestDelayed.set(id, timer);
  }

  cancel(id) {
    const latest = this.latestDelayed.get(id);
    this.delayed = this.delayed.filter((timer) => (this.departs('cancel-latest') ? timer !== latest : timer.id !== id));
  }
}
