// Links from each entity to others of its own fleet: on a grid, or along the edges of a network.

import { fail, show } from '../errors.js';
import { checkList } from '../fleet/arrays.js';
import { MAX_ENTITIES } from '../limits.js';
import { checkCount, checkFlags, expectArgument } from '../values.js';
import { NEIGHBOURS, type Neighbourhood } from './neighbourhood.js';

export interface Neighbours {
  readonly kind: 'grid' | 'network';
  /** One more than the highest id that it names. */
  readonly extent: number;
  /** The most neighbours that one id has. */
  readonly most: number;
  /** Writes the neighbours of an id from `at` on, and returns where they end. */
  list(id: number, out: Uint32Array, at: number): number;
}

export const neighboursIn = (given: unknown): Neighbours | undefined =>
  (given as Partial<Neighbourhood> | undefined)?.[NEIGHBOURS] as Neighbours | undefined;

export interface GridOptions {
  /** Eight neighbours in place of four. */
  readonly diagonal?: boolean;
  /** Each edge meets the opposite one. */
  readonly wrap?: boolean;
}

class Grid implements Neighbours {
  readonly kind = 'grid';
  readonly extent: number;
  readonly most: number;
  readonly #width: number;
  readonly #height: number;
  readonly #wraps: boolean;
  readonly #steps: readonly (readonly [dx: number, dy: number])[];
  /** The same steps as differences of ids, which serve away from the edges. */
  readonly #offsets: Int32Array;

  constructor(width: number, height: number, { diagonal, wrap }: GridOptions) {
    const around = [-1, 0, 1].flatMap((dy) => [-1, 0, 1].map((dx) => [dx, dy] as const));
    this.#steps = around.filter(([dx, dy]) => (dx || dy) && (diagonal || !dx || !dy));
    this.#offsets = Int32Array.from(this.#steps, ([dx, dy]) => dy * width + dx);
    this.#width = width;
    this.#height = height;
    this.#wraps = !!wrap;
    this.extent = width * height;
    this.most = this.#steps.length;
  }

  #listAtEdge(id: number, out: Uint32Array, start: number): number {
    const [width, height] = [this.#width, this.#height];
    let at = start;
    for (const [dx, dy] of this.#steps) {
      const x = (id % width) + dx;
      const y = Math.floor(id / width) + dy;
      const neighbour = ((y + height) % height) * width + ((x + width) % width);
      const isInside = this.#wraps || (x >= 0 && x < width && y >= 0 && y < height);
      // On a narrow grid that wraps, two steps may lead to one cell, or back to this one.
      const isNew = neighbour !== id && (Math.min(width, height) > 2 || !out.subarray(start, at).includes(neighbour));
      if (isInside && isNew) out[at++] = neighbour;
    }
    return at;
  }

  list(id: number, out: Uint32Array, at: number): number {
    const width = this.#width;
    const offsets = this.#offsets;
    const x = id % width;
    if (x === 0 || x === width - 1 || id < width || id >= this.extent - width)
      return id < this.extent ? this.#listAtEdge(id, out, at) : at;
    for (let i = 0; i < offsets.length; i++) out[at + i] = id + offsets[i];
    return at + offsets.length;
  }
}

/** A link to the cells beside each cell, row by row. The cell at `x` and `y` is the entity `y * width + x`. */
export function grid(width: number, height: number, options: GridOptions = {}): Neighbourhood {
  for (const [name, value] of Object.entries({ width, height }))
    expectArgument(Number.isInteger(value) && value > 0, `the ${name} of a grid`, 'a whole number, 1 or more', value);
  checkCount('the number of cells in a grid', width * height, MAX_ENTITIES);
  checkFlags(options, ['diagonal', 'wrap']);
  return { [NEIGHBOURS]: new Grid(width, height, options) };
}

export interface NetworkOptions {
  /** Each edge leads from `from` to `to` only. Without it, it leads both ways. */
  readonly directed?: boolean;
}

/** One more than the highest id of a list. */
function extentOf(name: string, ids: ArrayLike<number>): number {
  let extent = 0;
  for (let i = 0; i < ids.length; i++) {
    const id = ids[i];
    if (!Number.isInteger(id) || id < 0 || id >= MAX_ENTITIES)
      fail('INVALID_ARGUMENT', `${name}[${i}] of a network must be an id below ${MAX_ENTITIES}, got ${show(id)}`);
    if (id >= extent) extent = id + 1;
  }
  return extent;
}

/** In compressed sparse rows. */
class Network implements Neighbours {
  readonly kind = 'network';
  readonly extent: number;
  readonly most: number;
  /** By id: where its neighbours start. They end where those of the next start. */
  readonly #starts: Uint32Array;
  readonly #neighbours: Uint32Array;

  constructor(from: ArrayLike<number>, to: ArrayLike<number>, directed: boolean) {
    this.extent = Math.max(extentOf('from', from), extentOf('to', to));
    const forEachArc = (visit: (tail: number, head: number) => void): void => {
      for (let i = 0; i < from.length; i++) {
        visit(from[i], to[i]);
        if (!directed && from[i] !== to[i]) visit(to[i], from[i]);
      }
    };
    const starts = new Uint32Array(this.extent + 1);
    forEachArc((tail) => starts[tail + 1]++);
    this.most = starts.reduce((most, count) => Math.max(most, count));
    for (let id = 0; id < this.extent; id++) starts[id + 1] += starts[id];
    const neighbours = new Uint32Array(starts[this.extent]);
    const ends = starts.slice();
    forEachArc((tail, head) => {
      neighbours[ends[tail]++] = head;
    });
    this.#starts = starts;
    this.#neighbours = neighbours;
  }

  list(id: number, out: Uint32Array, start: number): number {
    if (id >= this.extent) return start;
    const neighbours = this.#neighbours;
    let at = start;
    for (let i = this.#starts[id], end = this.#starts[id + 1]; i < end; i++) out[at++] = neighbours[i];
    return at;
  }
}

/** A link along edges, each between the entities `from[i]` and `to[i]`, in the order of the lists. It copies them. */
export function network(from: ArrayLike<number>, to: ArrayLike<number>, options: NetworkOptions = {}): Neighbourhood {
  checkList('to', to, checkList('from', from).length);
  checkFlags(options, ['directed']);
  return { [NEIGHBOURS]: new Network(from, to, !!options.directed) };
}
