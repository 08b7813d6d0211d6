// A process has address space for only some thousands of WebAssembly memories, so small blocks share one, a slab.

import type { Space, Stretches } from './kernel.js';

/** A memory, whose blocks can lie from `byteOffset` on. */
export interface Memory extends Omit<Space, 'byteOffsets'> {
  readonly byteOffset: number;
}

export class Slab {
  readonly #memory: Memory;
  /** The ranges of bytes that are free, and zero. They ascend, and no two touch. */
  readonly #gaps: { start: number; end: number }[];
  readonly #onRoom: (slab: Slab) => void;

  /** `onRoom` is told whenever a block has been released. */
  constructor(memory: Memory, onRoom: (slab: Slab) => void) {
    this.#memory = memory;
    this.#gaps = [{ start: memory.byteOffset, end: memory.buffer.byteLength }];
    this.#onRoom = onRoom;
  }

  /** The first gap that is large enough. */
  #take(bytes: number): number | undefined {
    if (!bytes) return 0;
    const index = this.#gaps.findIndex(({ start, end }) => end - start >= bytes);
    const gap = this.#gaps[index];
    if (!gap) return undefined;
    gap.start += bytes;
    if (gap.start === gap.end) this.#gaps.splice(index, 1);
    return gap.start - bytes;
  }

  #give(start: number, bytes: number): void {
    if (!bytes) return;
    const gaps = this.#gaps;
    const gap = { start, end: start + bytes };
    new Uint8Array(this.#memory.buffer, start, bytes).fill(0);
    let index = gaps.findIndex((other) => other.start > start);
    if (index < 0) index = gaps.length;
    if (gaps[index]?.start === gap.end) gap.end = gaps.splice(index, 1)[0].end;
    if (gaps[index - 1]?.end === start) gaps[index - 1].end = gap.end;
    else gaps.splice(index, 0, gap);
  }

  /** Nothing if there is no room. */
  allocate(bytes: Stretches): Space | undefined {
    const own = this.#take(bytes.own);
    if (own === undefined) return undefined;
    const exposed = this.#take(bytes.exposed);
    if (exposed === undefined) {
      this.#give(own, bytes.own);
      return undefined;
    }
    const release = (keepsExposed: boolean): void => {
      this.#give(own, bytes.own);
      if (!keepsExposed) this.#give(exposed, bytes.exposed);
      this.#onRoom(this);
    };
    return { ...this.#memory, byteOffsets: { own, exposed }, release };
  }
}

/** The slabs of one kernel. Only their fleets keep the older ones alive, so the collector frees one after its last. */
export class Slabs {
  #newest: Slab | undefined;
  /** The older ones that have had a block released since they were last found full. */
  readonly #roomy = new Set<WeakRef<Slab>>();
  readonly #refs = new WeakMap<Slab, WeakRef<Slab>>();

  readonly #noteRoom = (slab: Slab): void => {
    // Some hosts, such as older settings of workerd, have no WeakRef.
    if (slab === this.#newest || typeof WeakRef !== 'function') return;
    const ref = this.#refs.get(slab) ?? new WeakRef(slab);
    this.#refs.set(slab, ref);
    this.#roomy.add(ref);
  };

  allocate(bytes: Stretches, createMemory: () => Memory): Space {
    for (const ref of this.#roomy) {
      const space = ref.deref()?.allocate(bytes);
      if (space) return space;
      this.#roomy.delete(ref);
    }
    const space = this.#newest?.allocate(bytes);
    if (space) return space;
    this.#newest = new Slab(createMemory(), this.#noteRoom);
    return this.#newest.allocate(bytes) as Space;
  }
}
