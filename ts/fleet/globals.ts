// The numbers that all the entities of a fleet share.

import { COLUMN_TYPES, fits, fitting } from '../chart/fields.js';
import type { Chart, Field } from '../chart/model.js';
import { fail, show, unknownName } from '../errors.js';
import type { Dictionary } from '../values.js';
import type { Entities } from './entities.js';

const storedAs = ({ type }: Field, value: number): number => COLUMN_TYPES[type].of(value)[0];

function checkGlobal({ name, type }: Field, value: unknown): number {
  if (fits(type, value)) return value;
  return fail('INVALID_ARGUMENT', `globals.${name} must be ${fitting(type, value)}, got ${show(value)}`);
}

/** From now on it no longer follows the definition. */
export function setGlobal({ block }: Entities, global: Field, value: number): void {
  block.uniforms[global.column] = storedAs(global, value);
  block.setGlobals[global.index] = 1;
}

export function readGlobals({ globals }: Chart, values: Dictionary): (readonly [Field, number])[] {
  const names = globals.map(({ name }) => name);
  return Object.entries(values).flatMap(([name, value]) => {
    const global = globals[names.indexOf(name)] ?? fail('INVALID_ARGUMENT', unknownName('global', name, names));
    return value === undefined ? [] : [[global, checkGlobal(global, value)] as const];
  });
}

export function startGlobals(entities: Entities, values: Dictionary | undefined): void {
  const { block, table } = entities;
  for (const global of table.chart.globals) block.uniforms[global.column] = storedAs(global, global.initial);
  for (const [global, value] of readGlobals(table.chart, values ?? {})) setGlobal(entities, global, value);
}

/** An object whose properties are the globals. It lasts when the fleet moves. */
export function globalsOf(entities: Entities): Record<string, number> {
  if (entities.globals) return entities.globals;
  const globals = {};
  for (const global of entities.table.chart.globals) {
    Object.defineProperty(globals, global.name, {
      enumerable: true,
      get: () => entities.block.uniforms[global.column],
      set: (value: unknown) => setGlobal(entities, global, checkGlobal(global, value)),
    });
  }
  entities.globals = Object.preventExtensions(globals);
  return entities.globals;
}
