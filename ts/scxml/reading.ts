// What the parts of the reader share while they read one document.

import type { Code } from './code.js';
import { optional } from './grammar.js';
import { Ids } from './ids.js';
import { Payloads } from './payloads.js';
import { isOwnSend } from './sends.js';
import { Variables } from './variables.js';
import { descendantsOf, type Element } from './xml.js';

export interface Reading {
  readonly ids: Ids;
  readonly variables: Variables;
  readonly payloads: Payloads;
  readonly code: Code;
  readonly hasInvoke: boolean;
  /** The ids of the sends that callbacks make, and so must cancel. */
  readonly outsideSends: ReadonlySet<string | undefined>;
  /** The element behind each path in the definition. */
  readonly origins: [at: string, element: Element][];
}

export function startReading(root: Element, code: Code): Reading {
  const ids = new Ids(root, code);
  const elements = descendantsOf(root).filter(({ namespace }) => namespace === root.namespace);
  const outside = elements.filter((element) => element.name === 'send' && !isOwnSend(element));
  return {
    ids,
    variables: new Variables(root),
    payloads: new Payloads(root, ids),
    code,
    hasInvoke: elements.some(({ name }) => name === 'invoke'),
    outsideSends: new Set(outside.map((send) => optional(send, 'id'))),
    origins: [],
  };
}
