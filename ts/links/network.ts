// Neighbours along the edges of a network.

import { fail, show } from '../errors.js';
import { checkList } from '../fleet/arrays.js';
import { MAX_ENTITIES } from '../limits.js';
import { checkFlags } from '../values.js';
import { NEIGHBOURS, type Neighbourhood, type Neighbours } from './neighbours.js';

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
