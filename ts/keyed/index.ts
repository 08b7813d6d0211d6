// The entry point `statefleet/keyed`. Each function has two signatures, for the reason that ../create.ts gives.

import type { FleetOptions, Machine, MachineTypes, OptionsArgument, RestoreOptions } from '../types/api.js';
import { openKeyedFleet, reopenKeyedFleet } from './fleet.js';
import type { KeyedFleet } from './types.js';

export type { KeyedFleet };

/** A fleet whose entities go by strings. A key's first event spawns it. */
export function createKeyedFleet<T extends MachineTypes>(
  machine: Machine<T>,
  ...options: OptionsArgument<T, NoInfer<Omit<FleetOptions<T>, 'size'>>>
): KeyedFleet<T>;
export function createKeyedFleet(machine: Machine, options: FleetOptions = {}): KeyedFleet {
  return openKeyedFleet(machine, options);
}

/** The keyed fleet that `snapshot()` saved. */
export function restoreKeyedFleet<T extends MachineTypes>(
  machine: Machine<T>,
  bytes: Uint8Array | ArrayBuffer,
  ...options: OptionsArgument<T, NoInfer<RestoreOptions<T>>>
): KeyedFleet<T>;
export function restoreKeyedFleet(
  machine: Machine,
  bytes: Uint8Array | ArrayBuffer,
  options: RestoreOptions = {},
): KeyedFleet {
  return reopenKeyedFleet(machine, bytes, options);
}
