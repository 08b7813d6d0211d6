// The entry point `statefleet/nats`. Each function has two signatures, for the reason that ../create.ts gives.

import type { FleetClient } from '../durable/types.js';
import type { Machine, MachineTypes } from '../types/api.js';
import { type ClientOptions, startClient } from './client.js';
import { type FleetWorker, startWorker, type WorkerOptions } from './worker.js';

export type { ClientOptions, FleetWorker, WorkerOptions };

/** Serves a share of a fleet's partitions. The first worker makes the fleet's streams. */
export function serveFleet<T extends MachineTypes>(
  machine: Machine<T>,
  options: NoInfer<WorkerOptions<T>>,
): Promise<FleetWorker>;
export function serveFleet(machine: Machine, options: WorkerOptions): Promise<FleetWorker> {
  return startWorker(machine, options);
}

/** The calls of a durable fleet, made to whichever workers serve it. */
export function connectFleet<T extends MachineTypes>(
  machine: Machine<T>,
  options: ClientOptions,
): Promise<FleetClient<T>>;
export function connectFleet(machine: Machine, options: ClientOptions): Promise<FleetClient> {
  return startClient(machine, options);
}
