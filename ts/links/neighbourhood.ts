// Apart from neighbours.ts, so that the types of the options can name it without importing a fleet.

/** Registered, so that the ESM and CommonJS builds accept each other's. */
export const NEIGHBOURS: unique symbol = /* @__PURE__ */ Symbol.for('statefleet.neighbours');

/** What `grid` and `network` return. Any number of fleets can share one. */
export interface Neighbourhood {
  readonly [NEIGHBOURS]: unknown;
}
