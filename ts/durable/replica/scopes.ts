// What `scopeOf` gives an action, a listener, a guard or a delay.

import { fits, fitting } from '../../chart/fields.js';
import { fail, show } from '../../errors.js';
import { NO_ID } from '../../keyed/table.js';
import type { Scope } from '../types.js';
import type { Parts } from './parts.js';
import { copyData, copyGlobals, type Data } from './reading.js';
import type { Sends } from './sends.js';

/** One call of an action or a listener. */
export interface Run {
  readonly callback: string;
  /** By id, so that asking twice gives one idempotency key. */
  scopes?: Map<number, Scope>;
  /** By id, if it has returned a promise: the data that it goes on with. */
  kept?: ReadonlyMap<number, Data>;
}

function tooLate(verb: string): never {
  fail('INVALID_ARGUMENT', `a scope can ${verb} only until its callback returns, and not after an await; use an actor`);
}

export class Scopes {
  /** Nothing in a guard or a delay. */
  run: Run | undefined;
  /** Counts the calls that have ended. */
  #ended = 0;
  readonly #parts: Parts;
  readonly #sends: Sends;

  constructor(parts: Parts, sends: Sends) {
    this.#parts = parts;
    this.#sends = sends;
  }

  endCall(): void {
    this.#ended++;
  }

  readonly of = (id: number): Scope => {
    const run = this.run ?? { callback: 'guards' };
    run.scopes ??= new Map();
    const scope = run.scopes.get(id) ?? this.#make(id, run);
    run.scopes.set(id, scope);
    return scope;
  };

  /** In `onRejected`, a key that has no entity has what a new one would. */
  #dataOfStray(): Data {
    const { runtime, contexts } = this.#parts;
    const fields = Object.fromEntries(runtime.compiled.chart.fields.map(({ name, initial }) => [name, initial]));
    return { fields, context: contexts.copyDefault() };
  }

  /** An object whose properties are an entity's fields, or those of `otherData` once that gives some. */
  #fieldsOf(id: number, otherData: () => Data | undefined): Record<string, number> {
    const { runtime, draft } = this.#parts;
    const { entities } = runtime;
    const fields = {};
    for (const { name, index, type } of runtime.compiled.chart.fields) {
      Object.defineProperty(fields, name, {
        enumerable: true,
        get: () => (otherData() ? otherData()?.fields[name] : entities.block.fields[index][id]),
        set(value: unknown) {
          if (otherData()) tooLate('write');
          if (!fits(type, value)) {
            fail('OUT_OF_RANGE', `fields.${name} must be ${fitting(type, value)}, got ${show(value)}`);
          }
          if (id !== entities.current) draft.touch([id]);
          entities.block.fields[index][id] = value;
        },
      });
    }
    return Object.preventExtensions(fields);
  }

  #make(id: number, run: Run): Scope {
    const { runtime, contexts, keys, causes } = this.#parts;
    const { entities, clock } = runtime;
    const isStray = id === NO_ID && keys.stray !== undefined;
    const key = keys.keyOf(isStray ? id : entities.check(id)) as string;
    const cause = causes.of(id);
    const idempotencyKey = cause.nextKey(key, run.callback);
    const call = this.#ended;
    let copy = isStray ? this.#dataOfStray() : undefined;
    const otherData = (): Data | undefined => {
      if (call === this.#ended) return copy;
      copy ??= run.kept?.get(id) ?? copyData(entities, contexts, keys.idOf(key) ?? tooLate('read'));
      return copy;
    };
    const fields = (): Record<string, number> => this.#fieldsOf(id, otherData);
    return {
      key,
      replaying: false,
      now: clock.now,
      get idempotencyKey() {
        return idempotencyKey();
      },
      get context() {
        return (otherData() ?? { context: contexts.open(id) }).context;
      },
      get fields() {
        return fields();
      },
      get globals() {
        return copyGlobals(entities);
      },
      send: (to, event, payload) => {
        if (call !== this.#ended) tooLate('send');
        this.#sends.add(to, event, payload, cause.nextKey(key, 'send'));
      },
    };
  }
}
