// A fleet's kernel: the memory that it works on, on one backend or the other, and the calls into it.

import { NOW_COLUMN } from '../../assembly/instructions.js';
import { KNOWN, LOG_LENGTH, MOST_FIRINGS, REJECTED_COUNT, SEED, TAKEN_COUNT } from '../../assembly/layout.js';
import { fail, messageOf } from '../errors.js';
import { copyEntities } from '../kernel/block.js';
import { allocateFallback } from '../kernel/fallback/index.js';
import { bytesIn, running, type Space, type Stretches } from '../kernel/kernel.js';
import { allocateWasm } from '../kernel/wasm.js';
import { type BlockSize, createWorkspace, measureBlock, type Workspace } from '../kernel/workspace.js';
import { MAX_ENTITIES, MAX_FLEET_BYTES } from '../limits.js';
import { Programs } from '../program/programs.js';
import type { Compiled } from '../table/machine.js';
import type { Step } from '../table/plan.js';
import type { FleetOptions } from '../types/api.js';
import { FreeIds } from './free.js';
import { mostFirings } from './pace.js';
import { Room } from './room.js';
import { createRuntime, type Runtime } from './runtime.js';

const MAX_GATHERED = 2 ** 17;

export class Engine {
  readonly runtime: Runtime;
  readonly room: Room;
  workspace!: Workspace;
  fallbackReason: string | undefined;
  /** Arrays that held copies of a batch's input, for reuse until the collector wants them. */
  spares: (WeakRef<ArrayBuffer> | undefined)[] | undefined;
  readonly #compiled: Compiled;
  readonly #backend: FleetOptions['backend'];
  readonly #wasmModule: object | undefined;
  #size!: BlockSize;
  #programs: Programs | undefined;
  #freeIds: FreeIds | undefined;

  /** Unless the options fix its room, it starts with enough for `extent` ids. */
  constructor(compiled: Compiled, options: FleetOptions, extent: number) {
    const capacity = typeof options.capacity === 'number' ? options.capacity : extent;
    this.room = new Room(this, options.capacity);
    this.#compiled = compiled;
    this.#backend = options.backend;
    this.#wasmModule = options.wasmModule;
    this.runtime = createRuntime(
      compiled,
      options,
      ({ batched, despawnsDone }) => {
        this.#open({ capacity, inputSize: options.inputSize ?? 0, paged: despawnsDone || batched.includes(true) });
        return this.workspace.block;
      },
      this,
    );
    this.runtime.rejections.moveTo(this.workspace);
  }

  #open(size: BlockSize): void {
    this.workspace = createWorkspace(this.#compiled, size, (bytes) =>
      this.#allocate(bytes, this.#compiled.hasPrograms || size.paged),
    );
    this.#size = size;
  }

  #allocate(bytes: Stretches, hasPrograms: boolean): Space {
    try {
      if (this.#backend !== 'js' && !this.fallbackReason) return allocateWasm(bytes, hasPrograms, this.#wasmModule);
    } catch (cause) {
      const reason = `WebAssembly with SIMD could not be used: ${messageOf(cause)}`;
      if (this.#backend === 'wasm') {
        fail('WASM_UNAVAILABLE', `${reason}. The backend "auto" falls back to JavaScript`, { cause });
      }
      this.fallbackReason = reason;
    }
    try {
      return allocateFallback(bytes);
    } catch (cause) {
      fail('LIMIT_EXCEEDED', `the host has no room for a fleet of ${bytesIn(bytes)} bytes`, { cause });
    }
  }

  /** Moves to a block with room for `wanted` ids, or near the limit for fewer, down to `needed`. The table is left to fill again. */
  grow(needed: number, wanted: number): void {
    const smaller = this.workspace;
    const { block, input } = smaller;
    const size = { ...this.#size, capacity: Math.min(wanted, MAX_ENTITIES) };
    while (size.capacity > needed && bytesIn(measureBlock(this.#compiled, size)) > MAX_FLEET_BYTES) {
      size.capacity = (size.capacity + needed) >> 1;
    }
    if (size.capacity <= block.capacity) return;
    this.#open(size);
    this.#programs?.emptyPages();
    this.#programs = undefined;
    this.#freeIds?.reserve(size.capacity);
    const larger = this.workspace;
    copyEntities(block, larger.block);
    larger.block.header[SEED] = block.header[SEED];
    for (const part of ['ids', 'codes', 'payloads'] as const) larger.input[part].set(input[part]);
    this.runtime.rejections.moveTo(larger);
    this.runtime.entities.moveTo(larger.block);
    this.release(smaller);
  }

  /** Lets other fleets have a block's memory. A call that is in progress may still be reading it. */
  release({ release }: Workspace): void {
    const { isExposed } = this.room;
    if (!this.runtime.mailbox.busy) release?.(isExposed);
    else if (release) void Promise.resolve(isExposed).then(release);
  }

  /** Made when an id is first freed. */
  get freeIds(): FreeIds {
    this.#freeIds ??= new FreeIds().reserve(this.workspace.block.capacity);
    return this.#freeIds;
  }

  lowestFreeId(): number {
    const { size, extent, states } = this.runtime.entities;
    return size === extent ? extent : (this.#freeIds as FreeIds).lowest(states);
  }

  /** The ids of the list in hand, by turn. */
  listed: Uint32Array | undefined;

  readonly #read = (step: Step, turns: Int32Array): void => {
    const { gatherer, runner } = this.runtime;
    gatherer?.addAll(step, turns);
    if (step.to.done) for (const turn of turns) runner.finished?.push(this.listed ? this.listed[turn] : turn);
  };

  /** Readies the header and the table for a call of the kernel. Returns the programs that its log will refer to. */
  prepare(): Programs {
    const { callbacks, entities, clock } = this.runtime;
    const { header, uniforms } = this.workspace.block;
    this.#programs ??= new Programs(callbacks, this.workspace, this.#read);
    if (this.#programs.isFull) this.#programs.forget();
    // The last call has not come to `conclude`.
    running.kernel?.recover();
    running.kernel = this.workspace.kernel;
    running.host = this.#programs;
    header[KNOWN] = entities.table.configurations.length - 1;
    header[MOST_FIRINGS] = mostFirings(entities.size);
    header[TAKEN_COUNT] = header[REJECTED_COUNT] = header[LOG_LENGTH] = 0;
    uniforms[NOW_COLUMN] = clock.now + clock.lagMs;
    return this.#programs;
  }

  /** Takes in the counts of the call that has just ended. */
  conclude(): void {
    const { runner, rejections } = this.runtime;
    const { header } = this.workspace.block;
    running.kernel = running.host = undefined;
    runner.taken += header[TAKEN_COUNT];
    runner.rejected += header[REJECTED_COUNT];
    rejections.noteKernel(header[REJECTED_COUNT]);
  }

  /** Ends a batch, or a span of one: takes in what the kernel has on pages that are not yet full. */
  settle(): void {
    this.#programs?.emptyPages();
    this.runtime.gatherer?.settle(this.listed);
  }

  /** Between spans, runs the batched actions if many ids wait, so that those are still in the cache and take little memory. */
  relieve(): void {
    const { gatherer } = this.runtime;
    if (!gatherer) return;
    this.settle();
    if (gatherer.count >= MAX_GATHERED) gatherer.flush();
  }
}
