// Neighbours on a grid.

import { MAX_ENTITIES } from '../limits.js';
import { checkCount, checkFlags, expectArgument } from '../values.js';
import { NEIGHBOURS, type Neighbourhood, type Neighbours } from './neighbours.js';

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
