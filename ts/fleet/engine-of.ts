// The way from a fleet to its engine. It is apart from the engine, so that using it brings no kernel into a bundle.

import { expectArgument } from '../values.js';
import type { Engine } from './engine.js';
import { disposed } from './runtime.js';

/** The symbol under which a fleet has its engine. Registered, so that the ESM and CommonJS builds agree. */
export const ENGINE: unique symbol = /* @__PURE__ */ Symbol.for('statefleet.engine');

export function engineOf(fleet: unknown): Engine {
  expectArgument(ENGINE in Object(fleet), 'fleet', 'a fleet, and not an instance', fleet);
  return (fleet as { [ENGINE]?: Engine })[ENGINE] ?? disposed();
}
