// The links of one fleet: where each leads, as its options say.

import { SELF } from '../chart/links.js';
import { fail, messageOf, StatefleetError, show } from '../errors.js';
import type { Engine } from '../fleet/engine.js';
import { ENGINE, engineOf } from '../fleet/engine-of.js';
import type { Linked } from '../fleet/mailbox.js';
import { type Runtime, runtimeOf } from '../fleet/runtime.js';
import type { FleetOptions } from '../types/api.js';
import { expectArgument } from '../values.js';
import { type Neighbours, neighboursIn } from './neighbours.js';

/** The fleet that a link leads into. An instance has no engine. */
export interface Target {
  readonly runtime: Runtime;
  readonly engine: Engine | undefined;
}

export class Link {
  /** How a message names it. */
  readonly label: string;
  readonly isRef: boolean;
  readonly neighbours: Neighbours | undefined;
  /** Nothing while its function has no fleet to give, which `failure` then explains. */
  target: Target | undefined;
  failure: StatefleetError | undefined;
  /** Each throws unless a target has what the machine asks of it. */
  readonly #checks: ((target: Target) => void)[] = [];
  readonly #find: (() => unknown) | undefined;
  #fleet: unknown;

  constructor(name: string, given: unknown, own: Target) {
    this.label = `links[${JSON.stringify(name)}]`;
    this.isRef = own.runtime.compiled.chart.fields.some((field) => field.name === name && field.type === 'ref');
    this.neighbours = neighboursIn(given);
    if (given === undefined && !this.isRef && name !== SELF)
      fail('MISSING_IMPLEMENTATION', `the machine needs this in the options: ${this.label}`);
    if (this.neighbours && this.isRef) this.refuse('is a ref field, so it leads into a fleet, and not to neighbours');
    if (given === undefined || this.neighbours) this.target = own;
    else if (typeof given === 'function') this.#find = given as () => unknown;
    else this.#leadTo(given, 'a fleet, a function that returns one, a grid or a network');
  }

  refuse(problem: string): never {
    fail('INVALID_ARGUMENT', `${this.label} ${problem}`);
  }

  #leadTo(fleet: unknown, expected: string): void {
    expectArgument(ENGINE in Object(fleet), this.label, expected, fleet);
    const engine = runtimeOf(fleet) && engineOf(fleet);
    const target = engine && { runtime: engine.runtime, engine };
    this.#fleet = undefined;
    if (target) for (const check of this.#checks) check(target);
    this.#fleet = fleet;
    this.target = target;
    this.failure = undefined;
  }

  /** The target, unless there is none yet or it has been disposed. */
  get openTarget(): Target | undefined {
    return this.target?.runtime.entities.isDisposed ? undefined : this.target;
  }

  require(check: (target: Target) => void): void {
    this.#checks.push(check);
    if (this.target) check(this.target);
  }

  /** Asks its function again. A fleet that has yet to be made is no fault until something needs it. */
  resolve(): void {
    if (!this.#find) return;
    let fleet: unknown;
    let cause: unknown;
    try {
      fleet = this.#find();
    } catch (error) {
      cause = error;
    }
    if (fleet === undefined || fleet === null) {
      const reason = cause ? `threw: ${messageOf(cause)}` : `returned ${show(fleet)}`;
      this.#fleet = this.target = undefined;
      this.failure = new StatefleetError('INVALID_ARGUMENT', `${this.label} is needed, but ${reason}`, { cause });
    } else if (fleet !== this.#fleet) this.#leadTo(fleet, 'a function that returns a fleet');
  }
}

export class Links implements Linked {
  reader: Pick<Linked, 'begin' | 'end'> | undefined;
  outbox: Linked['outbox'];
  readonly own: Target;
  readonly #byName = new Map<string, Link>();

  constructor(own: Target, { links = {} }: FleetOptions) {
    this.own = own;
    for (const [name, given] of Object.entries(links)) this.#byName.set(name, new Link(name, given, own));
  }

  named(name: string): Link {
    const link = this.#byName.get(name) ?? new Link(name, undefined, this.own);
    this.#byName.set(name, link);
    return link;
  }

  /** Functions are user code, so they are asked here, and never in the middle of a call. */
  resolve(): void {
    for (const link of this.#byName.values()) link.resolve();
  }

  /** Before a call of the fleet. If it throws, nothing has changed. */
  begin(): void {
    this.resolve();
    this.reader?.begin();
  }

  end(): void {
    this.reader?.end();
  }
}

export function linksOf(runtime: Runtime, engine: Engine | undefined, options: FleetOptions): Links {
  runtime.mailbox.links ??= new Links({ runtime, engine }, options);
  return runtime.mailbox.links as Links;
}
