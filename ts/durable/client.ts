// The calls as users see them, over one partition or many. types.ts documents each member.

import type { StateValue } from '../definition/shape.js';
import type { EntityRow } from '../entities/row.js';
import type { Compiled } from '../table/machine.js';
import type { BatchResult } from '../types/api.js';
import { checkOptions, checkWhole, type Dictionary, expectArgument, isName } from '../values.js';
import * as calls from './calls.js';
import { partitionOf } from './partition.js';
import type { Page } from './replica/questions.js';
import type { CloseOptions, FleetClient } from './types.js';

export const DRAIN_MS = 10_000;
/** The longest that a timer of the host's can wait. */
const MAX_DRAIN_MS = 2 ** 31 - 1;

export type Request = calls.Call | calls.Question | { readonly op: 'compact' };
export type Routed = readonly [partition: number, request: Request];

/** The way to a fleet's partitions. */
export interface Transport {
  readonly compiled: Compiled;
  readonly partitions: number;
  /** Sends all of them or none, before it returns. It waits for every one, even if another has failed. */
  make(routed: readonly Routed[]): Promise<unknown[]>;
  close(drainMs: number): Promise<void>;
}

export function readDrainMs(options: CloseOptions = {}): number {
  checkOptions(options, ['drainMs']);
  const { drainMs = DRAIN_MS } = options;
  checkWhole('drainMs', drainMs, 0, MAX_DRAIN_MS);
  return drainMs;
}

function idIn(options: unknown): unknown {
  if (options !== undefined) checkOptions(options, ['id']);
  return (options as Dictionary | undefined)?.id;
}

function divide(batch: calls.BatchCall, partitions: number): Routed[] {
  if (partitions === 1) return [[0, batch]];
  const { keys, events, payload } = batch;
  const positions: number[][] = [];
  for (let i = 0; i < keys.length; i++) {
    const partition = partitionOf(keys[i], partitions);
    positions[partition] ??= [];
    positions[partition].push(i);
  }
  return positions.flatMap((own, partition): Routed[] => {
    const pick = <T>(list: ArrayLike<T>): T[] => own.map((i) => list[i]);
    const part = { ...batch, keys: pick(keys), events: isName(events) ? events : pick(events) };
    return [[partition, { ...part, payload: payload && pick(payload) }]];
  });
}

function sum(parts: readonly unknown[]): Record<string, number> {
  const total = new Map<string, number>();
  for (const part of parts as Record<string, number>[]) {
    for (const name of Object.keys(part)) total.set(name, (total.get(name) ?? 0) + part[name]);
  }
  return Object.fromEntries(total);
}

const sumResults = (parts: readonly unknown[]): BatchResult => ({ taken: 0, rejected: 0, ...sum(parts) });

/** A page ends at a partition and an id, which an entity keeps for life. */
function readCursor(after: unknown, partitions: number): [partition: number, from: number] {
  const [, partition, from] = (typeof after === 'string' && /^(\d{1,4})\.(\d{1,9})$/.exec(after)) || [];
  expectArgument(Number(partition) < partitions, 'after', 'the "next" of an earlier page', after);
  return [Number(partition), Number(from)];
}

/** Its members need no `this`. */
export function clientOf(transport: Transport): FleetClient {
  const { partitions } = transport;
  const ask = async <T>(partition: number, request: Request): Promise<T> =>
    (await transport.make([[partition, request]]))[0] as T;
  const make = <T>(request: Request): Promise<T> =>
    ask(partitionOf(calls.checkKey((request as calls.SendCall).key), partitions), request);
  const makeInAll = (request: Request): Promise<unknown[]> =>
    transport.make(Array.from({ length: partitions }, (_, partition) => [partition, request]));
  const close = async (options?: CloseOptions): Promise<void> => transport.close(readDrainMs(options));

  async function select(state: StateValue, options: Dictionary = {}): ReturnType<FleetClient['select']> {
    checkOptions(options, ['after', 'limit']);
    const { after = '0.0', limit = calls.PAGE_KEYS } = options;
    checkWhole('limit', limit, 1);
    transport.compiled.query(state);
    let [partition, from] = readCursor(after, partitions);
    let keys: string[] = [];
    while (partition < partitions && keys.length < limit) {
      const page = await ask<Page<string>>(partition, { op: 'select', state, from, limit: limit - keys.length });
      keys = keys.concat(page.items);
      from = page.next ?? 0;
      if (page.next === undefined) partition++;
    }
    return { keys, next: partition < partitions ? `${partition}.${from}` : undefined };
  }

  async function* rows(): AsyncGenerator<EntityRow, void, undefined> {
    for (let partition = 0; partition < partitions; partition++) {
      for (let from: number | undefined = 0; from !== undefined; ) {
        const page: Page<EntityRow> = await ask(partition, { op: 'rows', from });
        yield* page.items;
        from = page.next;
      }
    }
  }

  return {
    send: async (key, event, payload?, options?) =>
      make(calls.sendCall(transport.compiled, key, event, payload, idIn(options))),
    async sendBatch(keys, events, payloads?, options?) {
      const batch = calls.batchCall(transport.compiled, keys, events, payloads, idIn(options));
      return sumResults(await transport.make(divide(batch, partitions)));
    },
    broadcast: async (event, payload?, options?) =>
      sumResults(await makeInAll(calls.broadcastCall(transport.compiled, event, payload, idIn(options)))),
    spawn: async (key, options) => make(calls.spawnCall(key, options)),
    despawn: async (key) => make(calls.despawnCall(key)),
    importEntity: async (row) => make(calls.importCall(row)),
    setGlobals: async (values) => void (await makeInAll(calls.setGlobalsCall(transport.compiled, values))),
    state: async (key) => make({ op: 'state', key }),
    read: async (key) => make({ op: 'read', key }),
    exportEntity: async (key) => make({ op: 'export', key }),
    counts: async () => sum(await makeInAll({ op: 'counts' })),
    globals: () => ask(0, { op: 'globals' }),
    select,
    rows,
    compact: async () => void (await makeInAll({ op: 'compact' })),
    close,
    [Symbol.asyncDispose]: () => close(),
  };
}
