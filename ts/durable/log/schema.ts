// What a log records of its machine: enough to read its rows, and to find their states in a later version of it.

import { COLUMN_TYPES, type ColumnConstructor } from '../../chart/fields.js';
import type { Runtime } from '../../fleet/runtime.js';
import { unsignedOf } from '../../kernel/block.js';
import { packDefaultContext } from '../../snapshot/contexts.js';
import { describeStructure } from '../../snapshot/describe.js';
import { type Manifest, regionBytes, type Structure } from '../../snapshot/format.js';
import { bufferOf, packOwnData, unpack } from '../data.js';

export interface Schema extends Structure, Pick<Manifest, 'stateBytes' | 'fields' | 'hasDraws' | 'seed'> {
  readonly globals: readonly string[];
  /** In base 64: the context of an entity that has none of its own. */
  readonly defaultContext: string | undefined;
  readonly despawnDone: boolean;
  /** The number of the last migration that the data has passed, or 0. */
  readonly migration: number;
}

export function schemaOf({ callbacks, compiled, entities, seed }: Runtime, migration: number): Schema {
  const { chart, stateBytes } = compiled;
  const defaultContext = packDefaultContext(entities);
  return {
    ...describeStructure(callbacks),
    stateBytes,
    fields: chart.fields.map(({ name, type }) => [name, type]),
    globals: chart.globals.map(({ name }) => name),
    hasDraws: chart.uses.has('draws'),
    defaultContext: defaultContext && bufferOf(defaultContext).toString('base64'),
    despawnDone: callbacks.despawnsDone,
    migration,
    seed,
  };
}

/** Packed as any other context is. */
export function defaultContextOf({ defaultContext }: Schema): string | undefined {
  return defaultContext && packOwnData(unpack(defaultContext, 'base64'), 'latin1');
}

/** A log keeps the seed that it began with, so another is no change. */
export function isSameSchema(a: Schema, b: Schema): boolean {
  return JSON.stringify({ ...a, seed: 0 }) === JSON.stringify({ ...b, seed: 0 });
}

/** In the order of `saveColumns`. */
export function columnTypesOf({ stateBytes, regions, fields, hasDraws, slots }: Schema): ColumnConstructor[] {
  return [
    unsignedOf(stateBytes),
    ...regions.map((region) => unsignedOf(regionBytes(region))),
    ...fields.map(([, type]) => COLUMN_TYPES[type]),
    ...(hasDraws ? [Int32Array] : []),
    ...Array.from({ length: slots }, () => [Float64Array, Int32Array]).flat(),
  ];
}
