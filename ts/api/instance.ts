// One entity, with the id left out of every call. It has no kernel: its events all go through the runner.

import { DT_COLUMN } from '../../assembly/instructions.js';
import type { Name, StateValue, Transition } from '../definition/shape.js';
import { endow, readEndowment, startOf } from '../fleet/birth.js';
import { globalsOf } from '../fleet/globals.js';
import { checkFleetOptions } from '../fleet/options.js';
import {
  checkDt,
  createRuntime,
  dispose,
  disposed,
  eventsTaken,
  hasTag,
  matches,
  populate,
  RUNTIME,
  type Runtime,
} from '../fleet/runtime.js';
import { Sender } from '../fleet/send.js';
import { fireInOrder, firstDeadline, moveClock, nextDeadline } from '../fleet/time.js';
import { fireDue } from '../fleet/timers.js';
import { DISPOSE } from '../host.js';
import { type Block, Cutter, cutBlock } from '../kernel/block.js';
import { type Compiled, compiledOf } from '../table/machine.js';
import type { AdvanceOptions, Instance, InstanceOptions, MachineTypes, Rejection } from '../types/api.js';

class LiveInstance implements Instance {
  #sender: Sender | undefined;

  constructor(runtime: Runtime) {
    this.#sender = new Sender(runtime);
  }

  get [RUNTIME](): Runtime | undefined {
    return this.#sender?.runtime;
  }

  #runtime(): Runtime {
    return this[RUNTIME] ?? disposed();
  }

  get state(): StateValue {
    const { entities } = this.#runtime();
    return entities.table.valueOf(entities.configurationOf(0));
  }

  get fields(): MachineTypes['fields'] {
    return this.#runtime().entities.fields;
  }

  get globals(): Record<string, number> {
    return globalsOf(this.#runtime().entities);
  }

  get now(): number {
    return this.#runtime().clock.now;
  }

  send(event: Name, payload?: unknown): Transition {
    return (this.#sender ?? disposed()).send(0, event, payload);
  }

  get nextDeadline(): number {
    return nextDeadline(this.#runtime());
  }

  #move(time: number, isRelative: boolean, options: AdvanceOptions | undefined): void {
    const runtime = this.#runtime();
    moveClock(runtime, time, isRelative, options, (until, _births, inOrder) => {
      runtime.entities.current = 0;
      if (inOrder) fireInOrder(runtime, until, { peek: () => firstDeadline(runtime), take: (fire) => fire(0) });
      else fireDue(runtime, 0, until);
    });
  }

  advance(ms: number, options?: AdvanceOptions): void {
    this.#move(ms, true, options);
  }

  advanceTo(time: number, options?: AdvanceOptions): void {
    this.#move(time, false, options);
  }

  tick(dt?: number): void {
    const { mailbox, entities, runner, compiled } = this.#runtime();
    checkDt(this.#runtime(), dt);
    mailbox.perform(() => {
      entities.block.uniforms[DT_COLUMN] = dt ?? 0;
      if (entities.has(0)) runner.run(0, entities.table.plan(entities.configurationOf(0), compiled.tickColumn), dt);
      entities.block.uniforms[DT_COLUMN] = 0;
    });
  }

  matches(state: StateValue): boolean {
    return matches(this.#runtime(), 0, state);
  }

  hasTag(tag: string): boolean {
    return hasTag(this.#runtime(), 0, tag);
  }

  can(event: Name, payload?: unknown): boolean {
    this.#runtime().compiled.events.columnOf(event);
    return eventsTaken(this.#runtime(), 0, [event], payload).length > 0;
  }

  permitted(): Name[] {
    return eventsTaken(this.#runtime(), 0, this.#runtime().compiled.events.named);
  }

  isDone(): boolean {
    return this.#runtime().entities.configurationOf(0).done;
  }

  context(): unknown {
    return this.#runtime().entities.contextOf(0);
  }

  rejections(): Rejection[] {
    return this.#runtime().rejections.list();
  }

  [DISPOSE](): void {
    this.dispose();
  }

  dispose(): void {
    const runtime = this[RUNTIME];
    this.#sender = undefined;
    if (runtime) dispose(runtime);
  }
}

function createBlock(compiled: Compiled): Block {
  const measured = new Cutter(1);
  cutBlock(compiled, 1, 1, measured);
  return cutBlock(compiled, 1, 1, new Cutter(1, new ArrayBuffer(measured.byteOffset)));
}

export function openInstance(machine: unknown, options: InstanceOptions): Instance {
  const given = compiledOf(machine);
  checkFleetOptions(options, ['seed', 'now', 'state', 'fields']);
  const compiled = given.withOptions(options);
  // Every instance has the id 0, so only its seed can set it apart.
  const { seed = Math.floor(Math.random() * Number.MAX_SAFE_INTEGER) } = options;
  const runtime = createRuntime(compiled, { ...options, seed }, () => createBlock(compiled));
  const { entities, mailbox, runner } = runtime;
  const start = startOf(runtime, options.state);
  entities.admit(start.to, 0, 1, false);
  endow(runtime, readEndowment(compiled.chart, options.fields), 0, 1);
  populate(runtime, () => mailbox.performStart(() => runner.run(0, start, undefined)));
  return new LiveInstance(runtime);
}
