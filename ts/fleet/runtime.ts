// The parts that a fleet and an instance both have, and the calls that need several of them.

import { SEED } from '../../assembly/layout.js';
import type { Name } from '../definition/shape.js';
import { fail, unknownName } from '../errors.js';
import { needGlobals } from '../host.js';
import type { Block } from '../kernel/block.js';
import type { Compiled } from '../table/machine.js';
import { FOLLOWING, TAKEN } from '../table/plan.js';
import type { Whole } from '../table/whole.js';
import type { FleetOptions, RuntimeOptions } from '../types/api.js';
import { expectArgument, isDuration } from '../values.js';
import type { Gatherer } from './batched.js';
import { BATCHED, Callbacks } from './callbacks.js';
import { Clock } from './clock.js';
import { Effects } from './effects.js';
import { Entities, NO_ENTITY } from './entities.js';
import { startGlobals } from './globals.js';
import { Invocations, type Settle } from './invocations.js';
import { Mailbox } from './mailbox.js';
import { checkLinkNames } from './options.js';
import { Rejections } from './rejections.js';
import { Reporter } from './reporter.js';
import { Runner } from './runner.js';

/** Readies a new fleet for its links. An instance has no engine. */
export type Wiring<Engine> = (runtime: Runtime, engine: Engine | undefined, options: FleetOptions) => void;

export interface Runtime {
  readonly compiled: Compiled;
  readonly seed: number;
  readonly callbacks: Callbacks;
  readonly entities: Entities;
  readonly clock: Clock;
  readonly reporter: Reporter;
  readonly rejections: Rejections;
  readonly effects: Effects;
  readonly runner: Runner;
  readonly gatherer: Gatherer | undefined;
  readonly mailbox: Mailbox;
  /** The option `links`. A ref field that only callbacks use has no other trace of where it leads. */
  readonly givenLinks: object | undefined;
}

/** The symbol under which a fleet or an instance has its runtime. Registered, so that the ESM and CommonJS builds agree. */
export const RUNTIME: unique symbol = /* @__PURE__ */ Symbol.for('statefleet.runtime');

/** Nothing for a fleet that is disposed, or for any other value. */
export function runtimeOf(fleet: unknown): Runtime | undefined {
  return (fleet as { [RUNTIME]?: Runtime } | undefined)?.[RUNTIME];
}

export function disposed(): never {
  fail('DISPOSED', 'this fleet has been disposed; create a new one');
}

export function openRuntime(fleet: unknown): Runtime {
  expectArgument(RUNTIME in Object(fleet), 'fleet', 'a fleet or an instance', fleet);
  return runtimeOf(fleet) ?? disposed();
}

/** Spreads all 53 bits of a seed over 32, so that neighbouring seeds give unrelated runs. */
function hashSeed(seed: number): number {
  let bits = Math.imul(Math.floor(seed / 2 ** 32), 0x9e3779b1) ^ seed;
  for (let round = 0; round < 3; round++) bits = Math.imul(bits ^ (bits >>> 15), 0x85ebca6b) + 0x7f4a7c15;
  return bits | 0;
}

export function createRuntime(
  compiled: Compiled,
  options: RuntimeOptions,
  createBlock: (callbacks: Callbacks) => Block,
  engine?: unknown,
): Runtime {
  const { chart } = compiled;
  const { seed = compiled.defaultSeed } = options;
  const table = compiled.openTable();
  if (chart.uses.has('invoke')) needGlobals('invoke', 'AbortController');
  const callbacks = new Callbacks(compiled, table, options);
  const block = createBlock(callbacks);
  block.header[SEED] = hashSeed(seed);

  const settle: Settle = (entry, failed, value) => {
    if (!invocations?.isPending(entry)) return;
    mailbox.perform(() => {
      // Events that were waiting may have ended it.
      if (!invocations.isPending(entry)) return;
      invocations.forget(entry);
      const { id, invocation } = entry;
      // An error is sent as an event that can be rejected, so that one which nothing handles is reported.
      const event = failed ? invocation.errorEvent : invocation.doneEvent;
      runner.run(id, table.planEvent(entities.configurationOf(id), event, failed ? TAKEN : FOLLOWING), value);
    });
  };
  const entities = new Entities(table, block, options.context);
  startGlobals(entities, options.globals);
  const clock = new Clock();
  clock.now += options.now ?? 0;
  const reporter = new Reporter(entities, options.onError);
  const rejections = new Rejections(compiled, table);
  const invocations = chart.uses.has('invoke') ? new Invocations(callbacks, settle, options.maxInvocations) : undefined;
  const effects = new Effects(entities, callbacks, clock, reporter, invocations);
  const batched: { Gatherer: typeof Gatherer } | undefined =
    callbacks.implementations[callbacks.batched.indexOf(true)]?.[BATCHED];
  const gatherer = batched && new batched.Gatherer(entities, callbacks, reporter);
  const runner = new Runner(entities, callbacks, effects, rejections, reporter, gatherer);
  const mailbox = new Mailbox(entities, runner, clock, reporter, gatherer, chart.uses.has('checks'));
  const runtime = {
    compiled,
    seed,
    callbacks,
    entities,
    clock,
    reporter,
    rejections,
    effects,
    runner,
    gatherer,
    mailbox,
    givenLinks: options.links,
  };
  checkLinkNames(chart, options.links);
  for (const wire of chart.wirings) (wire as Wiring<unknown>)(runtime, engine, options);
  return runtime;
}

/** Leaves no entity behind, so that a call in progress and a late promise find nothing to do. */
export function dispose({ entities, effects, mailbox }: Runtime): void {
  if (mailbox.busy) {
    entities.states.fill(0, 0, entities.extent);
    entities.block.deadlines.fill(Infinity);
  }
  entities.size = 0;
  entities.despawns++;
  entities.current = NO_ENTITY;
  effects.waiting?.forEach((_events, id) => {
    effects.waiting?.set(id, undefined);
  });
  const pending: number[] = [];
  effects.invocations?.pending.forEach((_entries, id) => {
    pending.push(id);
  });
  effects.invocations?.abortAll(pending);
}

/** If an entry action throws, nobody gets the fleet, so nothing of it may go on running. */
export function populate(runtime: Runtime, spawn: () => void): void {
  try {
    spawn();
  } catch (error) {
    dispose(runtime);
    throw error;
  }
}

/** Guards run as they would in a send: what they throw is reported, and what they send waits. */
export function eventsTaken(
  { mailbox, runner }: Runtime,
  id: number,
  events: readonly Name[],
  payload?: unknown,
): Name[] {
  const ask = (): Name[] => events.filter((event) => runner.wouldTake(id, event, payload));
  return mailbox.busy ? ask() : (mailbox.perform(ask) as Name[]);
}

export function hasTag({ compiled: { tags }, entities }: Runtime, id: number, tag: string): boolean {
  const { active } = entities.configurationOf(entities.check(id));
  if (!tags.has(tag)) fail('UNKNOWN_TAG', unknownName('tag', tag, tags));
  return active.some((state) => state.tags.includes(tag));
}

export function matches({ compiled, entities }: Runtime, id: number, state: unknown): boolean {
  const configuration = entities.configurationOf(entities.check(id));
  for (const wanted of compiled.query(state)) {
    const isActive = configuration.words
      ? (configuration as Whole).isActive(wanted)
      : configuration.active.includes(wanted);
    if (!isActive) return false;
  }
  return true;
}

export function checkDt({ compiled }: Runtime, dt: unknown): void {
  const isNeeded = compiled.chart.uses.has('dt');
  expectArgument(dt === undefined ? !isNeeded : isDuration(dt), 'the dt of tick', 'a finite number, 0 or more', dt);
}
