// A machine: a chart, the codes of its events, and the measures of its table.

import { buildChart } from '../chart/build.js';
import { listenersFor } from '../chart/candidates.js';
import { hashDefinition } from '../chart/hash.js';
import { expressionText } from '../chart/language.js';
import type { Chart, Field, Invocation, StateNode } from '../chart/model.js';
import { findStates } from '../chart/paths.js';
import { fail } from '../errors.js';
import { MAX_CONFIGURATIONS } from '../limits.js';
import type { Machine, RuntimeOptions } from '../types/api.js';
import { type Dictionary, expectArgument, isName } from '../values.js';
import { EventCodes } from './codes.js';
import { findRegionTops } from './partition.js';
import type { Query } from './plan.js';
import { countConfigurations, findLastingHistories, NO_MEMORY } from './position.js';
import { Regions } from './regions.js';
import { Table, type TableShape } from './table.js';

/** Fleets that give other expressions for the same names are few, unless a program makes them up as it goes. */
const MAX_VARIANTS = 16;

/** Registered, so that the ESM and CommonJS builds accept each other's machines. */
const COMPILED: symbol = /* @__PURE__ */ Symbol.for('statefleet.compiled');

export class Compiled implements TableShape {
  readonly chart: Chart;
  readonly events: EventCodes;
  readonly lastingHistories: ReadonlySet<StateNode>;
  readonly regions: Regions | undefined;
  /** No table of this machine holds more configurations. */
  readonly maxConfigurations: number;
  readonly stateBytes: 1 | 2 | 4;
  /** Every state is a child of the root, and state `i` in document order has the code `i`. */
  readonly flat: boolean;
  /** Deadline columns: those of `after`, and one more for the earliest delayed event. */
  readonly slots: number;
  /** Whether a cell can be more than one plain step and still need no user code. */
  readonly hasPrograms: boolean;
  readonly tickColumn: number;
  readonly startColumn: number;
  readonly firstTimerColumn: number;
  readonly columnCount: number;
  /** By column: whether the event needs a number as its payload. */
  readonly readsPayload: readonly boolean[];
  /** By column: the values that the event must carry. */
  readonly valuesOf: readonly (readonly Field[] | undefined)[];
  readonly checksPayloads: boolean;
  /** The columns of the other named events, which `send` can take with no look at the payload. */
  readonly quickColumns: Record<string, number | undefined> = Object.create(null);
  readonly tags: ReadonlySet<string>;
  /** In the order by which snapshots number them. */
  readonly invocations: readonly Invocation[];
  readonly #queries = new Map<unknown, Query>();
  #variants: Map<string, Compiled> | undefined;
  #shared: Table | undefined;
  #defaultSeed: number | undefined;

  /** Which regions are kept apart changes no result, so tests choose otherwise. */
  constructor(chart: Chart, events = new EventCodes(chart), findTops = findRegionTops) {
    const [root] = chart.nodes;
    this.chart = chart;
    this.events = events;
    this.lastingHistories = findLastingHistories(chart);
    const tops = findTops(chart, this.lastingHistories);
    this.regions = tops.length ? new Regions(chart, tops, this.lastingHistories) : undefined;
    this.maxConfigurations = Math.min(
      countConfigurations(root, this.lastingHistories, this.regions).active,
      MAX_CONFIGURATIONS,
    );
    this.stateBytes = this.maxConfigurations > 0xffff ? 4 : this.maxConfigurations > 0xff ? 2 : 1;
    this.flat = root.kind === 'compound' && root.children.length === root.last;
    this.slots = chart.timerSlots + Number(chart.uses.has('delay'));
    this.hasPrograms =
      this.slots > 0 ||
      !!this.regions ||
      chart.registers > 0 ||
      chart.uses.has('raise') ||
      chart.nodes.some((state) => state.always.length || state.kind === 'final');
    this.tickColumn = events.skipColumn + 1;
    this.startColumn = this.tickColumn + 1;
    this.firstTimerColumn = this.startColumn + 1;
    this.columnCount = this.firstTimerColumn + chart.timerSlots;
    this.readsPayload = events.spellings.map(listenersFor(chart, (edge) => edge.readsPayload));
    this.valuesOf = events.spellings.map((spelling) => chart.payloads.get(spelling));
    this.checksPayloads = this.readsPayload.includes(true) || chart.values.length > 0;
    for (const [column, name] of this.events.named.entries()) {
      if (!this.readsPayload[column] && !this.valuesOf[column]) this.quickColumns[name] = column;
    }
    this.invocations = chart.nodes.flatMap((state) => state.invocations);
    this.tags = new Set(chart.nodes.flatMap((state) => state.tags));
  }

  /** Fleets of one machine repeat one another, and those of two machines do not. */
  get defaultSeed(): number {
    this.#defaultSeed ??= hashDefinition(this.chart.definition) >>> 0;
    return this.#defaultSeed;
  }

  /** Fleets share a table that cannot fill up. Of a larger chart each has its own, so that none can fill another's. */
  openTable(): Table {
    if (this.stateBytes === 4) return new Table(this);
    if (!this.#shared) {
      const [root] = this.chart.nodes;
      this.#shared = new Table(this);
      for (const state of this.flat ? root.children : []) {
        this.#shared.intern({ active: [root, state], memory: NO_MEMORY });
      }
    }
    return this.#shared;
  }

  /** The machine that these options make of it: an expression given for a name takes the name's place. */
  withOptions(options: RuntimeOptions): Compiled {
    const expressions = new Map<string, string>();
    for (const { option, name } of this.chart.callbacks) {
      const given = options[option] as Dictionary | undefined;
      if (name === undefined || option === 'actors' || !given || !Object.hasOwn(given, name)) continue;
      const text = expressionText(given[name], `${option}.${name}`);
      if (text !== undefined) expressions.set(`${option} ${name}`, text);
    }
    if (!expressions.size) return this;
    if (!this.#variants || this.#variants.size === MAX_VARIANTS) this.#variants = new Map();
    const spelling = JSON.stringify([...expressions]);
    const variant =
      this.#variants.get(spelling) ?? new Compiled(buildChart(this.chart.definition, expressions), this.events);
    this.#variants.set(spelling, variant);
    return variant;
  }

  /** The same machine with room for delayed events, for a snapshot from a version of it that raised some. */
  withDelayedEvents(): Compiled {
    const { chart, events } = this;
    return chart.uses.has('delay') ? this : new Compiled({ ...chart, uses: new Set(chart.uses).add('delay') }, events);
  }

  query(state: unknown): Query {
    let query = this.#queries.get(state);
    if (!query) {
      query = findStates(this.chart, state, (problem) => fail('UNKNOWN_STATE', problem));
      if (isName(state)) this.#queries.set(state, query);
    }
    return query;
  }
}

export const compileMachine = (definition: unknown): Machine => machineOf(new Compiled(buildChart(definition)));

export function machineOf(compiled: Compiled): Machine {
  const { chart, events } = compiled;
  const machine: Machine = {
    definition: chart.definition,
    events: events.named,
    noEvent: events.noEvent,
    eventCode: (event) => events.codeOf(event),
  };
  return Object.freeze(Object.defineProperty(machine, COMPILED, { value: compiled }));
}

export function compiledOf(machine: unknown): Compiled {
  const compiled = (machine as Record<symbol, Compiled> | undefined)?.[COMPILED];
  expectArgument(!!compiled, 'machine', 'what defineMachine returns', machine);
  return compiled;
}
