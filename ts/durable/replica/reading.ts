// An entity's data, as callbacks and callers get it.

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

export const copyGlobals = (entities: Entities): Record<string, number> => ({ ...globalsOf(entities) });
