// Devices that go by serial numbers: a keyed fleet, and a `Map` in front of a plain one.

import { add, createFleet, defineMachine } from 'statefleet';
import { createKeyedFleet } from 'statefleet/keyed';
import { seeded } from '../harness/arrays.js';
import { heldBytes } from '../harness/heap.js';
import type { Backend, Measure } from '../harness/model.js';
import type { StagedTrial } from '../harness/staged.js';
import { expectSame } from '../harness/trial.js';
import { checkedIds } from '../workloads/workload.js';
import type { Rivals } from './rivals.js';

const KEY_LENGTH = 17;
const MAX_BATCH = 100_000;
const DIGITS = Uint8Array.from('0123456789abcdef', (digit) => digit.charCodeAt(0));
const codes = Array.from('dev-'.padEnd(KEY_LENGTH), (letter) => letter.charCodeAt(0));

/** A new flat string on each call, as a parser would make. The last eight digits alone tell devices apart. */
function serialOf(device: number): string {
  const [lot, unit] = [Math.imul(device, 0x85ebca6b) >>> 12, Math.imul(device, 0x9e3779b1)];
  for (let i = 0; i < 5; i++) codes[4 + i] = DIGITS[(lot >>> (4 * i)) & 15];
  for (let i = 0; i < 8; i++) codes[9 + i] = DIGITS[(unit >>> (4 * i)) & 15];
  return String.fromCharCode(...codes);
}

function serials(length: number, deviceAt: (index: number) => number): string[] {
  const keys: string[] = [];
  for (let i = 0; i < length; i++) keys.push(serialOf(deviceAt(i)));
  return keys;
}

const counter = () =>
  defineMachine({
    initial: 'up',
    fields: { pings: 'u32' },
    states: { up: { on: { ping: { actions: add('pings', 1) } } } },
  });

interface Directory {
  ping(keys: readonly string[]): void;
  pingsOf(key: string): number;
  size(): number;
}

export function keyedDirectory(capacity: number, backend: Backend): Directory {
  const devices = createKeyedFleet(counter(), { capacity, backend });
  return {
    ping: (keys) => devices.sendBatch(keys, 'ping'),
    pingsOf: (key) => devices.fields.pings[devices.idOf(key) ?? -1],
    size: () => devices.size,
  };
}

/** Its entities are spawned beforehand, which only spares it work. */
export function mapDirectory(size: number): Directory {
  const fleet = createFleet(counter(), { size, capacity: size, backend: 'wasm' });
  const idsByKey = new Map<string, number>();
  const ids = new Uint32Array(MAX_BATCH);
  return {
    ping(keys) {
      for (let i = 0; i < keys.length; i++) {
        let id = idsByKey.get(keys[i]);
        if (id === undefined) {
          id = idsByKey.size;
          idsByKey.set(keys[i], id);
        }
        ids[i] = id;
      }
      fleet.sendBatch(ids.subarray(0, keys.length), 'ping');
    },
    pingsOf: (key) => fleet.fields.pings[idsByKey.get(key) ?? -1],
    size: () => idsByKey.size,
  };
}

function enrol(directory: Directory, size: number): void {
  for (let first = 0; first < size; first += MAX_BATCH) {
    directory.ping(serials(Math.min(MAX_BATCH, size - first), (i) => first + i));
  }
}

function expectPings(directory: Directory, size: number, expected: (device: number) => number): void {
  expectSame('the number of devices', directory.size(), size);
  for (const device of checkedIds(size)) {
    expectSame(`the count of device ${device}`, directory.pingsOf(serialOf(device)), expected(device));
  }
}

function pingTrial(size: number, directory: Directory): StagedTrial {
  const random = seeded(60);
  const pings = new Uint32Array(size).fill(1);
  const length = Math.min(size, MAX_BATCH);
  const draw = (): number => {
    const device = random(size);
    pings[device]++;
    return device;
  };
  let keys: string[] = [];
  enrol(directory, size);
  return {
    operations: length,
    prepare() {
      keys = serials(length, draw);
    },
    run: () => directory.ping(keys),
    verify: () => expectPings(directory, size, (device) => pings[device]),
  };
}

export const pinging: Rivals<StagedTrial> = {
  byFleet: (size, backend) => pingTrial(size, keyedDirectory(size, backend)),
  byHand: (size) => pingTrial(size, mapDirectory(size)),
};

/** Bytes for each key, less its text and less what the same fleet holds without keys. */
export function keyBytes(size: number, backend: Backend, open: (size: number, backend: Backend) => Directory): Measure {
  return () => {
    const atStart = heldBytes();
    const plain = createFleet(counter(), { size, capacity: size, backend });
    const withPlain = heldBytes();
    const directory = open(size, backend);
    enrol(directory, size);
    const bytes = heldBytes() - withPlain - (withPlain - atStart);
    expectPings(directory, plain.size, () => 1);
    return [bytes / size - KEY_LENGTH];
  };
}
