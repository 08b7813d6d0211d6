// A table of keys that tells the draft which entities a batch is about, and which are born and despawned.

import { KeyTable, NO_ID } from '../../keyed/table.js';
import type { Contexts } from './contexts.js';
import type { Draft, Ids } from './draft.js';

export class WatchedKeys extends KeyTable {
  readonly #draft: Draft;
  readonly #contexts: Contexts;

  constructor(draft: Draft, contexts: Contexts) {
    super();
    this.#draft = draft;
    this.#contexts = contexts;
  }

  #noteBirths(ids: Ids): void {
    this.#draft.touch(ids, true);
    for (const id of ids) this.#draft.born.push(id);
    this.#draft.onRevert(() => {
      for (const id of ids) super.forget(id);
    });
  }

  override lookUp(keys: readonly unknown[], ids: Int32Array): number {
    const unknown = super.lookUp(keys, ids);
    this.#draft.touch(unknown ? ids.filter((id) => id !== NO_ID) : ids.slice());
    return unknown;
  }

  override addUnknown(...[keys, ids, extent, creates, admit]: Parameters<KeyTable['addUnknown']>): number[] {
    return super.addUnknown(keys, ids, extent, creates, (count) => {
      const born = admit(count);
      this.#noteBirths(born);
      return born;
    });
  }

  override attach(key: string, id: number): void {
    super.attach(key, id);
    this.#noteBirths([id]);
  }

  override forget(id: number): void {
    const key = this.keyOf(id) as string;
    super.forget(id);
    this.#draft.onRevert(() => super.attach(key, id));
    this.#contexts.forget(id);
  }
}
