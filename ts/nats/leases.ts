// Who serves which partition: one table, changed by compare-and-set. A worker's lease has run out when another has seen
// its beat stand still for that long, so no two clocks need agree.
//
// Safety does not rest on leases: a record is stored only if the partition's last is the one that its writer knows. The
// positions in the table are up to a fifth of a lease behind, and are on the same servers as the log, so a loss that
// takes every witness along cannot be seen.

import { checkVersion, fromJSONBytes, toJSONBytes } from '../durable/log/frame.js';
import { newId } from '../durable/log/record.js';
import { fail } from '../errors.js';
import { checkPartitions } from './protocol.js';
import { type Member, type Moves, planMoves } from './shares.js';
import type { Stream } from './streams.js';

const VERSION = 1;
const SUBJECT = 'table';
const MAX_ATTEMPTS = 20;

interface Table {
  readonly version: number;
  workers: Member[];
  readonly owners: (string | null)[];
  /** How far each log is known to have come, so that a lost end shows. */
  positions: number[];
  migrations: number[];
  /** How often a worker has found a stream full. All then free what they can. */
  overflows: number;
}

/** What a worker knows of itself. */
export interface Wishes {
  /** The partitions that it has open, or is opening or closing. It gives up any other. */
  readonly busy: ReadonlyMap<number, { readonly isClosing: boolean }>;
  /** Those that it has failed with, each with the time from which it may try again if no other worker will. */
  readonly shunned: ReadonlyMap<number, number>;
  readonly isLeaving: boolean;
}

export class Leases {
  /** By partition: the highest position that this worker has ever known of. The table may be lost; this is not. */
  readonly positions: number[];
  /** The same for the last migration that its data has passed. */
  readonly migrations: number[];
  overflows = 0;
  readonly #id = newId();
  #beat = 0;
  #heldUntil = 0;
  #owned: ReadonlySet<number> = new Set();
  #seen = new Map<string, { readonly beat: number; readonly since: number }>();
  readonly #stream: Stream;
  readonly #leaseMs: number;
  readonly #migration: number;

  constructor(stream: Stream, partitions: number, leaseMs: number, migration: number) {
    this.positions = new Array(partitions).fill(0);
    this.migrations = new Array(partitions).fill(0);
    this.#stream = stream;
    this.#leaseMs = leaseMs;
    this.#migration = migration;
  }

  /** As of the last renewal. */
  owns(partition: number): boolean {
    return this.#owned.has(partition);
  }

  holds(partition: number): boolean {
    return this.owns(partition) && performance.now() < this.#heldUntil;
  }

  notePosition(partition: number, position: number): void {
    this.positions[partition] = Math.max(this.positions[partition], position);
  }

  noteMigration(partition: number, migration: number): void {
    this.migrations[partition] = Math.max(this.migrations[partition], migration);
  }

  async #read(): Promise<[number, Table]> {
    const [sequence = 0, bytes] = (await this.#stream.last(SUBJECT)) ?? [];
    const filled = <T>(value: T): T[] => new Array(this.positions.length).fill(value);
    const blank = { version: VERSION, workers: [], owners: filled(null), positions: filled(0), migrations: filled(0) };
    const table: Table = { ...blank, overflows: 0, ...(bytes && fromJSONBytes<Partial<Table>>(bytes)) };
    checkVersion('the table of leases', table.version, VERSION);
    checkPartitions(table.owners.length, this.positions.length);
    return [sequence, table];
  }

  /** The others that are alive. `askedAt` is before the table was read, so a pause here ages nobody. */
  #living({ workers }: Table, askedAt: number): Member[] {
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

  #change(table: Table, askedAt: number, { busy, shunned, isLeaving }: Wishes): Moves {
    const { owners } = table;
    const { migrations } = this;
    const [id, migration] = [this.#id, this.#migration];
    const me = { id, beat: ++this.#beat, leaseMs: this.#leaseMs, migration, shuns: [...shunned.keys()], isLeaving };
    table.workers = this.#living(table, askedAt);
    const others = new Set(table.workers.map((worker) => worker.id));
    if (!isLeaving || busy.size) table.workers.push(me);
    for (const [partition, owner] of owners.entries()) {
      this.notePosition(partition, table.positions[partition]);
      this.noteMigration(partition, table.migrations[partition]);
      if (owner === id ? !busy.has(partition) : !others.has(owner as string)) owners[partition] = null;
    }
    table.positions = this.positions;
    table.migrations = migrations;
    table.overflows = Math.max(table.overflows, this.overflows);
    // One that it has lost and still has open may have had another writer since. It must be opened afresh.
    const mayTake = (partition: number): boolean =>
      !isLeaving &&
      !busy.has(partition) &&
      migrations[partition] <= migration &&
      (shunned.get(partition) ?? 0) <= askedAt;
    const moves = planMoves(table, me, mayTake, (partition) => !busy.get(partition)?.isClosing);
    for (const partition of moves.take) owners[partition] = id;
    return moves;
  }

  /** Renews this worker's lease, ends those that have run out, and takes the free partitions that it should. */
  async renew(wishes: () => Wishes): Promise<Moves> {
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const askedAt = performance.now();
      const [sequence, table] = await this.#read();
      const moves = this.#change(table, askedAt, wishes());
      if ((await this.#stream.putAfter(SUBJECT, toJSONBytes(table), sequence)) !== undefined) {
        this.#heldUntil = askedAt + this.#leaseMs;
        this.#owned = new Set(table.owners.flatMap((owner, partition) => (owner === this.#id ? partition : [])));
        this.overflows = Math.max(table.overflows, this.overflows);
        return moves;
      }
      await new Promise((resolve) => setTimeout(resolve, Math.random() * 5 * attempt));
    }
    return fail('STORE_FAILED', 'other workers kept changing the table of leases; raise leaseMs');
  }
}
