import { or } from '../definition/builtins.js';
import type { MachineDefinition } from '../definition/shape.js';
import { decode } from '../text/decode.js';
import { checked, innermost } from '../text/position.js';
import { checkOptions, type Dictionary, expectArgument } from '../values.js';
import { Code } from './code.js';
import { checkDocument } from './document.js';
import { childrenNamed, STATES } from './grammar.js';
import { marking } from './marks.js';
import { startReading } from './reading.js';
import { compact, readState } from './states.js';
import { ENCODING_DECLARATION, parseXML, refuse } from './xml.js';

/** SCXML lets an event that it has no use for pass. Mentioning `*` makes that a rejection, and not `UNKNOWN_EVENT`. */
function withEveryEvent(root: Dictionary): Dictionary {
  if (!Array.isArray(root.on)) return { ...root, on: { '*': [] } };
  // The list form cannot name an event without a transition, so there it gets a guard that never passes.
  return { ...root, on: [...root.on, { event: '*', guard: or([]), meta: marking({ added: true }) }] };
}

interface SCXMLOptions {
  /** Makes a named action, guard, delay or actor of all code that cannot run as an expression, instead of refusing it. */
  readonly code?: 'callbacks';
}

function allowsCode(options: unknown): boolean {
  // `files.map(fromSCXML)` passes an index.
  if (options === undefined || typeof options === 'number') return false;
  checkOptions(options, ['code']);
  const { code } = options as SCXMLOptions;
  expectArgument(code === undefined || code === 'callbacks', 'code', '"callbacks"', code);
  return !!code;
}

type Content = string | ArrayBuffer | ArrayBufferView;

/**
 * Reads W3C SCXML, from text or bytes, into a definition that `defineMachine` accepts. The key of each state is its id,
 * and numeric data becomes fields. An error gives the line, the column and the element.
 */
export function fromSCXML(content: Content, options: SCXMLOptions | undefined): MachineDefinition;
/** Reads W3C SCXML, and refuses code that cannot run as an expression. */
export function fromSCXML(content: Content): MachineDefinition;
export function fromSCXML(content: Content, options?: SCXMLOptions): MachineDefinition {
  const isAllowed = allowsCode(options);
  const root = parseXML(decode(content, ENCODING_DECLARATION), isAllowed);
  const code = new Code(isAllowed);
  checkDocument(root, code);
  if (!childrenNamed(root, ...STATES).length) refuse(root, 'needs at least one <state>, <parallel> or <final>');
  const reading = startReading(root, code);
  const chart = withEveryEvent(readState(reading, root, ''));
  const data = compact({ ...reading.variables.describe(), payloads: reading.payloads.describe() });
  return checked({ ...data, ...chart }, (code, message) => {
    const [at, element] = innermost(reading.origins, message) ?? ['', root];
    // The path means nothing to the author of the file, so the element takes its place.
    return refuse(element, message.slice(message.indexOf(': ', at.length) + 2), code);
  });
}
