// Runs a definition on XState, with each built-in turned into XState's own.

import { and, assign, cancel, createActor, fromPromise, not, or, raise, SimulatedClock, setup, stateIn } from 'xstate';
import { COMPARISONS } from '../support/numbers.js';
import { assigned, compare, initialData } from './data.js';
import { builtInName } from './tree.js';
import { NAMED_DELAYS, NAMED_GUARDS } from './witness.js';

/** By actor system, which is all that an invoked actor knows of its parent. */
const witnesses = new WeakMap();

const payloadOf = (event) => event.payload ?? event.output ?? event.error;
const mapValues = (object, change) => Object.fromEntries(Object.entries(object).map(([k, v]) => [k, change(v, k)]));

function translate(definition, part) {
  if (typeof part !== 'object') return part;
  const inner = (value) => translate(definition, value);
  if (Array.isArray(part)) return part.map(inner);
  const { params } = part;
  const name = builtInName(part);
  if (!name) return mapValues(part, inner);
  const evaluate =
    (operation) =>
    ({ context, event }) =>
      operation(definition, name, params, context.data, payloadOf(event));
  if (name in COMPARISONS) return evaluate(compare);
  if (name === 'and') return and(inner(params.guards));
  if (name === 'or') return or(inner(params.guards));
  if (name === 'not') return not(inner(params.guard));
  if (name === 'stateIn') return stateIn(params.state);
  if (name === 'raise') return raise({ type: params.event }, { delay: params.delay, id: params.id });
  if (name === 'cancel') return cancel(params.id);
  return assign({ data: evaluate(assigned) });
}

/**
 * `increment` jumps to the end before it fires anything, which makes chained timers late, and it can miss a timer
 * armed by the last one it fires. So this moves a millisecond at a time and looks again after any timer has fired.
 */
class SteppingClock extends SimulatedClock {
  fired = false;

  constructor(isRunning) {
    super();
    this.isRunning = isRunning;
  }

  setTimeout(callback, delayMs) {
    return super.setTimeout(() => {
      this.fired = true;
      if (this.isRunning()) callback();
    }, delayMs);
  }

  advance(ms) {
    for (let elapsedMs = 0; elapsedMs <= ms; elapsedMs++) {
      this.increment(elapsedMs ? 1 : 0);
      while (this.fired) {
        this.fired = false;
        this.increment(0);
      }
    }
  }
}

export function toXState({ definition, actionNames }) {
  const { fields = {}, ...config } = translate(definition, definition);
  const action =
    (name) =>
    ({ context, event }) =>
      context.witness.act(name, event.type, payloadOf(event), () => Object.values(context.data));
  const guard =
    (test) =>
    ({ context, event }, params) =>
      test(context.witness, payloadOf(event), params, () => context.data);
  return setup({
    actions: Object.fromEntries(actionNames.map((name) => [name, action(name)])),
    guards: mapValues(NAMED_GUARDS, guard),
    delays: { ...NAMED_DELAYS, ...mapValues(fields, (_, name) => (args) => args.context.data[name]) },
    actors: { work: fromPromise(({ input, signal, self }) => witnesses.get(self.system).invoke(input, signal)) },
  }).createMachine({
    ...config,
    context: ({ input }) => ({ witness: input, data: initialData(definition) }),
    options: { maxIterations: 200 },
  });
}

/** An actor with the same members as the model. */
export function startXState(machine, witness) {
  const clock = new SteppingClock(() => actor.getSnapshot().status === 'active' && !witness.wreck);
  const inspect = ({ type, snapshot }) => {
    if (type !== '@xstate.microstep') return;
    witness.checkConfiguration(
      snapshot._nodes,
      (node) => node.type,
      (node) => Object.values(node.states).filter((child) => child.type !== 'history'),
    );
  };
  const actor = createActor(machine, { clock, inspect, input: witness });
  witnesses.set(actor.system, witness);
  actor.subscribe({ error: (error) => witness.fail(`unhandled error ${error}`) });
  actor.start();
  return {
    send: (type, payload) => void (clock.isRunning() && actor.send({ type, payload })),
    advance: (ms) => clock.advance(ms),
    hasTag: (tag) => actor.getSnapshot().hasTag(tag),
    get value() {
      return actor.getSnapshot().value;
    },
    get done() {
      return actor.getSnapshot().status === 'done';
    },
    get data() {
      return actor.getSnapshot().context.data;
    },
  };
}
