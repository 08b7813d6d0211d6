// What has been applied in memory and not yet stored, and the means to take it back. Kernels keep no list of what they
// change, so each entity is touched before an event can reach it: its values are copied, to be compared or put back.

import type { Column } from '../../chart/fields.js';
import type { DelayedEvents } from '../../fleet/delayed.js';
import type { Engine } from '../../fleet/engine.js';
import type { Pending } from '../../fleet/invocations.js';
import type { Block } from '../../kernel/block.js';
import { bySlot, lowerEarliest } from '../../kernel/timers.js';

export type Ids = ArrayLike<number> & Iterable<number>;

/** Some entities as they were when they were touched. */
interface Before {
  readonly ids: Ids;
  /** By column, and then by place among the ids. The first column has the states. */
  readonly values: Float64Array;
  readonly delayed: readonly ReturnType<DelayedEvents['list']>[] | undefined;
  readonly pending: readonly (Pending[] | undefined)[] | undefined;
}

function columnsOf(block: Block): Column[] {
  const { states, words, fields, draws, armed, deadlines, orders } = block;
  const columns = [states, ...words, ...fields, draws, armed, ...bySlot(block, deadlines), ...bySlot(block, orders)];
  return columns.filter(({ length }) => length);
}

export function ascendingOnce(ids: readonly number[]): Uint32Array {
  const sorted = new Uint32Array(ids).sort();
  let length = 0;
  for (let i = 0; i < sorted.length; i++) if (!i || sorted[i] !== sorted[i - 1]) sorted[length++] = sorted[i];
  return length < sorted.length ? sorted.slice(0, length) : sorted;
}

export class Draft {
  /** The ids that have got a key, and those that have got another context. Some may have been taken back. */
  born: number[] = [];
  newContexts: number[] = [];
  /** Those that have changed in a way that no comparison would show. */
  altered: number[] = [];
  #befores: Before[] = [];
  #seenBefores = 0;
  #undo: (() => void)[] = [];
  #block: Block | undefined;
  #columns: readonly Column[] = [];
  readonly #engine: Engine;

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  #columnsNow(): readonly Column[] {
    const { block } = this.#engine.runtime.entities;
    if (block !== this.#block) this.#columns = columnsOf(block);
    this.#block = block;
    return this.#columns;
  }

  /** A point that `revertTo` can go back to. */
  get mark(): number {
    return this.#undo.length;
  }

  onRevert(undo: () => void): void {
    this.#undo.push(undo);
  }

  revertTo(mark: number): void {
    for (const undo of this.#undo.splice(mark).reverse()) undo();
  }

  /** It keeps the list. With `wereFree`, the entities have just been placed, and have taken no step. */
  touch(ids: Ids, wereFree = false): void {
    const { entities, effects } = this.#engine.runtime;
    const { delayed, invocations } = effects;
    const columns = this.#columnsNow();
    const { length } = ids;
    const values = new Float64Array(columns.length * length);
    for (let c = wereFree ? 1 : 0; c < columns.length; c++) {
      const column = columns[c];
      for (let i = 0; i < length; i++) values[c * length + i] = column[ids[i]];
    }
    const before: Before = {
      ids,
      values,
      delayed: delayed && Array.from(ids, (id) => delayed.list(entities.block, id)),
      pending: invocations && Array.from(ids, (id) => invocations.pending.get(id)),
    };
    this.#befores.push(before);
    this.onRevert(() => this.#putBack(before));
  }

  #putBack({ ids, values, delayed, pending }: Before): void {
    const { entities, effects } = this.#engine.runtime;
    const { block } = entities;
    const columns = this.#columnsNow();
    for (let i = 0; i < ids.length; i++) {
      const id = ids[i];
      if (entities.has(id)) entities.size--;
      effects.release(id);
      for (const [c, column] of columns.entries()) column[id] = values[c * ids.length + i];
      if (entities.has(id)) entities.size++;
      else this.#engine.freeIds.add(id, id + 1);
      entities.noteLive(id + 1);
      if (block.slots) lowerEarliest(block, id, 0);
      for (const [{ event, id: own }, deadline, order] of delayed?.[i] ?? []) {
        effects.delayed?.addSaved(block, id, event, own, deadline, order);
      }
      effects.invocations?.pending.set(id, pending?.[i]);
    }
  }

  /** The lists that have been touched since this was last called. */
  takeTouched(): Ids[] {
    const touched = this.#befores.slice(this.#seenBefores).map(({ ids }) => ids);
    this.#seenBefores = this.#befores.length;
    return touched;
  }

  /** The invocations that the entities had when they were touched. */
  earlierInvocations(): Pending[] {
    return this.#befores.flatMap(({ pending = [] }) => pending.flatMap((entries) => entries ?? []));
  }

  /** Ascending. Whoever has delayed events counts as changed. */
  changedIds(): Uint32Array {
    const { entities, effects } = this.#engine.runtime;
    const columns = this.#columnsNow();
    const changed = this.born.concat(this.newContexts, this.altered);
    for (const { ids, values, delayed, pending } of this.#befores) {
      const { length } = ids;
      for (let i = 0; i < length; i++) {
        const id = ids[i];
        let same = 0;
        while (same < columns.length && Object.is(columns[same][id], values[same * length + i])) same++;
        const hasDelayed = !!delayed && (delayed[i].length > 0 || entities.block.heads[id] !== 0);
        const invokesAnew = !!pending && pending[i] !== effects.invocations?.pending.get(id);
        if (same < columns.length || hasDelayed || invokesAnew) changed.push(id);
      }
    }
    return ascendingOnce(changed);
  }

  /** Starts the next draft. */
  clear(): void {
    this.born = [];
    this.newContexts = [];
    this.altered = [];
    this.#befores = [];
    this.#seenBefores = 0;
    this.#undo = [];
  }
}
