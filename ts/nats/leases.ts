// Who serves which partition: one table, changed by compare-and-set. A worker's lease has run out when another has seen
// its beat stand still for that long, so no two clocks need agree.

import { newId } from '../durable/formats.js';
import { checkVersion, fromJSONBytes, toJSONBytes } from '../durable/frame.js';
import { fail } from '../errors.js';
import { checkPartitions } from './protocol.js';
import type { Stream } from './streams.js';

const VERSION = 1;
const SUBJECT = 'table';
const MAX_ATTEMPTS = 20;

interface Table {
  readonly version: number;
  workers: { readonly id: string; readonly beat: number; readonly leaseMs: number }[];
  readonly owners: (string | null)[];
  /** How far each log is known to have come, so that a lost end shows. */
  readonly positions: number[];
}

export interface Wishes {
  /** The partitions that it has open or is opening. It gives up any other that is beyond its share. */
  readonly busy: ReadonlySet<number>;
  /** Those that it has failed to open, and leaves to others for now. */
  readonly shunned: ReadonlySet<number>;
  readonly positions: ReadonlyMap<number, number>;
  readonly isLeaving: boolean;
}

export interface Grant {
  readonly owned: readonly number[];
  /** How many it should have. */
  readonly share: number;
  readonly positions: readonly number[];
}

export class Leases {
  readonly #id = newId();
  #beat = 0;
  #heldUntil = 0;
  #owned: ReadonlySet<number> = new Set();
  #seen = new Map<string, { readonly beat: number; readonly since: number }>();
  readonly #stream: Stream;
  readonly #partitions: number;
  readonly #leaseMs: number;

  constructor(stream: Stream, partitions: number, leaseMs: number) {
    this.#stream = stream;
    this.#partitions = partitions;
    this.#leaseMs = leaseMs;
  }

  holds(partition: number): boolean {
    return this.#owned.has(partition) && performance.now() < this.#heldUntil;
  }

  async #read(): Promise<[number, Table]> {
    const [sequence = 0, bytes] = (await this.#stream.last(SUBJECT)) ?? [];
    const filled = <T>(value: T): T[] => new Array(this.#partitions).fill(value);
    const table: Table = bytes
      ? fromJSONBytes(bytes)
      : { version: VERSION, workers: [], owners: filled(null), positions: filled(0) };
    checkVersion('the table of leases', table.version, VERSION);
    checkPartitions(table.owners.length, this.#partitions);
    return [sequence, table];
  }

  /** The others that are alive. `askedAt` is before the table was read, so a pause here ages nobody. */
  #living({ workers }: Table, askedAt: number): Table['workers'] {
    const now = performance.now();
    const seen = this.#seen;
    this.#seen = new Map();
    return workers.filter(({ id, beat, leaseMs }) => {
      const last = seen.get(id);
      const since = last?.beat === beat ? last.since : now;
      this.#seen.set(id, { beat, since });
      return id !== this.#id && askedAt - since < leaseMs;
    });
  }

  #plan(table: Table, askedAt: number, { busy, shunned, positions, isLeaving }: Wishes): Grant {
    const { owners } = table;
    const me = this.#id;
    table.workers = this.#living(table, askedAt);
    if (!isLeaving) table.workers.push({ id: me, beat: ++this.#beat, leaseMs: this.#leaseMs });
    const ids = table.workers.map(({ id }) => id).sort();
    const share = isLeaving ? 0 : Math.floor((owners.length + ids.length - 1 - ids.indexOf(me)) / ids.length);
    const owned: number[] = [];
    for (const [partition, owner] of owners.entries()) {
      if (owner === me)
        table.positions[partition] = Math.max(table.positions[partition], positions.get(partition) ?? 0);
      if (owner === me && busy.has(partition)) owned.push(partition);
      else if (owner === me || !ids.includes(owner as string)) owners[partition] = null;
    }
    for (const [partition, owner] of owners.entries()) {
      // One that it has lost and still has open may have had another writer since. It must be opened afresh.
      if (owner !== null || busy.has(partition) || owned.length >= share || shunned.has(partition)) continue;
      owners[partition] = me;
      owned.push(partition);
    }
    return { owned, share, positions: table.positions };
  }

  /** Renews this worker's lease, ends those that have run out, and takes free partitions up to an even share. */
  async renew(wishes: () => Wishes): Promise<Grant> {
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const askedAt = performance.now();
      const [sequence, table] = await this.#read();
      const grant = this.#plan(table, askedAt, wishes());
      if ((await this.#stream.putAfter(SUBJECT, toJSONBytes(table), sequence)) !== undefined) {
        this.#heldUntil = askedAt + this.#leaseMs;
        this.#owned = new Set(grant.owned);
        return grant;
      }
      await new Promise((resolve) => setTimeout(resolve, Math.random() * 5 * attempt));
    }
    return fail('STORE_FAILED', 'other workers kept changing the table of leases; raise leaseMs');
  }
}
