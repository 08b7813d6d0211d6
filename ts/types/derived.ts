// Types that are read off a machine: `FleetOf<typeof machine>`.

import type { Fleet, Instance, Machine, MachineTypes } from './api.js';

type AnyMachine = Machine<MachineTypes, unknown>;

/** What `createFleet` and `restoreFleet` return for this machine. */
export type FleetOf<M extends AnyMachine> = M extends Machine<infer T, unknown> ? Fleet<T> : never;

/** What `createInstance` returns for this machine. */
export type InstanceOf<M extends AnyMachine> = M extends Machine<infer T, unknown> ? Instance<T> : never;

/** The events that `send` takes for this machine. */
export type EventOf<M extends AnyMachine> = M['events'][number];
