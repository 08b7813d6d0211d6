// The entry point `statefleet/durable`. Its function has two signatures, for the reason that ../create.ts gives.

import type { Machine, MachineTypes } from '../types/api.js';
import { openEmbedded } from './embedded.js';
import type { DurableFleet, DurableOptions } from './types.js';

export { scopeOf } from './scope.js';
export type { DurableFleet, DurableOptions, FleetClient } from './types.js';

/** Opens the keyed fleet that is stored in the folder `path`, or a new one. Whoever had it open can store no more. */
export function openFleet<T extends MachineTypes>(
  machine: Machine<T>,
  options: NoInfer<DurableOptions<T>> & { readonly path: string },
): Promise<DurableFleet<T>>;
export function openFleet(
  machine: Machine,
  options: DurableOptions & { readonly path: string },
): Promise<DurableFleet> {
  return openEmbedded(machine, options);
}
