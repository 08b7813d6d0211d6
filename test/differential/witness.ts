// The user's side of one entity: its callbacks, and a record of what they saw. Every engine gets the same one.

export const NAMED_DELAYS = { soon: 2, later: 6 };

/** Named guards. They read what a real guard reads: the payload, the fields, and what earlier actions wrote. */
export const NAMED_GUARDS = {
  oddPayload: (_witness, payload) => payload % 2 === 1,
  turn: (witness, _payload, { of }) => witness.actionCount % of === 0,
  positive: (witness, _payload, { field }, data) => witness.started && data()[field] > 0,
};

export class Witness {
  /**
   * Until the entity has started, callbacks leave its data alone: those of an instance cannot reach it yet, and
   * XState holds back its first actions until it has evaluated the first guards.
   */
  started = false;
  actionCount = 0;
  /** Why the engine cannot go on, if so. The record ends there. */
  wreck;
  /** What `onError` got. XState has nothing like it, so it is held to the model alone. */
  errors = '';
  #actions = [];
  #tasks = [];
  #taskCount = 0;

  act(name, event, payload, values) {
    if (this.wreck) return;
    if (this.started) this.actionCount++;
    this.#actions.push(`${name} <${event} ${payload ?? ''}> ${this.started ? values() : ''}`);
  }

  /** Called after each step with the active states, which are the model's or XState's own. */
  checkConfiguration(states, kindOf, childrenOf) {
    const isLegal = (state) => {
      const children = childrenOf(state);
      const active = children.filter((child) => states.includes(child));
      const needed = kindOf(state) === 'compound' ? 1 : children.length;
      return active.length === needed && (!state.parent || states.includes(state.parent));
    };
    if (!states.every(isLegal)) this.fail(`illegal configuration ${states.map(({ id }) => id).sort()}`);
  }

  fail(reason) {
    // XState runs its first actions too late to tell which of them came before this.
    if (!this.started) this.#actions = [];
    this.wreck ??= reason;
  }

  /** The actions since the last call, in order. */
  takeActions() {
    this.started = true;
    return this.#actions.splice(0);
  }

  invoke(name, signal) {
    this.#taskCount++;
    return new Promise((resolve, reject) => this.#tasks.push({ name, signal, resolve, reject }));
  }

  #running() {
    return this.#tasks.filter(({ signal }) => !signal.aborted).sort((a, b) => a.name.localeCompare(b.name));
  }

  /** Ends one running invocation, and every aborted one, whose result must go unheard. */
  settle({ choice, outcome }) {
    const running = this.#running();
    const ending = [
      ...this.#tasks.filter(({ signal }) => signal.aborted),
      ...running.splice(choice % running.length, 1),
    ];
    for (const task of ending) task[outcome](choice);
    this.#tasks = running;
  }

  get invocations() {
    return this.#taskCount ? `${this.#running().map(({ name }) => name)} of ${this.#taskCount}` : '';
  }
}

/** Lets the results of `settle` arrive. */
export async function promisesSettled() {
  for (let turn = 0; turn < 8; turn++) await undefined;
}
