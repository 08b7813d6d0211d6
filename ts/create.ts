// The typed front of the library. The runtime behind it works with open names, so each function has two
// signatures. `NoInfer` keeps the compiler from looking into callbacks, which may refer to the fleet being created.

import { openFleet, reopenFleet } from './api/fleet.js';
import { openInstance } from './api/instance.js';
import { mergeDefinitions } from './definition/merge.js';
import type { MachineDefinition, MachineExtension, StateDefinition } from './definition/shape.js';
import { compiledOf, compileMachine } from './table/machine.js';
import type { Accepted } from './types/accepted.js';
import type {
  Fleet,
  FleetOptions,
  Instance,
  InstanceOptions,
  Machine,
  MachineTypes,
  OptionsArgument,
  RestoreOptions,
} from './types/api.js';
import type { CheckedMachine, CheckedState } from './types/checked.js';
import type { ExtendedTypes, Merged } from './types/merged.js';
import type { TypesOf } from './types/names.js';

/** Checks a definition and returns the machine that fleets and instances run. */
export function defineMachine<const D extends MachineDefinition>(definition: CheckedMachine<D>): Machine<TypesOf<D>, D>;
export function defineMachine(definition: MachineDefinition): Machine {
  return compileMachine(definition);
}

/** Returns a state as it is, keeping its names in its type, so that it can live in a file of its own. */
export function defineState<const S extends StateDefinition>(state: CheckedState<S>): S;
export function defineState(state: StateDefinition): StateDefinition {
  return state;
}

/** A new machine: the base with states and transitions added or replaced. The base is unchanged. */
export function extendMachine<T extends MachineTypes, Base, const Extension extends MachineExtension>(
  base: Machine<T, Base>,
  extension: CheckedMachine<Extension, Merged<Base, Extension>, 'replace'>,
): Machine<ExtendedTypes<T, Merged<Base, Extension>>, Merged<Base, Extension>>;
export function extendMachine(base: Machine, extension: MachineExtension): Machine {
  return compileMachine(mergeDefinitions(compiledOf(base).chart.definition, extension));
}

/**
 * Entities that all run this machine. Callbacks may refer to the fleet. Where one returns an expression that reads a
 * property of it, TypeScript needs the result annotated: `(id): boolean => fleet.fields.hp[id] > 0`.
 */
export function createFleet<T extends MachineTypes>(
  machine: Machine<T>,
  ...options: OptionsArgument<T, NoInfer<FleetOptions<T>>>
): Fleet<T>;
export function createFleet(machine: Machine, options: FleetOptions = {}): Fleet {
  return openFleet(machine, options);
}

/** One entity, in plain JavaScript. */
export function createInstance<T extends MachineTypes>(
  machine: Machine<T>,
  ...options: OptionsArgument<T, NoInfer<InstanceOptions<T>>>
): Instance<T>;
export function createInstance(machine: Machine, options: InstanceOptions = {}): Instance {
  return openInstance(machine, options);
}

/** The fleet that `snapshot()` saved. No entry action runs; pending `invoke`s start again. */
export function restoreFleet<T extends MachineTypes>(
  machine: Machine<T>,
  bytes: Uint8Array | ArrayBuffer,
  ...options: OptionsArgument<T, NoInfer<RestoreOptions<T>>>
): Fleet<T>;
export function restoreFleet(machine: Machine, bytes: Uint8Array | ArrayBuffer, options: RestoreOptions = {}): Fleet {
  return reopenFleet(machine, bytes, options);
}

/**
 * Whether `send` knows this event: the machine names it, or a wildcard matches it. As `send` takes `'3'` for `3`, text
 * narrows to `'3'` and not to the member of a numeric enum. To get the member, check `Number(text)`.
 */
export function isEvent<T extends MachineTypes>(machine: Machine<T>, value: unknown): value is Accepted<T['event']>;
export function isEvent(machine: Machine, value: unknown): boolean {
  return compiledOf(machine).events.find(value) >= 0;
}
