// Calls that wait for the current one to end.

/** A send's event, or a job, with the payload and `Entities.births` at the time of asking. */
type Handler = (id: number, call: unknown, payload: unknown, births: number) => boolean;

const MAX_KEPT = 64;
const NO_ENTRIES = /* @__PURE__ */ new Int32Array(0);

/** Callbacks often send the same thing to many entities, so a run of equal calls is stored once. */
export class Queue {
  length = 0;
  /** The memory that the calls hold, counted in single sends. */
  weight = 0;
  /** For each entry: the id, and where its call starts in `#calls`. */
  #entries = NO_ENTRIES;
  readonly #calls: unknown[] = [];

  get firstId(): number {
    return this.#entries[0];
  }

  push(id: number, call: unknown, payload: unknown, births: number): void {
    const calls = this.#calls;
    const last = calls.length - 3;
    if (last < 0 || calls[last] !== call || !Object.is(calls[last + 1], payload) || calls[last + 2] !== births) {
      calls.push(call, payload, births);
    }
    if (this.length * 2 === this.#entries.length) {
      const larger = new Int32Array(Math.max(16, this.length * 4));
      larger.set(this.#entries);
      this.#entries = larger;
    }
    this.#entries[this.length * 2] = id;
    this.#entries[this.length++ * 2 + 1] = calls.length - 3;
  }

  /** The queue, empty again, if it is small enough to keep. */
  cleared(): Queue | undefined {
    if (this.length > MAX_KEPT) return undefined;
    while (this.#calls.length) this.#calls.pop();
    this.length = this.weight = 0;
    return this;
  }

  /** First in, first out, for as long as `handle` returns true. */
  run(handle: Handler): void {
    const calls = this.#calls;
    for (let i = 0; i < this.length; i++) {
      const at = this.#entries[i * 2 + 1];
      if (!handle(this.#entries[i * 2], calls[at], calls[at + 1], calls[at + 2] as number)) return;
    }
  }
}
