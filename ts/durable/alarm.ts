// Rings when the wall clock reaches a time that keeps changing.

/** The wall clock may be set, or the machine may sleep, while a timer waits. */
const MAX_SLEEP_MS = 10_000;

export class Alarm {
  #soon: ReturnType<typeof setImmediate> | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  readonly #dueAt: () => number;
  readonly #ring: () => void;

  constructor(dueAt: () => number, ring: () => void) {
    this.#dueAt = dueAt;
    this.#ring = ring;
  }

  /** Finding the time takes a search, so it is left until callers have their answers. Pays in the NATS benchmark. */
  reset(): void {
    this.#soon ??= setImmediate(() => this.#set());
  }

  #set(): void {
    this.clear();
    const dueAt = this.#dueAt();
    if (dueAt === Infinity) return;
    const check = (): void => (Date.now() >= dueAt ? this.#ring() : this.#set());
    this.#timer = setTimeout(check, Math.min(Math.max(dueAt - Date.now(), 0), MAX_SLEEP_MS));
  }

  clear(): void {
    clearImmediate(this.#soon);
    clearTimeout(this.#timer);
    this.#soon = undefined;
  }
}
