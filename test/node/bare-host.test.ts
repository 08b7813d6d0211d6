// The built package in a realm with nothing but ECMAScript and WebAssembly, as in an audio worklet.

import { readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';

const [bundle] = buildSync({
  stdin: { contents: `export * from 'statefleet'; export * from './test/support/workshop.ts'`, resolveDir: '.' },
  bundle: true,
  globalName: 'sf',
  write: false,
}).outputFiles;

/** Runs a function in such a realm, and brings back its result as JSON. */
const inBareHost = (program, ...values) =>
  JSON.parse(runInNewContext(`${bundle.text}; JSON.stringify((${program})(sf, ...${JSON.stringify(values)}))`));

test.each(['wasm', 'js'])('contexts, snapshots and the kernel work (%s)', (backend) => {
  const result = inBareHost(({ createFleet, defineMachine, restoreFleet }, backend) => {
    const list = ['é'];
    const context = { list, same: list, map: new Map([[1, new Set([new Date(5)])]]), bytes: Uint8Array.of(1) };
    const machine = defineMachine({ initial: 'a', context, states: { a: { on: { go: 'b' } }, b: {} } });
    const fleet = createFleet(machine, { size: 100, backend });
    fleet.broadcast('go');
    fleet.context(0).list.push('😀');
    fleet.context(0).bytes[0]++;
    fleet.context(0).map.get(1).add(new Date(6));
    const restored = restoreFleet(machine, fleet.snapshot(), { backend });
    const show = ({ same, map, bytes }) => [same, [...map.get(1)].map(Number), bytes[0]];
    return [typeof structuredClone, restored.count('b'), show(restored.context(0)), show(restored.context(1))];
  }, backend);
  expect(result).toEqual(['undefined', 100, [['é', '😀'], [5, 6], 2], [['é'], [5], 1]]);
});

test('the kernel compiles without atob, and leaves no global behind', () => {
  const result = inBareHost(({ createFleet, defineMachine }) => {
    const before = 'atob' in globalThis;
    const { backend } = createFleet(defineMachine({ initial: 'a', states: { a: {} } }), { backend: 'wasm' });
    return [before, backend, 'atob' in globalThis];
  });
  expect(result).toEqual([false, 'wasm', false]);
});

test('a snapshot of version 1 says that it needs TextDecoder', () => {
  const bytes = [...readFileSync(new URL('fixtures/snapshot-v1-data.bin', import.meta.url))];
  const error = inBareHost(({ defineMachine, restoreFleet }, bytes) => {
    const machine = defineMachine({ initial: 'a', states: { a: { on: { first: 'b' } }, b: {} } });
    try {
      return restoreFleet(machine, Uint8Array.from(bytes)).size;
    } catch ({ code, message }) {
      return [code, message];
    }
  }, bytes);
  expect(error).toEqual(['MISSING_GLOBAL', expect.stringContaining('version 1 needs TextDecoder')]);
});

test.each([
  ['AbortController', (sf) => sf.createFleet(sf.workshop, { actors: { audit() {} } })],
  ['setInterval and performance', (sf) => sf.startClock({ advance() {} })],
  ['structuredClone', (sf) => sf.defineMachine({ initial: 'a', context: { is: /a/ }, states: { a: {} } })],
])('what needs %s says so', (name, use) => {
  const error = inBareHost(`(sf) => { try { (${use})(sf); } catch (e) { return [e.name, e.code, e.message]; } }`);
  expect(error).toEqual(['StatefleetError', 'MISSING_GLOBAL', expect.stringContaining(name)]);
});
