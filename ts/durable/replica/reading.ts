// An entity's data, as callbacks and callers get it.

import type { Entities } from '../../fleet/entities.js';
import type { Contexts } from './contexts.js';

export interface Data {
  readonly fields: Record<string, number>;
  readonly context: unknown;
}

export function copyFields({ table, block }: Entities, id: number): Record<string, number> {
  return Object.fromEntries(table.chart.fields.map(({ name, index }) => [name, block.fields[index][id]]));
}

export function copyData(entities: Entities, contexts: Contexts, id: number): Data {
  return { fields: copyFields(entities, id), context: contexts.copyOf(id) };
}

export function copyGlobals({ table, block }: Entities): Record<string, number> {
  return Object.fromEntries(table.chart.globals.map(({ name, column }) => [name, block.uniforms[column]]));
}
