// The configuration of one entity whose regions are kept apart: its trunk, and its words. There may be any number of
// those, so one costs next to nothing until its states are read.

import type { StateNode } from '../chart/model.js';
import type { StateValue } from '../definition/shape.js';
import { MAX_CONFIGURATIONS } from '../limits.js';
import type { Configuration, Interned } from './plan.js';
import type { Memory, Position } from './position.js';
import { codeIn, isActiveIn, type Regions } from './regions.js';

/** Past so many, the positions that have been read are forgotten. */
const MAX_KEPT = 2 ** 15;

interface Spelled extends Position {
  value: StateValue | undefined;
}

/** The positions that have been read lately, by trunk and words. */
export class Wholes {
  readonly regions: Regions;
  readonly #known = new Map<number | string, Spelled>();

  constructor(regions: Regions) {
    this.regions = regions;
  }

  spell(trunk: Interned, words: readonly number[]): Spelled {
    const name = words.length > 1 ? `${trunk.code} ${words}` : words[0] * MAX_CONFIGURATIONS + trunk.code;
    let spelled = this.#known.get(name);
    if (!spelled) {
      const { active, memory } = this.regions.combine(trunk, words);
      spelled = { active, memory, value: undefined };
      if (this.#known.size === MAX_KEPT) this.#known.clear();
      this.#known.set(name, spelled);
    }
    return spelled;
  }
}

export class Whole implements Configuration {
  readonly code: number;
  readonly done: boolean;
  readonly trunk: Interned;
  readonly words: readonly number[];
  readonly #wholes: Wholes;

  constructor(wholes: Wholes, trunk: Interned, words: readonly number[]) {
    this.code = trunk.code;
    this.done = trunk.done;
    this.trunk = trunk;
    this.words = words;
    this.#wholes = wholes;
  }

  get hollow(): boolean {
    return false;
  }

  get active(): readonly StateNode[] {
    return this.#wholes.spell(this.trunk, this.words).active;
  }

  get memory(): Memory {
    return this.#wholes.spell(this.trunk, this.words).memory;
  }

  get value(): StateValue | undefined {
    return this.#wholes.spell(this.trunk, this.words).value;
  }

  set value(value: StateValue | undefined) {
    this.#wholes.spell(this.trunk, this.words).value = value;
  }

  /** It looks at one region only. */
  isActive(state: StateNode): boolean {
    const region = this.#wholes.regions.regionOf(state);
    if (!region) return this.trunk.active.includes(state);
    const { active } = region.positions[codeIn(region, this.words[region.word])];
    return isActiveIn(this.trunk, region) && active.includes(state);
  }
}
