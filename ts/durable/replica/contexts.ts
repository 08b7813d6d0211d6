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
  #opened: number[] = [];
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

  /** The entity's own, until `close`. */
  open(id: number): unknown {
    const entities = this.#entities;
    const known = entities.contexts?.get(id);
    if (known !== undefined) return known;
    const packed = this.packed.get(id) ?? this.#default;
    this.#opened.push(id);
    if (packed !== undefined) entities.setContext(id, unpack(packed, 'latin1'));
    return entities.contextOf(id);
  }

  /** A newborn may have been given a context. One that a function makes is made now, so that no later code remakes it. */
  noteBirth(id: number): void {
    if (this.#entities.contexts?.get(id) !== undefined) this.#opened.push(id);
    else if (this.#default === undefined) this.open(id);
  }

  /** What an entity would have, as a copy. It changes nothing. */
  copyOf(id: number): unknown {
    const entities = this.#entities;
    const open = entities.contexts?.get(id);
    if (open !== undefined) return unpack(packOwnData(open, 'latin1'), 'latin1');
    const context = this.open(id);
    entities.setContext(id, undefined);
    this.#opened.pop();
    return context;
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
    const { contexts } = this.#entities;
    for (const id of this.#opened) {
      const context = contexts?.get(id);
      if (context === undefined) continue;
      const packed = this.#pack(id, context, allowsOwnData);
      contexts?.set(id, undefined);
      if (packed !== (this.packed.get(id) ?? this.#default)) this.set(id, packed);
    }
    this.#opened = [];
  }

  /** Drops what a call that has failed left open. */
  discard(born: readonly number[]): void {
    for (const id of [...this.#opened, ...born]) this.#entities.contexts?.set(id, undefined);
    this.#opened = [];
  }
}
