// What `scopeOf` gives an action, a listener, a guard or a delay.

import { fits, fitting } from '../../chart/fields.js';
import { fail, show } from '../../errors.js';
import { NO_ID } from '../../keyed/table.js';
import type { Scope } from '../types.js';
import type { Cause, Lazy } from './cause.js';
import type { Parts } from './parts.js';
import { copyGlobals, type Data, dataOf, fieldAccessors } from './reading.js';
import type { Sends } from './sends.js';

/** One call of the fleet's, with all that follows from it. */
interface Call {
  readonly parts: Parts;
  readonly sends: Sends;
  isOver: boolean;
}

/** One call of an action or a listener. */
export interface Run {
  readonly callback: string;
  /** The scope that it asked for first, and by id any others. So asking twice gives one idempotency key. */
  first?: [id: number, scope: Scope];
  others?: Map<number, Scope>;
  /** By id, if it has returned a promise: the data that it goes on with. */
  kept?: ReadonlyMap<number, Data>;
}

function tooLate(verb: string): never {
  fail('INVALID_ARGUMENT', `a scope can ${verb} only until its callback returns, and not after an await; use an actor`);
}

/** In `onRejected`, a key that has no entity has what a new one would. */
function dataOfStray({ runtime, contexts }: Parts): Data {
  const fields = Object.fromEntries(runtime.compiled.chart.fields.map(({ name, initial }) => [name, initial]));
  return { fields, context: contexts.copyDefault() };
}

class LiveScope implements Scope {
  readonly key: string;
  readonly now: number;
  readonly replaying = false;
  /** What it has in place of the entity's own data. */
  #copy: Data | undefined;
  readonly #id: number;
  readonly #cause: Cause;
  readonly #idempotencyKey: Lazy;
  readonly #run: Run;
  readonly #call: Call;

  constructor(id: number, run: Run, call: Call) {
    const { runtime, keys, causes } = call.parts;
    const isStray = id === NO_ID && keys.stray !== undefined;
    this.key = keys.keyOf(isStray ? id : runtime.entities.check(id)) as string;
    this.now = runtime.clock.now;
    this.#copy = isStray ? dataOfStray(call.parts) : undefined;
    this.#id = id;
    this.#cause = causes.of(id);
    this.#idempotencyKey = this.#cause.nextKey(this.key, run.callback);
    this.#run = run;
    this.#call = call;
  }

  /** Once the call is over, the id may be another entity's, and a write would not be stored. */
  #otherData(): Data | undefined {
    const { runtime, contexts, keys } = this.#call.parts;
    if (!this.#call.isOver) return this.#copy;
    this.#copy ??=
      this.#run.kept?.get(this.#id) ?? dataOf(runtime.entities, contexts, keys.idOf(this.key) ?? tooLate('read'));
    return this.#copy;
  }

  get idempotencyKey(): string {
    return this.#idempotencyKey();
  }

  get context(): unknown {
    const other = this.#otherData();
    return other ? other.context : this.#call.parts.contexts.open(this.#id);
  }

  get fields(): Record<string, number> {
    const { runtime, draft } = this.#call.parts;
    const { entities } = runtime;
    const id = this.#id;
    const fields = fieldAccessors(
      runtime.compiled.chart.fields,
      ({ name, index }) => this.#otherData()?.fields[name] ?? entities.block.fields[index][id],
      ({ name, index, type }, value) => {
        if (this.#otherData()) tooLate('write');
        if (!fits(type, value))
          fail('OUT_OF_RANGE', `fields.${name} must be ${fitting(type, value)}, got ${show(value)}`);
        if (id !== entities.current) draft.touch([id]);
        entities.block.fields[index][id] = value;
      },
    );
    return Object.preventExtensions(fields);
  }

  get globals(): Record<string, number> {
    return copyGlobals(this.#call.parts.runtime.entities);
  }

  readonly send = (key: string, event: unknown, payload?: unknown): void => {
    if (this.#call.isOver) tooLate('send');
    this.#call.sends.add(key, event, payload, this.#cause.nextKey(this.key, 'send'));
  };
}

/**
 * Shows the getters as a scope's own properties, so that it can be spread. Defining them on each scope would double the
 * cost of an event. Pays in the benchmark with contexts.
 */
const AS_PLAIN_OBJECT: ProxyHandler<Scope> = {
  get: (scope, name) => scope[name as keyof Scope],
  ownKeys: () => ['key', 'replaying', 'idempotencyKey', 'now', 'context', 'fields', 'globals', 'send'],
  getOwnPropertyDescriptor: (scope, name) =>
    name in scope ? { get: () => scope[name as keyof Scope], enumerable: true, configurable: true } : undefined,
};

export class Scopes {
  /** Nothing in a guard or a delay. */
  run: Run | undefined;
  #call: Call;

  constructor(parts: Parts, sends: Sends) {
    this.#call = { parts, sends, isOver: false };
  }

  endCall(): void {
    const { parts, sends } = this.#call;
    this.#call.isOver = true;
    this.#call = { parts, sends, isOver: false };
  }

  #make(id: number, run: Run): Scope {
    return new Proxy(new LiveScope(id, run, this.#call), AS_PLAIN_OBJECT);
  }

  readonly of = (id: number): Scope => {
    const run = this.run ?? { callback: 'guards' };
    run.first ??= [id, this.#make(id, run)];
    if (run.first[0] === id) return run.first[1];
    const scope = run.others?.get(id) ?? this.#make(id, run);
    run.others = (run.others ?? new Map()).set(id, scope);
    return scope;
  };
}
