// An entity keeps the default context that it was born with, though it has no copy of its own until it uses one.

import { StatefleetError } from '../errors.js';
import type { Entities } from '../fleet/entities.js';
import { copyData } from '../host.js';
import { readValues } from './reader.js';
import { Writer } from './writer.js';

/** Nothing if there is none, or a function makes it, or it cannot be stored. */
export function packDefaultContext({ defaultContext }: Entities): Uint8Array | undefined {
  if (!defaultContext) return undefined;
  const writer = new Writer();
  try {
    // An entity's copy is plain data even where the original is of some class.
    writer.data(copyData(defaultContext), () => 'the default context');
  } catch (error) {
    if (error instanceof StatefleetError) return undefined;
    throw error;
  }
  return writer.bytes;
}

/** If the default has been edited, gives each entity that has no context a copy of the saved one. */
export function keepDefaultContext(entities: Entities, saved: Uint8Array): void {
  const own = packDefaultContext(entities);
  if (own?.length === saved.length && own.every((byte, i) => byte === saved[i])) return;
  for (let id = 0; id < entities.extent; id++) {
    if (entities.has(id) && entities.contexts?.get(id) === undefined) entities.setContext(id, readValues(saved).data());
  }
}
