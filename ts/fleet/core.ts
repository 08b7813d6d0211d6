// Everything that one fleet holds. The other files of this folder are functions over it.

import { SEED } from '../../assembly/layout.js';
import type { ById } from '../by-id.js';
import type { Column } from '../chart/fields.js';
import type { Invocation } from '../chart/model.js';
import type { UserData } from '../definition/shape.js';
import { fail, messageOf } from '../errors.js';
import { needGlobals } from '../host.js';
import { type Block, type BlockSize, createBlock, type Unsigned } from '../kernel/block.js';
import { allocateFallback } from '../kernel/fallback/index.js';
import type { Space } from '../kernel/kernel.js';
import type { Audience } from '../kernel/program.js';
import { allocateWasm } from '../kernel/wasm.js';
import type { Compiled } from '../table/machine.js';
import type { Configuration } from '../table/plan.js';
import type { Table } from '../table/table.js';
import type { FleetOptions, Rejection } from '../types/api.js';
import { DelayedEvents } from './delayed.js';
import type { FreeIds } from './free.js';
import { bindImplementations } from './options.js';
import type { Queue } from './queue.js';

export const NO_ENTITY = -1;

/** The key under which a fleet or an instance has its core. Registered, so that the ESM and CommonJS builds agree. */
export const CORE: unique symbol = /* @__PURE__ */ Symbol.for('statefleet.core');

/** Nothing for a fleet that is disposed, or for any other value. */
export function coreOf(fleet: unknown): Core | undefined {
  return (fleet as { [CORE]?: Core } | undefined)?.[CORE];
}

/** An invocation that has been entered and has not settled. It gets its controller when it starts. */
export interface Pending {
  readonly id: number;
  readonly invocation: Invocation;
  readonly payload: unknown;
  controller?: AbortController;
}

export class Core implements Audience {
  readonly compiled: Compiled;
  readonly table: Table;
  readonly configurations: readonly Configuration[];
  // One step nearer than in `table` and `compiled`, for single sends.
  readonly simplePlans: Table['simplePlans'];
  readonly quickColumns: Compiled['quickColumns'];
  readonly columnCount: number;
  readonly options: FleetOptions;
  readonly implementations: readonly UserData[];
  readonly onTransition: FleetOptions['onTransition'];
  readonly hearsTransitions: boolean;
  readonly hearsRejections: boolean;
  /** Whether user code can run in the middle of a batch. */
  readonly callsOut: boolean;
  fallbackReason: string | undefined;

  block: Block;
  /** The block's state column, one step nearer for single sends. */
  states: Unsigned;
  /** The views that `fleet.fields` gives out, made on first use. */
  fieldViews: Readonly<Record<string, Column>> | undefined;

  size = 0;
  extent = 0;
  freeIds: FreeIds | undefined;
  contexts: ById<unknown> | undefined;
  readonly delayed: DelayedEvents | undefined;
  pending: ById<Pending[]> | undefined;
  /** Events that wait for the next call: what an entity sent itself as it started, or what follows from a migration. */
  waiting: ById<readonly string[]> | undefined;
  /** Invocations entered by the event in hand. They start when the entity comes to rest. */
  starting: Pending[] | undefined;

  /** The clock; while a timer fires, its deadline. */
  now = 0;
  /** What rounding has left out of the clock, so that ten advances of 0.1 make 1. */
  nowResidual = 0;
  /** How many timers have been armed with no delay. Only those can keep time from passing. */
  instantTimers = 0;
  /** Counts the questions and the steps that are not inert. While it stands still, an entity can only repeat itself. */
  surprises = 0;
  /** While `startClock` runs: the reading of `performance.now()` for which the clock is right. */
  realTime: { atMs: number; readonly clocks: Set<unknown> } | undefined;
  /** How far the clock is behind real time. A timer armed by a call counts from real time, or it would fire early. */
  lagMs = 0;

  /** True during a call that can run callbacks. */
  busy = false;
  /** The entity whose event is in hand. Despawning it clears this, which ends its callbacks. */
  current = NO_ENTITY;
  /** Calls made by callbacks; see mailbox.ts. */
  queue: Queue | undefined;
  errors: unknown[] | undefined;
  errorCount = 0;
  /** Counts spawns made by callbacks. With `bornAt`, it keeps an event from reaching a later owner of its id. */
  births = 0;
  bornAt: Float64Array | undefined;

  /** The counts of the batch in hand. */
  taken = 0;
  rejected = 0;
  /** Rejections by cell that the block's 32-bit tallies do not hold, and those from before a snapshot. */
  spilledTallies: Map<number, number> | undefined;
  readonly restoredRejections: Rejection[] = [];
  /** The kernel's rejections since the tallies were last spilled. */
  talliedInKernel = 0;
  /** Arrays that held copies of a batch's input, for reuse until the collector wants them. */
  spares: (WeakRef<ArrayBuffer> | undefined)[] | undefined;

  constructor(compiled: Compiled, options: FleetOptions, size: BlockSize) {
    const { chart } = compiled;
    if (chart.uses.has('invoke')) needGlobals('invoke', 'AbortController');
    this.compiled = compiled;
    this.table = compiled.openTable();
    this.configurations = this.table.configurations;
    this.simplePlans = this.table.simplePlans;
    this.quickColumns = compiled.quickColumns;
    this.columnCount = compiled.columnCount;
    this.options = { ...options };
    this.implementations = bindImplementations(chart, options);
    this.onTransition = options.onTransition;
    this.hearsTransitions = !!options.onTransition;
    this.hearsRejections = !!options.onRejected || options.unhandled === 'throw';
    const callsBack = chart.uses.has('choice') || this.implementations.some((value) => typeof value === 'function');
    this.callsOut = callsBack || this.hearsTransitions || this.hearsRejections || !!options.onError;
    this.delayed = chart.uses.has('delay') ? new DelayedEvents(chart.timerSlots) : undefined;
    this.block = this.createBlock(size);
    this.states = this.block.states;
  }

  createBlock(size: BlockSize): Block {
    const block = createBlock(this.compiled, size, (bytes) => this.#allocate(bytes));
    block.header[SEED] = hashSeed(this.options.seed ?? 0);
    return block;
  }

  #allocate(bytes: number): Space {
    const { backend, wasmModule } = this.options;
    try {
      if (backend !== 'js' && !this.fallbackReason) return allocateWasm(bytes, wasmModule);
    } catch (cause) {
      const reason = `WebAssembly with SIMD could not be used: ${messageOf(cause)}`;
      if (backend === 'wasm') {
        fail('WASM_UNAVAILABLE', `${reason}. The backend "auto" falls back to JavaScript`, { cause });
      }
      this.fallbackReason = reason;
    }
    try {
      return allocateFallback(bytes);
    } catch (cause) {
      fail('LIMIT_EXCEEDED', `the host has no room for a fleet of ${bytes} bytes`, { cause });
    }
  }
}

/** Spreads all 53 bits of a seed over 32, so that neighbouring seeds give unrelated runs. */
function hashSeed(seed: number): number {
  let bits = Math.imul(Math.floor(seed / 2 ** 32), 0x9e3779b1) ^ seed;
  for (let round = 0; round < 3; round++) bits = Math.imul(bits ^ (bits >>> 15), 0x85ebca6b) + 0x7f4a7c15;
  return bits | 0;
}
