// The user's code: the implementation of each name, and the listeners.

import { cannotRun, xstateName } from '../chart/xstate.js';
import type { Transition, UserData } from '../definition/shape.js';
import { fail, show } from '../errors.js';
import type { Audience } from '../program/statements.js';
import type { Compiled } from '../table/machine.js';
import type { Table } from '../table/table.js';
import type { FleetOptions } from '../types/api.js';
import { type Dictionary, expectArgument, isDuration } from '../values.js';

/** The symbol under which `batched` keeps the user's function. Registered, so that the ESM and CommonJS builds agree. */
export const BATCHED: unique symbol = /* @__PURE__ */ Symbol.for('statefleet.batched');

export class Callbacks implements Audience {
  readonly compiled: Compiled;
  readonly table: Table;
  readonly implementations: UserData[];
  readonly batched: readonly boolean[];
  readonly onTransition: ((id: number, transition: Transition, payload: unknown) => void) | undefined;
  readonly onRejected: Callbacks['onTransition'];
  readonly throwsOnRejection: boolean;
  readonly hearsTransitions: boolean;
  readonly hearsRejections: boolean;
  readonly despawnsDone: boolean;
  /** Whether user code can run in the middle of a batch. */
  readonly callsOut: boolean;

  constructor(compiled: Compiled, table: Table, options: FleetOptions) {
    const { chart } = compiled;
    const missing: string[] = [];
    this.compiled = compiled;
    this.table = table;
    // Only own properties count, so that `toString` is a name like any other.
    this.implementations = chart.callbacks.map(({ option, name, inline }) => {
      const given = (options[option] ?? {}) as Dictionary;
      const value = (name !== undefined && Object.hasOwn(given, name) ? given[name] : undefined) ?? inline;
      const label = name === undefined ? `a function among the ${option}` : `${option}[${JSON.stringify(name)}]`;
      const foreign = xstateName(value);
      if (foreign) fail('INVALID_ARGUMENT', `${label}: ${cannotRun(foreign)}`);
      if (value === undefined) missing.push(label);
      else if (option !== 'delays') expectArgument(typeof value === 'function', label, 'a function', value);
      else expectArgument(typeof value === 'function' || isDuration(value), label, 'milliseconds or a function', value);
      expectArgument(
        option === 'actions' || !(BATCHED in Object(value)),
        label,
        'plain: only an action is batched',
        value,
      );
      return value;
    });
    const { context = chart.definition.context } = options;
    if (typeof context === 'string') missing.push(`context (for ${show(context)})`);
    if (missing.length) fail('MISSING_IMPLEMENTATION', `the machine needs these in the options: ${missing.join(', ')}`);
    this.batched = this.implementations.map((value) => BATCHED in Object(value));
    this.onTransition = options.onTransition;
    this.onRejected = options.onRejected;
    this.throwsOnRejection = options.unhandled === 'throw';
    this.despawnsDone = !!options.despawnDone;
    this.hearsTransitions = !!options.onTransition;
    this.hearsRejections = !!options.onRejected || this.throwsOnRejection;
    const callsBack = chart.uses.has('choice') || this.implementations.some((value) => typeof value === 'function');
    this.callsOut = callsBack || this.hearsTransitions || this.hearsRejections || !!options.onError;
  }
}
