// A link from each entity to others of its own fleet.

/** Registered, so that the ESM and CommonJS builds accept each other's. */
export const NEIGHBOURS: unique symbol = /* @__PURE__ */ Symbol.for('statefleet.neighbours');

export interface Neighbours {
  readonly kind: 'grid' | 'network';
  /** One more than the highest id that it names. */
  readonly extent: number;
  /** The most neighbours that one id has. */
  readonly most: number;
  /** Writes the neighbours of an id from `at` on, and returns where they end. */
  list(id: number, out: Uint32Array, at: number): number;
}

/** What `grid` and `network` return. Any number of fleets can share one. */
export interface Neighbourhood {
  readonly [NEIGHBOURS]: unknown;
}

export const neighboursIn = (given: unknown): Neighbours | undefined =>
  (given as Partial<Neighbourhood> | undefined)?.[NEIGHBOURS] as Neighbours | undefined;
