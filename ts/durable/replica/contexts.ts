// Contexts are kept as they are stored, packed. One that a call asks for is an object until the call ends, and is then
// packed again. So a change shows by comparison, can be taken back, and costs a checkpoint nothing but a copy.

import type { ById } from '../../by-id.js';
import { show } from '../../errors.js';
import type { Entities } from '../../fleet/entities.js';
import { pack, packOwnData, unpack } from '../data.js';
import type { Draft } from './draft.js';

/** Says whether a context that cannot be stored as it is may be stored as its own data. Otherwise the error is thrown. */
export type Leniency = (error: unknown, id: number) => boolean;

export class Contexts {
  /** Of the entities that have one of their own. */
  readonly packed: ById<string>;
  #open = new Map<number, unknown>();
  /** What the others have. Nothing if a function makes each. */
  readonly #default: string | undefined;
  readonly #entities: Entities;
  readonly #draft: Draft;

  constructor(entities: Entities, draft: Draft, packed: ById<string>, defaultContext: string | undefined) {
    this.packed = packed;
    this.#default = defaultContext;
    this.#entities = entities;
    this.#draft = draft;
  }

  set(id: number, context: string | undefined): void {
    const before = this.packed.get(id);
    if (context === before) return;
    this.packed.set(id, context);
    this.#draft.newContexts.push(id);
    this.#draft.onRevert(() => this.packed.set(id, before));
  }

  /** The entity has been despawned. */
  forget(id: number): void {
    this.#open.delete(id);
    this.set(id, undefined);
  }

  /** Takes over the context that a spawn or an import has left with the fleet, if there is one. */
  #takeGiven(id: number): unknown {
    const given = this.#entities.contexts?.get(id);
    if (given !== undefined) this.#entities.setContext(id, undefined);
    return given;
  }

  #unpack(id: number): unknown {
    const packed = this.packed.get(id) ?? this.#default;
    if (packed !== undefined) return unpack(packed, 'latin1');
    this.#entities.contextOf(id);
    return this.#takeGiven(id);
  }

  /** The entity's own, until `close`. */
  open(id: number): unknown {
    const context = this.#open.get(id) ?? this.#takeGiven(id) ?? this.#unpack(id);
    this.#open.set(id, context);
    return context;
  }

  /** A newborn may have been given a context. One that a function makes is made now, so that no later code remakes it. */
  noteBirth(id: number): void {
    if (this.#default === undefined || this.#entities.contexts?.get(id) !== undefined) this.open(id);
  }

  /** It changes nothing. */
  copyOf(id: number): unknown {
    return this.#open.has(id) ? unpack(packOwnData(this.#open.get(id), 'latin1'), 'latin1') : this.#unpack(id);
  }

  /** That of an entity which has yet to be born. */
  copyDefault(): unknown {
    return this.#default === undefined ? undefined : unpack(this.#default, 'latin1');
  }

  #pack(id: number, context: unknown, allowsOwnData: Leniency): string {
    try {
      return pack(context, 'latin1', () => `the key ${show(this.#entities.keys?.keyOf(id))}: context`);
    } catch (error) {
      if (!allowsOwnData(error, id)) throw error;
      return packOwnData(context, 'latin1');
    }
  }

  /** Keeps what the call has changed. */
  close(allowsOwnData: Leniency): void {
    for (const [id, context] of this.#open) {
      const packed = this.#pack(id, context, allowsOwnData);
      if (packed !== (this.packed.get(id) ?? this.#default)) this.set(id, packed);
    }
    if (this.#open.size) this.#open = new Map();
  }

  /** Drops what a call that has failed left open, and what it gave to the newborn. */
  discard(born: readonly number[]): void {
    for (const id of born) this.#takeGiven(id);
    this.#open = new Map();
  }
}
