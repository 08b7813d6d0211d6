// Which entities have changed state, found by comparing with a copy. The fleet does no work for it in between.

import { SPAN } from '../../assembly/layout.js';
import type { StateValue } from '../definition/shape.js';
import { fail } from '../errors.js';
import type { Engine } from '../fleet/engine.js';
import { engineOf } from '../fleet/engine-of.js';
import type { Unsigned } from '../kernel/block.js';
import type { Compiled } from '../table/machine.js';
import { leavesOf, type Position } from '../table/position.js';
import { codeIn } from '../table/regions.js';
import type { Table } from '../table/table.js';
import type { Fleet, MachineTypes } from '../types/api.js';

export interface Changes<T extends MachineTypes = MachineTypes> {
  /** Ascending. */
  readonly ids: Uint32Array;
  /** For each of `ids`: its state at the last drain, or nothing if it has been spawned since. Made when first read. */
  readonly from: readonly (T['value'] | undefined)[];
  /** Its state at this drain, or nothing if it has been despawned. */
  readonly to: readonly (T['value'] | undefined)[];
}

export interface ChangeWatcher<T extends MachineTypes = MachineTypes> {
  /** The ids whose state differs from what it was at the last drain, or at the start. */
  drain(): Changes<T>;
  /** Lets go of the copy. */
  stop(): void;
}

/** The states of some entities: their codes, and the words of their regions. */
type Columns = readonly [codes: Unsigned, ...words: Int32Array[]];

/** Numbers positions so that those which differ only in what their history remembers are equal. */
class Likeness {
  readonly numbers: number[] = [];
  readonly #known = new Map<string, number>();

  extend(positions: readonly Position[]): number[] {
    for (const { active } of positions.slice(this.numbers.length)) {
      const key = leavesOf(active)
        .map((state) => state.index)
        .join();
      if (!this.#known.has(key)) this.#known.set(key, this.numbers.length);
      this.numbers.push(this.#known.get(key) as number);
    }
    return this.numbers;
  }
}

function valuesIn(table: Table, [codes, ...words]: Columns, length: number): (StateValue | undefined)[] {
  return Array.from({ length }, (_, i) => {
    const own = table.configurations[codes[i]];
    return own.code
      ? table.valueOf(
          own.hollow
            ? table.whole(
                own,
                words.map((word) => word[i]),
              )
            : own,
        )
      : undefined;
  });
}

function columnsOf({ runtime }: Engine): Columns {
  return [runtime.entities.states, ...runtime.entities.block.words];
}

function resized(columns: Columns, length: number, keeps: boolean): Columns {
  return columns.map((column) => {
    const copy = new (column.constructor as Int32ArrayConstructor)(length);
    if (keeps) copy.set(column);
    return copy;
  }) as unknown as Columns;
}

/** Brings the copy up to date for these ids, and notes what it held and what it holds. */
function exchange<T extends Columns[number]>(column: T, copy: T, ids: Uint32Array, before: T, after: T): void {
  for (let i = 0; i < ids.length; i++) {
    before[i] = copy[ids[i]];
    after[i] = copy[ids[i]] = column[ids[i]];
  }
}

class Watcher implements ChangeWatcher {
  readonly #fleet: unknown;
  #last: Columns | undefined;
  #found = new Uint32Array(0);
  readonly #trunks = new Likeness();
  readonly #regions: readonly (readonly number[])[];

  constructor(fleet: unknown) {
    const engine = engineOf(fleet);
    this.#fleet = fleet;
    this.#last = resized(columnsOf(engine), engine.workspace.block.padded, true);
    this.#regions =
      engine.runtime.compiled.regions?.list.map(({ positions }) => new Likeness().extend(positions)) ?? [];
  }

  #roomFor(count: number): Uint32Array {
    if (count > this.#found.length) {
      const larger = new Uint32Array(2 * count);
      larger.set(this.#found);
      this.#found = larger;
    }
    return this.#found;
  }

  /** Lists the ids whose columns differ in any way, and returns how many. A rollback may have lowered the extent. */
  #compare(engine: Engine, last: Columns): number {
    const { kernel, handle, staging, block } = engine.workspace;
    const now = columnsOf(engine);
    const [[states], [before]] = [now, last];
    const inKernel = now.length === 1 && states.BYTES_PER_ELEMENT <= 2;
    const staged = states.BYTES_PER_ELEMENT === 1 ? staging.bytes : staging.halves;
    let count = 0;
    staging.owner = undefined;
    for (let from = 0; from < block.padded; from += SPAN) {
      const to = Math.min(from + SPAN, block.padded);
      const found = this.#roomFor(count + to - from);
      if (inKernel) {
        staged.set(before.subarray(from, to));
        const length = kernel.listChanged(handle, from, to - from, staged.byteOffset, staging.ids.byteOffset);
        found.set(staging.ids.subarray(0, length), count);
        count += length;
      } else {
        for (let id = from; id < to; id++) {
          let differs = states[id] ^ before[id];
          for (let i = 1; i < now.length; i++) differs |= now[i][id] ^ last[i][id];
          if (differs) found[count++] = id;
        }
      }
    }
    return count;
  }

  /** Keeps those of the found ids whose state value differs, and returns how many. */
  #sift(engine: Engine, last: Columns, count: number): number {
    const { compiled, entities } = engine.runtime;
    const { configurations } = entities.table;
    const trunks = this.#trunks.extend(configurations);
    const now = columnsOf(engine);
    const found = this.#found;
    let kept = 0;
    for (let i = 0; i < count; i++) {
      const id = found[i];
      if (
        trunks[now[0][id]] !== trunks[last[0][id]] ||
        (configurations[now[0][id]].hollow && this.#regionsDiffer(compiled, now, last, id))
      )
        found[kept++] = id;
      else for (const [index, column] of last.entries()) column[id] = now[index][id];
    }
    return kept;
  }

  #regionsDiffer({ regions }: Compiled, now: Columns, last: Columns, id: number): boolean {
    return !!regions?.list.some((region, i) => {
      const numberIn = (columns: Columns): number => this.#regions[i][codeIn(region, columns[1 + region.word][id])];
      return numberIn(now) !== numberIn(last);
    });
  }

  drain(): Changes {
    const engine = engineOf(this.#fleet);
    const { compiled, entities } = engine.runtime;
    const { table, block } = entities;
    let last = this.#last ?? fail('DISPOSED', 'this watcher has been stopped; call watchChanges again');
    if (last[0].length < block.padded) last = this.#last = resized(last, block.padded, true);
    const count = this.#compare(engine, last);
    const mayBeAlike = compiled.regions || compiled.chart.nodes.some(({ kind }) => kind === 'history');
    const length = mayBeAlike ? this.#sift(engine, last, count) : count;
    const ids = this.#found.slice(0, length);
    const [before, after] = [resized(last, length, false), resized(last, length, false)];
    for (const [index, column] of columnsOf(engine).entries())
      exchange(column, last[index], ids, before[index], after[index]);
    let from: Changes['from'] | undefined;
    let to: Changes['to'] | undefined;
    return {
      ids,
      get from() {
        from ??= valuesIn(table, before, length);
        return from;
      },
      get to() {
        to ??= valuesIn(table, after, length);
        return to;
      },
    };
  }

  stop(): void {
    this.#last = undefined;
    this.#found = new Uint32Array(0);
  }
}

/** Starts to watch which entities change state. Any number of watchers can follow one fleet. */
export function watchChanges<T extends MachineTypes>(fleet: Fleet<T>): ChangeWatcher<T>;
export function watchChanges(fleet: Fleet): ChangeWatcher {
  return new Watcher(fleet);
}
