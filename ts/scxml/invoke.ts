// `<invoke>`, as an actor for `createFleet` to implement.

import type { InvokeDefinition } from '../definition/shape.js';
import { optional } from './grammar.js';
import type { Reading } from './reading.js';
import { type Element, sourceOf } from './xml.js';

export function readInvoke({ code }: Reading, invoke: Element): InvokeDefinition {
  const label = ['src', 'srcexpr', 'id', 'type'].map((name) => optional(invoke, name)).find(Boolean) ?? 'invoke';
  const { type, params } = code.callback(invoke, 'other sessions cannot be started', label, sourceOf(invoke));
  const id = optional(invoke, 'id');
  return { src: type, ...(id && { id }), input: params };
}
