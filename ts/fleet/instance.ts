// One entity: a fleet of one, with the id left out of every call.

import type { Name, StateValue, Transition } from '../definition/shape.js';
import { compiledOf } from '../table/machine.js';
import type { Fleet, Instance, InstanceOptions, MachineTypes, Rejection } from '../types/api.js';
import { CORE, Core, coreOf } from './core.js';
import { populate } from './fleet.js';
import { checkFleetOptions } from './options.js';

class LiveInstance implements Instance {
  readonly #fleet: Fleet;

  constructor(fleet: Fleet) {
    this.#fleet = fleet;
  }

  get [CORE](): Core | undefined {
    return coreOf(this.#fleet);
  }

  get state(): StateValue {
    return this.#fleet.state(0);
  }

  get fields(): MachineTypes['fields'] {
    return this.#fleet.fields;
  }

  get now(): number {
    return this.#fleet.now;
  }

  send(event: Name, payload?: unknown): Transition {
    return this.#fleet.send(0, event, payload);
  }

  advance(ms: number): void {
    this.#fleet.advance(ms);
  }

  tick(): void {
    this.#fleet.tick();
  }

  matches(state: StateValue): boolean {
    return this.#fleet.matches(0, state);
  }

  hasTag(tag: string): boolean {
    return this.#fleet.hasTag(0, tag);
  }

  can(event: Name, payload?: unknown): boolean {
    return this.#fleet.can(0, event, payload);
  }

  permitted(): Name[] {
    return this.#fleet.permitted(0);
  }

  isDone(): boolean {
    return this.#fleet.isDone(0);
  }

  context(): unknown {
    return this.#fleet.context(0);
  }

  rejections(): Rejection[] {
    return this.#fleet.rejections();
  }

  dispose(): void {
    this.#fleet.dispose();
  }
}

export function openInstance(machine: unknown, options: InstanceOptions): Instance {
  const compiled = compiledOf(machine);
  checkFleetOptions(options, ['seed']);
  const core = new Core(compiled, { ...options, backend: 'js' }, { capacity: 1, inputSize: 0, tabled: false });
  return new LiveInstance(populate(core, 1));
}
