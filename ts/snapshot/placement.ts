// Puts the entities of a snapshot in the configurations that their saved ones have become.

import type { Engine } from '../fleet/engine.js';
import { histogram, search } from '../fleet/queries.js';
import { everySpan } from '../kernel/staging.js';
import type { Configuration } from '../table/plan.js';
import { type Carried, carryOver } from './carry.js';
import { describeStructure } from './describe.js';
import { damaged, type Manifest, type SavedConfiguration } from './format.js';
import { matchConfiguration, type SavedState } from './migrate.js';
import { renumber } from './save.js';
import { mismatch, type Source } from './source.js';

/** Regions can have a configuration for every entity, so only so many matches are kept. */
const MAX_MATCHES = 2 ** 14;

interface Match {
  readonly saved: SavedConfiguration;
  /** Or why there is none. */
  readonly configuration: Configuration | string;
  carried?: Carried;
}

/** A trunk, and the entries of its regions. The states that stand for those regions in the trunk are left out. */
function combineSaved({ states }: Manifest, parts: readonly SavedConfiguration[]): SavedConfiguration {
  const leavesIn = (indices: readonly number[]): number[] =>
    indices.filter((index) => states[index + 1]?.[0] !== index);
  const memory = new Map<number, readonly number[]>();
  for (const [history, ...remembered] of parts.flatMap(([, histories]) => histories)) {
    const earlier = memory.get(history);
    memory.set(history, earlier ? leavesIn([...earlier, ...remembered]) : remembered);
  }
  return [
    leavesIn(parts.flatMap(([leaves]) => leaves)),
    Array.from(memory, ([history, remembered]) => [history, ...remembered]),
    parts.flatMap(([, , finished]) => finished ?? []),
  ];
}

export class Placement {
  /** The machine has the same states, timers and invocations as the one that was saved, and nothing is migrated. */
  readonly isUnchanged: boolean;
  readonly #engine: Engine;
  readonly #source: Source;
  readonly #states: readonly SavedState[];
  readonly #matches = new Map<number | string, Match>();
  readonly #problems = new Map<string, number>();

  constructor(engine: Engine, source: Source, states: readonly SavedState[], renamesFields: boolean) {
    const { manifest } = source;
    const structure = Object.entries(describeStructure(engine.runtime.callbacks));
    this.#engine = engine;
    this.#source = source;
    this.#states = states;
    this.isUnchanged =
      !renamesFields &&
      !states.some(({ migrated }) => migrated) &&
      structure.every(([key, part]) => JSON.stringify(part) === JSON.stringify(manifest[key as keyof typeof manifest]));
  }

  #match(saved: SavedConfiguration): Match {
    return { saved, configuration: matchConfiguration(this.#engine.runtime.entities.table, this.#states, saved) };
  }

  #matchOf(id: number): Match {
    const { manifest, codes, regionCodes } = this.#source;
    const key = regionCodes.length ? `${codes[id]} ${regionCodes.map((column) => column[id])}` : codes[id];
    let match = this.#matches.get(key);
    if (!match) {
      if (regionCodes.length && this.#matches.size === MAX_MATCHES) this.#matches.clear();
      const trunk = manifest.configurations[codes[id] - 1];
      const parts = [
        trunk,
        ...regionCodes.flatMap((column, i) => (column[id] ? [manifest.regions[i][column[id] - 1]] : [])),
      ];
      match = this.#match(parts.length > 1 ? combineSaved(manifest, parts) : trunk);
      this.#matches.set(key, match);
    }
    return match;
  }

  #carry(match: Match): Carried {
    match.carried ??= carryOver(
      this.#engine.runtime.callbacks,
      this.#states,
      match.saved,
      match.configuration as Configuration,
    );
    return match.carried;
  }

  carriedBy(id: number): Carried {
    return this.#carry(this.#matchOf(id));
  }

  #note(configuration: Match['configuration'], count: number): number {
    if (typeof configuration !== 'string') return configuration.code;
    if (count) this.#problems.set(configuration, (this.#problems.get(configuration) ?? 0) + count);
    return 0;
  }

  /** Neither machine keeps regions apart, so each saved code has one new one. */
  #placeByCode(): void {
    const { manifest, codes: column } = this.#source;
    const { kernel, handle, staging, block } = this.#engine.workspace;
    const { states } = block;
    const matches = manifest.configurations.map((saved) => this.#match(saved).configuration);
    const bytes = states.BYTES_PER_ELEMENT;
    if (column.BYTES_PER_ELEMENT === bytes && matches.every((match, i) => this.#note(match, 0) === i + 1)) {
      states.set(column);
      const check = (at: number, count: number): boolean =>
        kernel.allWithin(handle, at, bytes, count, 0, matches.length, 0);
      if (!everySpan(staging, states.subarray(0, column.length), bytes, check)) damaged();
      return;
    }
    const counts = histogram(column, column.length, matches.length + 1);
    if (counts.reduce((a, b) => a + b) !== column.length) damaged();
    renumber(column, states, Uint32Array.from([0, ...matches.map((match, i) => this.#note(match, counts[i + 1]))]));
  }

  /** The regions keep their codes, so only the first entity of each trunk needs a match. */
  #placeByRegion(): void {
    const { codes, regionCodes } = this.#source;
    const { compiled, entities } = this.#engine.runtime;
    const trunks = [0];
    for (let id = 0; id < codes.length; id++) {
      trunks[codes[id]] ??= this.#note(this.#matchOf(id).configuration, 1);
      entities.states[id] = trunks[codes[id]];
    }
    for (const [i, { word, shift, positions }] of compiled.regions?.list.entries() ?? []) {
      const [words, column] = [entities.block.words[word], regionCodes[i]];
      for (let id = 0; id < column.length; id++) {
        if (column[id] > positions.length) damaged();
        words[id] |= Math.max(column[id] - 1, 0) << shift;
      }
    }
  }

  place(): void {
    const engine = this.#engine;
    const { entities, compiled } = engine.runtime;
    const { manifest, codes } = this.#source;
    if (!manifest.regions.length && !compiled.regions) this.#placeByCode();
    else if (this.isUnchanged) this.#placeByRegion();
    else {
      for (let id = 0; id < codes.length; id++) {
        const configuration = codes[id] > 0 && this.#matchOf(id).configuration;
        if (configuration && this.#note(configuration, 1)) entities.place(configuration as Configuration, id);
      }
    }
    const lines = [...this.#problems].map(
      ([problem, count]) => `${count} ${count > 1 ? 'entities' : 'entity'} ${problem}`,
    );
    if (lines.length) mismatch(`it has ${lines.join('; ')}. Map each such state with the option "migrate"`);
    entities.extent = manifest.extent;
    entities.noteLive(manifest.extent);
    entities.size = search(engine, () => true);
    if (entities.size < entities.extent) engine.freeIds.add(0, entities.extent);
  }
}
