// Counts of rejected events, by configuration and event.

import { CELL_REJECTED } from '../../assembly/layout.js';
import type { Workspace } from '../kernel/workspace.js';
import { MAX_REJECTION_ROWS } from '../limits.js';
import type { Compiled } from '../table/machine.js';
import { type Configuration, NOTHING } from '../table/plan.js';
import type { Table } from '../table/table.js';
import type { Rejection } from '../types/api.js';
import { Tally } from './tally.js';

/** Single sends and the kernel each spill at this count, so together they cannot overflow a 32-bit tally. */
const SPILL_AT = 2 ** 30;

function copyTally(to: Tally | undefined, from: Tally | undefined, width: number): Tally | undefined {
  const copy = from && (to ?? new Tally(width));
  copy?.copyFrom(from as Tally);
  return copy;
}

export class Rejections {
  /** Those from before a snapshot. */
  readonly restored: Rejection[] = [];
  /** The regions have had too many configurations to count each, so each trunk stands for them all. */
  isPooled = false;
  readonly #compiled: Compiled;
  readonly #table: Table;
  /** The kernel's table, if there is one. */
  #workspace: Workspace | undefined;
  #tallies: Uint32Array | undefined;
  #rows = 0;
  #talliedInKernel = 0;
  /** Some tally may count a rejection. */
  #hasTallies = false;
  /** By cell, and by cell and the words of regions. A cell is `code * events + column` here. */
  #spilled: Tally | undefined;
  #ofRegions: Tally | undefined;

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
    this.#spilled ??= new Tally(0);
    this.#spilled.add(code * this.#compiled.events.skipColumn + column, NOTHING, 0, count);
  }

  #spill(): void {
    if (!this.#workspace || !this.#hasTallies) return;
    this.#hasTallies = false;
    const { tallies, cells, rows } = this.#workspace;
    const known = Math.min(this.#table.configurations.length, rows - 1);
    for (let column = 0; column < this.#compiled.events.skipColumn; column++) {
      for (let code = 1, index = column * rows + 1; code < known; code++, index++) {
        if (!tallies[index]) continue;
        if (cells[index] <= 0 || cells[index] >= CELL_REJECTED) this.#add(code, column, tallies[index]);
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

  /** For a whole configuration. */
  countIn(from: Configuration, column: number): void {
    if (from.words) this.countRegions(from, column, from.words);
    else this.count(from.code, column);
  }

  /** `words` has those of the regions of each entity in turn. */
  countRegions({ code }: Configuration, column: number, words: ArrayLike<number>): void {
    const { events, regions } = this.#compiled;
    const width = regions?.wordCount as number;
    if (this.isPooled) {
      this.#add(code, column, words.length / width);
      return;
    }
    this.#ofRegions ??= new Tally(width);
    const tally = this.#ofRegions;
    for (let at = 0; at < words.length; at += width) tally.add(code * events.skipColumn + column, words, at, 1);
    if (tally.size + this.restored.length <= MAX_REJECTION_ROWS) return;
    this.isPooled = true;
    this.#ofRegions = undefined;
    tally.forEach((cell, _words, count) => {
      this.#add(Math.floor(cell / events.skipColumn), cell % events.skipColumn, count);
    });
  }

  /** Those from before a snapshot never change, and are not copied. */
  copyFrom(other: Rejections): void {
    this.#spill();
    other.#spill();
    this.isPooled = other.isPooled;
    this.#spilled = copyTally(this.#spilled, other.#spilled, 0);
    this.#ofRegions = copyTally(this.#ofRegions, other.#ofRegions, this.#compiled.regions?.wordCount ?? 0);
  }

  list(): Rejection[] {
    const table = this.#table;
    const { chart, events } = this.#compiled;
    // Configurations that differ only in what their history remembers are one state here.
    const merged = new Map<string, Rejection>();
    const add = ({ state, event, count }: Rejection): void => {
      const key = JSON.stringify([state, event]);
      merged.set(key, { state, event, count: count + (merged.get(key)?.count ?? 0) });
    };
    this.restored.forEach(add);
    this.#spill();
    for (const tally of [this.#spilled, this.#ofRegions]) {
      tally?.forEach((cell, words, count) => {
        const own = table.configurations[Math.floor(cell / events.skipColumn)];
        const state = table.valueOf(words.length ? table.whole(own, words) : own);
        add({ state, event: chart.nameOf(events.keys[cell % events.skipColumn]), count });
      });
    }
    return [...merged]
      .sort(([keyA, a], [keyB, b]) => b.count - a.count || (keyA < keyB ? -1 : 1))
      .map(([, row]) => row);
  }
}
