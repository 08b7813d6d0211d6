// A number for each entity, by its state.

import { SPAN, TABLE_BYTES } from '../../assembly/layout.js';
import type { Column } from '../chart/fields.js';
import type { StateNode } from '../chart/model.js';
import type { Name } from '../definition/shape.js';
import { fail } from '../errors.js';
import { isTyped } from '../fleet/arrays.js';
import type { Engine } from '../fleet/engine.js';
import { engineOf } from '../fleet/engine-of.js';
import { find } from '../fleet/queries.js';
import type { Query } from '../table/plan.js';
import type { Fleet, MachineTypes } from '../types/api.js';
import { expectArgument, isObject } from '../values.js';

type Numbers = Column | Uint8ClampedArray;

const depthOf = (state: StateNode): number => (state.parent ? depthOf(state.parent) + 1 : 0);

function arrayLike(out: Numbers, length: number): Column {
  // A Node.js Buffer is the one typed array whose constructor cannot be called this way.
  return new ((out instanceof Uint8Array ? Uint8Array : out.constructor) as Uint8ArrayConstructor)(length);
}

function checkNumber(out: Numbers, name: string, value: unknown): number {
  const holds =
    typeof value === 'number' && (out instanceof Float32Array || arrayLike(out, 1).fill(value).includes(value));
  expectArgument(holds, name, `a number that fits a ${out.constructor.name}`, value);
  return value;
}

/** For numbers and states of one byte. Pays in the `readStates` benchmark. */
function mapInKernel({ workspace, runtime }: Engine, out: Numbers, byCode: Column): void {
  const { kernel, handle, staging } = workspace;
  const { extent } = runtime.entities;
  const target = new Uint8Array(out.buffer, out.byteOffset, extent);
  staging.owner = undefined;
  staging.bytes.fill(0, 0, TABLE_BYTES).set(byCode);
  const { buffer, byteOffset } = staging.ids;
  for (let from = 0; from < extent; from += SPAN) {
    const count = Math.min(SPAN, extent - from);
    kernel.mapStates(handle, from, count, staging.bytes.byteOffset, byCode.length, byteOffset);
    target.set(new Uint8Array(buffer, byteOffset, count), from);
  }
}

/**
 * Writes `out[id]` for every id below `fleet.extent`: the number of the deepest listed state that the entity is in, and of
 * equals the first listed. Free ids and entities in none of them get `otherwise`. Returns `out`.
 */
export function readStates<T extends MachineTypes, Out extends Numbers>(
  fleet: Fleet<T>,
  out: Out,
  numbers: NoInfer<{ readonly [State in Extract<T['state'], Name>]?: number }>,
  otherwise = 0,
): Out {
  const engine = engineOf(fleet);
  const { compiled, entities } = engine.runtime;
  const { states, extent, table } = entities;
  expectArgument(isTyped(out) && !/^Big/.test(out.constructor.name), 'out', 'a typed array of numbers', out);
  expectArgument(isObject(numbers), 'the numbers', 'an object with a number for each state', numbers);
  if (out.length < extent)
    fail('LENGTH_MISMATCH', `out has ${out.length} entries, but the fleet's extent is ${extent}`);
  const listed = Object.entries(numbers)
    .map(([state, value]): [Query, number] => [
      compiled.query(state),
      checkNumber(out, `the number of ${state}`, value),
    ])
    .sort(([[a]], [[b]]) => depthOf(b) - depthOf(a));
  checkNumber(out, 'otherwise', otherwise);

  if (listed.some(([[state]]) => compiled.regions?.regionOf(state))) {
    const ids = new Uint32Array(entities.size);
    out.fill(otherwise, 0, extent);
    for (const [query, value] of listed.reverse()) for (let i = find(engine, query, ids); i--; ) out[ids[i]] = value;
    return out;
  }
  const ranks = new Map(listed.map(([[state]], rank) => [state, rank] as const).reverse());
  const byCode = arrayLike(out, table.configurations.length);
  for (const { code, active } of table.configurations) {
    byCode[code] =
      listed[active.reduce((best, state) => Math.min(best, ranks.get(state) ?? best), listed.length)]?.[1] ?? otherwise;
  }
  const fitsKernel = states.BYTES_PER_ELEMENT === 1 && out.BYTES_PER_ELEMENT === 1;
  if (fitsKernel) mapInKernel(engine, out, byCode);
  else for (let id = 0; id < extent; id++) out[id] = byCode[states[id]];
  return out;
}
