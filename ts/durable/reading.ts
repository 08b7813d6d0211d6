// Reads an entity without changing anything, since reads are not logged.

import type { Entities } from '../fleet/entities.js';
import { storedCopy } from './payloads.js';
import type { Reading } from './types.js';

/** A context that has not been used yet is made for the copy, and not kept. */
export function copyEntity(entities: Entities, id: number): Reading {
  const own = entities.contexts?.get(id);
  const context = entities.contextOf(id);
  entities.setContext(id, own);
  return {
    state: entities.table.valueOf(entities.configurationOf(id)),
    fields: Object.fromEntries(Object.entries(entities.fields).map(([name, column]) => [name, column[id]])),
    context: storedCopy(context, 'the context'),
  };
}

/** An object whose properties are one entity's fields. */
export function fieldsOf(entities: Entities, id: number): Record<string, number> {
  const fields = {};
  for (const name of Object.keys(entities.fields)) {
    Object.defineProperty(fields, name, {
      enumerable: true,
      get: () => entities.fields[name][id],
      set: (value: number) => {
        entities.fields[name][id] = value;
      },
    });
  }
  return Object.preventExtensions(fields);
}
