// Reads a folder beside its writer. It stores nothing, fires no timer and calls no actor.

import { fail } from '../errors.js';
import { compiledOf } from '../table/machine.js';
import { isQuestion } from './calls.js';
import { clientOf, type Request } from './client.js';
import { checkPath, type EmbeddedOptions } from './embedded.js';
import { hasCode, storeError } from './failures.js';
import { closed, readStore } from './journal.js';
import { type Limiter, limiter } from './limiter.js';
import { visitStore } from './lmdb/store.js';
import { Image } from './log/image.js';
import { follow, type Recovered } from './log/recover.js';
import type { Store } from './log/store.js';
import { Replica } from './replica/replica.js';
import { readSettings, type Settings } from './settings.js';
import type { FleetReader } from './types.js';

/** A reader needs none of the machine's callbacks, so those that it is not given do nothing. */
function withIdleCallbacks(machine: unknown, options: EmbeddedOptions): EmbeddedOptions {
  const { callbacks } = compiledOf(machine).chart;
  const standIns = (['actions', 'guards', 'delays', 'actors'] as const).map((option) => {
    const names = callbacks.flatMap((one) => (one.option === option && !one.inline ? (one.name ?? []) : []));
    return [option, { ...Object.fromEntries(names.map((name) => [name, () => Infinity])), ...options[option] }];
  });
  return { ...options, ...Object.fromEntries(standIns) };
}

class Reader {
  #stored: Recovered | undefined;
  #replica: Replica | undefined;
  readonly #path: string;
  readonly #settings: Settings;

  constructor(path: string, settings: Settings) {
    this.#path = path;
    this.#settings = settings;
  }

  /** Goes on from what it has read, unless the writer has trimmed or migrated the log since. */
  async #read(store: Store): Promise<Recovered> {
    const before = this.#stored;
    this.#stored = undefined;
    const unlessGap = (error: unknown): Promise<never> | undefined =>
      hasCode(error, 'LOG_GAP') ? undefined : Promise.reject(error);
    const later = before && !before.isImported && (await follow(store, before).catch(unlessGap));
    const stored = later || (await readStore(store, this.#settings));
    if (!later || later.end !== before.end) this.forget();
    return stored;
  }

  async refresh(): Promise<Replica> {
    const { host, schema } = this.#settings;
    this.#stored = await visitStore(this.#path, (store) => this.#read(store));
    this.#replica ??= new Replica(this.#settings, this.#stored.image ?? new Image(schema), host.wallMs());
    return this.#replica;
  }

  /** The later pages of a list need not be newer than its first, so a list takes linear time beside a busy writer. */
  async answer(request: Request): Promise<unknown> {
    if (!isQuestion(request)) fail('INVALID_ARGUMENT', 'this fleet was opened with readOnly, so it cannot be changed');
    const isLaterPage = 'from' in request && request.from > 0;
    const replica = (isLaterPage && this.#stored && this.#replica) || (await this.refresh());
    // For all that a reader knows, the actors were cut off then, and their timers stand still.
    return replica.answer(request, this.#stored?.tip.time ?? 0);
  }

  forget(): void {
    this.#replica?.dispose();
    this.#replica = undefined;
  }
}

export async function openReader(machine: unknown, options: EmbeddedOptions): Promise<FleetReader> {
  const settings = readSettings(machine, withIdleCallbacks(machine, options), ['path', 'readOnly']);
  const reader = new Reader(checkPath(options.path), { ...settings, isReadOnly: true });
  const inTurn = limiter(1);
  const inOrder: Limiter = (work) => inTurn(work).catch((error) => Promise.reject(storeError(error)));
  let isClosed = false;
  await inOrder(() => reader.refresh());
  return clientOf({
    compiled: settings.compiled,
    partitions: 1,
    make: ([[, request]]) =>
      isClosed ? Promise.reject(closed()) : inOrder(async () => [await reader.answer(request)]),
    close() {
      isClosed = true;
      return inOrder(() => reader.forget());
    },
  });
}
