// An entity's data, as callbacks and callers get it.

import type { Field } from '../../chart/model.js';
import type { Entities } from '../../fleet/entities.js';
import { globalsOf } from '../../fleet/globals.js';
import type { Contexts } from './contexts.js';

export interface Data {
  readonly fields: Record<string, number>;
  readonly context: unknown;
}

export function dataOf({ table, block }: Entities, contexts: Contexts, id: number): Data {
  const fields = Object.fromEntries(table.chart.fields.map(({ name, index }) => [name, block.fields[index][id]]));
  return { fields, context: contexts.copyOf(id) };
}

/** A scope's `fields`: an object with a getter and a setter for each. */
export function fieldAccessors(
  fields: readonly Field[],
  read: (field: Field) => number,
  write: (field: Field, value: unknown) => void,
): Record<string, number> {
  const accessors: Record<string, number> = {};
  for (const field of fields) {
    const get = (): number => read(field);
    const set = (value: unknown): void => write(field, value);
    Object.defineProperty(accessors, field.name, { enumerable: true, get, set });
  }
  return accessors;
}

export const copyGlobals = (entities: Entities): Record<string, number> => ({ ...globalsOf(entities) });
