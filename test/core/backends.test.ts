import { createFleet, createInstance } from 'statefleet';
import { afterEach, expect, test, vi } from 'vitest';
import { expectError } from '../support/backends.js';
import { door, range } from '../support/machines.js';

const real = WebAssembly;
const replaceWebAssembly = (members) => vi.stubGlobal('WebAssembly', Object.assign(Object.create(real), members));
/** Large enough to get a memory of its own. */
const LARGE = 600_000;

afterEach(() => vi.unstubAllGlobals());

test('the wasm backend does its work in WebAssembly', () => {
  const calls = [];
  class Instance {
    constructor(module, imports) {
      const entries = Object.entries(new real.Instance(module, imports).exports);
      // Every call is noted, and `broadcast` is made to do nothing.
      const spy =
        (name, run) =>
        (...values) =>
          calls.push(name) && (name === 'broadcast' ? values[3] : run(...values));
      this.exports = Object.fromEntries(entries.map(([name, run]) => [name, spy(name, run)]));
    }
  }
  replaceWebAssembly({ Instance });
  const fleet = createFleet(door, { size: LARGE });
  fleet.broadcast('push');
  expect([fleet.backend, fleet.fallbackReason, fleet.count('open')]).toEqual(['wasm', undefined, 0]);
  fleet.sendEach(new Uint8Array(LARGE));
  fleet.sendBatch([0], 'pull');
  expect([fleet.count('open'), [...new Set(calls)]]).toEqual([
    LARGE - 1,
    ['broadcast', 'selectIds', 'allWithin', 'sendEach', 'sendBatch'],
  ]);
});

test('the js backend and instances never touch WebAssembly', () => {
  const touched = [];
  vi.stubGlobal('WebAssembly', new Proxy({}, { get: (_target, key) => touched.push(key) }));
  const fleet = createFleet(door, { size: LARGE, backend: 'js' });
  expect([fleet.broadcast('push').taken, createInstance(door).send('push').to, touched]).toEqual([LARGE, 'open', []]);
});

class Memory {
  constructor() {
    throw new RangeError('out of address space');
  }
}

test('when memory is refused, auto falls back and says why, and wasm throws', () => {
  replaceWebAssembly({ Memory });
  const fleet = createFleet(door, { size: LARGE });
  expect([fleet.backend, fleet.fallbackReason]).toEqual(['js', expect.stringContaining('out of address space')]);
  expectError(() => createFleet(door, { size: LARGE, backend: 'wasm' }), 'WASM_UNAVAILABLE', 'out of address space');
});

test('a fleet that cannot grow in WebAssembly moves to the fallback, or stays as it was', () => {
  const [auto, strict] = ['auto', 'wasm'].map((backend) => createFleet(door, { size: 10, backend }));
  auto.broadcast('push');
  replaceWebAssembly({ Memory });
  auto.spawnMany(LARGE);
  expect([auto.backend, auto.count('open')]).toEqual(['js', 10]);
  expectError(() => strict.spawnMany(LARGE), 'WASM_UNAVAILABLE');
  expect(strict.broadcast('push').taken).toBe(10);
});

test('a wasmModule that is not the kernel is named', () => {
  const wasmModule = new WebAssembly.Module(Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0));
  expectError(() => createFleet(door, { wasmModule, backend: 'wasm' }), 'WASM_UNAVAILABLE', 'statefleet/kernel.wasm');
});

test('100,000 small fleets live in WebAssembly at once', () => {
  const fleets = range(100_000).map(() => createFleet(door, { size: 10, backend: 'wasm' }));
  expect(fleets.every((fleet) => fleet.broadcast('push').taken === 10)).toBe(true);
  expect(fleets.every((fleet) => fleet.count('open') === 10)).toBe(true);
});
