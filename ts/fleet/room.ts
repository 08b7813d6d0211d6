// How much room a fleet has for entities, and when it may move to get more. A move leaves behind the arrays that users
// hold, so it must not happen while they may be written to.

import { fail } from '../errors.js';
import { MAX_ENTITIES } from '../limits.js';
import type { FleetOptions } from '../types/api.js';
import { checkCount } from '../values.js';
import { NO_ENTITY } from './entities.js';
import type { Runtime } from './runtime.js';

/** A fleet doubles until it has this much room, and then grows by an eighth, so that little of a large one is idle. */
const DOUBLING_LIMIT = 2 ** 20;
const MIN_GROWTH = 16;
/** The least room that a fleet has once its arrays have been read. */
const MIN_HELD_ROOM = 2 ** 16;

const grown = (capacity: number): number =>
  capacity + Math.max(Math.min(capacity, DOUBLING_LIMIT), capacity >> 3, MIN_GROWTH);

interface Growing {
  readonly runtime: Runtime;
  grow(needed: number, wanted: number): void;
}

export class Room {
  /** The fleet will never move again. */
  isFixed: boolean;
  /** Some user has had the arrays, of this block or of an earlier one. */
  isExposed = false;
  /** The call, and the entity in it, whose callbacks have read the arrays last. */
  #readInCall = -1;
  #readFor = NO_ENTITY;
  readonly #option: FleetOptions['capacity'];
  readonly #engine: Growing;

  constructor(engine: Growing, option: FleetOptions['capacity']) {
    this.isFixed = typeof option === 'number';
    this.#option = option;
    this.#engine = engine;
  }

  /** Whether the callback in hand may hold the arrays. It may have despawned its entity since it read them. */
  #isHeldByCallback(): boolean {
    const { mailbox, entities } = this.#engine.runtime;
    const isSameEntity = entities.current === this.#readFor || entities.current === NO_ENTITY;
    return mailbox.busy && mailbox.calls === this.#readInCall && isSameEntity;
  }

  /** To call before a user gets the arrays. They then stay in place for good, or for as long as a callback runs. */
  expose(): void {
    this.isExposed = true;
    if (this.isFixed || this.#option === 'grow' || this.#isHeldByCallback()) return;
    const { mailbox, entities } = this.#engine.runtime;
    const { block, extent } = entities;
    const wanted = Math.min(Math.max(MIN_HELD_ROOM, 2 * extent), MAX_ENTITIES);
    if (wanted > block.capacity)
      this.#engine.grow(extent, mailbox.busy ? Math.max(wanted, grown(block.capacity)) : wanted);
    this.isFixed = !mailbox.busy;
    this.#readInCall = mailbox.calls;
    this.#readFor = entities.current;
  }

  /** Makes room for every id below `needed`, or throws and changes nothing. */
  reserve(needed: number): void {
    const { capacity } = this.#engine.runtime.entities.block;
    if (needed <= capacity) return;
    if (this.isFixed || this.#isHeldByCallback()) {
      const problem =
        this.#option === undefined
          ? `the room for ${capacity} that the fleet got when its arrays were read; give the option "capacity" a number, or "grow" to let them move`
          : `the capacity of ${capacity}; raise it, or make it "grow"`;
      fail('LIMIT_EXCEEDED', `${needed} ids do not fit ${problem}`);
    }
    checkCount('the number of entities', needed, MAX_ENTITIES);
    this.#engine.grow(needed, Math.max(needed, grown(capacity)));
  }
}
