export { startClock } from './api/start-clock.js';
export {
  createFleet,
  createInstance,
  defineMachine,
  defineState,
  extendMachine,
  isEvent,
  restoreFleet,
} from './create.js';
export {
  add,
  and,
  type BuiltIn,
  cancel,
  chance,
  type Expression,
  eq,
  gt,
  gte,
  lt,
  lte,
  ne,
  not,
  or,
  payload,
  raise,
  set,
  stateIn,
  typed,
} from './definition/builtins.js';
export type { MachineDefinition, Name, StateDefinition, StateValue, Transition, Typed } from './definition/shape.js';
export { type Changes, type ChangeWatcher, watchChanges } from './entities/changes.js';
export { type Checkpoint, checkpoint, rollback } from './entities/checkpoint.js';
export { exportEntity } from './entities/export.js';
export { importEntity } from './entities/import.js';
export { readStates } from './entities/read-states.js';
export type { EntityRow } from './entities/row.js';
export { type ErrorCode, StatefleetError } from './errors.js';
export { expr } from './expr/index.js';
export { batched } from './fleet/batched.js';
export { sendTo, spawnInto } from './links/actions.js';
export { type GridOptions, grid } from './links/grid.js';
export type { Neighbourhood } from './links/neighbours.js';
export { type NetworkOptions, network } from './links/network.js';
export { idOf, refOf } from './links/refs.js';
export { advanceTogether } from './links/together.js';
export type {
  BatchResult,
  Fleet,
  FleetOptions,
  InputBuffers,
  Instance,
  InstanceOptions,
  Machine,
  MachineTypes,
  Rejection,
  RestoreOptions,
} from './types/api.js';
export type { EventOf, FleetOf, InstanceOf } from './types/derived.js';
