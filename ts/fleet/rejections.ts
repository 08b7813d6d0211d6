// Counts of rejected events, by state code and event. The code leaves out the regions that are kept apart.

import type { Workspace } from '../kernel/workspace.js';
import type { Compiled } from '../table/machine.js';
import type { Table } from '../table/table.js';
import type { Rejection } from '../types/api.js';

/** Single sends and the kernel each spill at this count, so together they cannot overflow a 32-bit tally. */
const SPILL_AT = 2 ** 30;

export class Rejections {
  /** Those from before a snapshot. */
  readonly restored: Rejection[] = [];
  readonly #compiled: Compiled;
  readonly #table: Table;
  /** The kernel's table, if there is one. */
  #workspace: Workspace | undefined;
  #tallies: Uint32Array | undefined;
  #rows = 0;
  #talliedInKernel = 0;
  /** Some tally may count a rejection. */
  #hasTallies = false;
  /** What has been moved out of the tallies, or has none, by `code * events + column`. */
  #spilled: Map<number, number> | undefined;

  constructor(compiled: Compiled, table: Table) {
    this.#compiled = compiled;
    this.#table = table;
  }

  moveTo(workspace: Workspace): void {
    this.#spill();
    this.#workspace = workspace;
    this.#tallies = workspace.tallies;
    this.#rows = workspace.rows;
  }

  #add(code: number, column: number, count: number): void {
    const cell = code * this.#compiled.events.skipColumn + column;
    this.#spilled ??= new Map();
    this.#spilled.set(cell, (this.#spilled.get(cell) ?? 0) + count);
  }

  #spill(): void {
    if (!this.#workspace || !this.#hasTallies) return;
    this.#hasTallies = false;
    const { tallies, rows } = this.#workspace;
    const known = Math.min(this.#table.configurations.length, rows - 1);
    for (let column = 0; column < this.#compiled.events.skipColumn; column++) {
      for (let code = 1, index = column * rows + 1; code < known; code++, index++) {
        if (!tallies[index]) continue;
        this.#add(code, column, tallies[index]);
        tallies[index] = 0;
      }
    }
    this.#talliedInKernel = 0;
  }

  noteKernel(count: number): void {
    this.#talliedInKernel += count;
    this.#hasTallies ||= count > 0;
    if (this.#talliedInKernel >= SPILL_AT) this.#spill();
  }

  count(code: number, column: number): void {
    const rows = this.#rows;
    this.#hasTallies = true;
    if (code + 1 >= rows) this.#add(code, column, 1);
    else if (++(this.#tallies as Uint32Array)[column * rows + code] >= SPILL_AT) this.#spill();
  }

  /** Those from before a snapshot never change, and are not copied. */
  copyFrom(other: Rejections): void {
    this.#spill();
    other.#spill();
    this.#spilled = other.#spilled && new Map(other.#spilled);
  }

  list(): Rejection[] {
    const table = this.#table;
    const { chart, events } = this.#compiled;
    // Configurations that differ only in what their history remembers are one state here.
    const merged = new Map<string, Rejection>();
    const add = ({ state, event, count }: Rejection): void => {
      const spelling = JSON.stringify([state, event]);
      merged.set(spelling, { state, event, count: count + (merged.get(spelling)?.count ?? 0) });
    };
    this.restored.forEach(add);
    this.#spill();
    for (const [cell, count] of this.#spilled ?? []) {
      const state = table.valueOf(table.configurations[Math.floor(cell / events.skipColumn)]);
      add({ state, event: chart.nameOf(events.spellings[cell % events.skipColumn]), count });
    }
    return [...merged]
      .sort(([spellingA, a], [spellingB, b]) => b.count - a.count || (spellingA < spellingB ? -1 : 1))
      .map(([, row]) => row);
  }
}
