import { or } from '../definition/builtins.js';
import type { MachineDefinition } from '../definition/shape.js';
import { decode } from '../text/decode.js';
import { checked, innermost } from '../text/position.js';
import type { Dictionary } from '../values.js';
import { checkDocument, childrenNamed, STATES } from './grammar.js';
import { Ids } from './ids.js';
import { marking } from './marks.js';
import { type Reading, readState } from './states.js';
import { ENCODING_DECLARATION, parseXML, refuse } from './xml.js';

/** SCXML lets an event that it has no use for pass. Mentioning `*` makes that a rejection, and not `UNKNOWN_EVENT`. */
function withEveryEvent(root: Dictionary): Dictionary {
  if (!Array.isArray(root.on)) return { ...root, on: { '*': [] } };
  // The list form cannot name an event without a transition, so there it gets a guard that never passes.
  return { ...root, on: [...root.on, { event: '*', guard: or([]), meta: marking({ added: true }) }] };
}

/**
 * Reads W3C SCXML without scripts, from text or bytes, into a definition that `defineMachine` accepts. The key of
 * each state is its id. An error gives the line, the column and the element.
 */
export function fromSCXML(content: string | ArrayBuffer | ArrayBufferView): MachineDefinition {
  const root = checkDocument(parseXML(decode(content, ENCODING_DECLARATION)));
  if (!childrenNamed(root, ...STATES).length) refuse(root, 'needs at least one <state>, <parallel> or <final>');
  const reading: Reading = { ids: new Ids(root), origins: [] };
  return checked(withEveryEvent(readState(reading, root, '')), (code, message) => {
    const [at, element] = innermost(reading.origins, message) ?? ['', root];
    // The path means nothing to the author of the file, so the element takes its place.
    return refuse(element, message.slice(message.indexOf(': ', at.length) + 2), code);
  });
}
