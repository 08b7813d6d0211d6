// The entry point `statefleet/durable`. Its functions have several signatures, for the reason that ../create.ts gives.

import type { Machine, MachineTypes, OptionsArgument } from '../types/api.js';
import { type EmbeddedOptions, openEmbedded } from './embedded.js';
import { openReader } from './reader.js';
import { openForTests, type TestOptions } from './testing.js';
import type { DurableFleet, DurableOptions, FleetReader, TestFleet } from './types.js';

export { scopeOf } from './scope.js';
export type {
  Change,
  CloseOptions,
  DurableFleet,
  DurableOptions,
  FleetClient,
  FleetReader,
  Metrics,
  Reading,
  Scope,
  SendOptions,
  Step,
  TestFleet,
} from './types.js';

/** Opens the folder `path` beside its writer, to read. It needs none of the machine's callbacks. */
export function openFleet<T extends MachineTypes>(
  machine: Machine<T>,
  options: NoInfer<Partial<DurableOptions<T>>> & { readonly path: string; readonly readOnly: true },
): Promise<FleetReader<T>>;
/** Opens the keyed fleet that is stored in the folder `path`, or a new one. A folder has one writer at a time. */
export function openFleet<T extends MachineTypes>(
  machine: Machine<T>,
  options: NoInfer<DurableOptions<T>> & { readonly path: string; readonly readOnly?: false },
): Promise<DurableFleet<T>>;
export function openFleet(machine: Machine, options: EmbeddedOptions): Promise<FleetReader> {
  return options?.readOnly === true ? openReader(machine, options) : openEmbedded(machine, options);
}

/** A durable fleet in memory, whose clock starts at `now`, by default the present, and moves only by `advance`. */
export function openTestFleet<T extends MachineTypes>(
  machine: Machine<T>,
  ...options: OptionsArgument<T, NoInfer<DurableOptions<T>> & { readonly now?: number }>
): Promise<TestFleet<T>>;
export function openTestFleet(machine: Machine, options?: TestOptions): Promise<TestFleet> {
  return openForTests(machine, options);
}
