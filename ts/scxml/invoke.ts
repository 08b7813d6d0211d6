// `<invoke>`, as an actor for `createFleet` to implement.

import type { InvokeDefinition } from '../definition/shape.js';
import { prefixOf } from './descriptors.js';
import { optional } from './grammar.js';
import type { Reading } from './reading.js';
import { type Element, sourceOf } from './xml.js';

const ERRORS = ['error', 'error.platform', 'error.execution', 'error.communication'];

export function readInvoke({ code }: Reading, invoke: Element): InvokeDefinition {
  const label = ['src', 'srcexpr', 'id', 'type'].map((name) => optional(invoke, name)).find(Boolean) ?? 'invoke';
  const { type, params } = code.callback(invoke, 'other sessions cannot be started', label, sourceOf(invoke));
  const id = optional(invoke, 'id');
  return { src: type, ...(id && { id }), input: params };
}

/** The chart's own names for the ends of actors that a descriptor matches. */
export function actorEventsOf(descriptor: string): string[] {
  const prefix = prefixOf(descriptor) ?? '';
  if (ERRORS.includes(prefix)) return ['xstate.error.actor.*'];
  const [, kind, id = ''] =
    /^(done)(?:\.invoke(\..+)?)?$/.exec(prefix) ?? /^(error)\.platform(\..+)$/.exec(prefix) ?? [];
  return kind ? [`xstate.${kind}.actor${id}.*`] : [];
}
