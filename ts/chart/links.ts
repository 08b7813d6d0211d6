// How a chart reaches other entities: reads through refs, and messages. The code that does either comes with `expr`,
// `sendTo` or `spawnInto`, so that a program which has none of them does not bundle it.

import { CONSTANT, LOAD, READ, SELECT } from '../../assembly/instructions.js';
import type { Dictionary } from '../values.js';
import { refuse } from './check.js';
import type { Message } from './model.js';
import type { Term } from './terms.js';
import type { Vocabulary } from './vocabulary.js';

/** The link to the fleet itself, and in an expression the entity's own ref. */
export const SELF = 'self';

type MessageReader = (kind: Message['kind'], names: Vocabulary, params: Dictionary, at: string) => Message;

let messageReader: MessageReader | undefined;

export function setMessageReader(given: MessageReader): void {
  messageReader = given;
}

export function readMessage(kind: Message['kind'], names: Vocabulary, params: Dictionary, at: string): Message {
  if (!messageReader) refuse(at, `this action must come from ${kind}(), or from fromJSON if it was stored`);
  return messageReader(kind, names, params, at);
}

/** Whether a term can only give a ref or 0. Of a field that is read through a ref, that shows once the link is known. */
export function givesRef(
  declared: Pick<Vocabulary['declared'], 'fields' | 'payloads'>,
  term: Term,
  onRead: (index: number) => boolean,
): boolean {
  const { op, value, operands } = term;
  if (op === SELECT) return operands.every((one) => one.type === 'truth' || givesRef(declared, one, onRead));
  if (op !== LOAD) return op === READ ? onRead(value) : op === CONSTANT && value === 0;
  const numbers = [declared.fields, ...declared.payloads.values()].flat();
  return numbers.some((number) => number?.column === value && number.type === 'ref');
}

/** Refuses a value for a ref field that is not a ref. */
export function checkRef({ declared, reads }: Vocabulary, term: Term, at: string): void {
  const noteRead = (index: number): boolean => {
    reads[index].refAt ??= at;
    return true;
  };
  if (!givesRef(declared, term, noteRead))
    refuse(at, 'a ref field takes only another ref, such as "self" or a value declared as a ref, or 0');
}
