// The built-in actions `sendTo` and `spawnInto`, and how `defineMachine` reads them.

import { ID_COLUMN } from '../../assembly/instructions.js';
import { readFormula } from '../chart/behaviour.js';
import { checkLimit, expect, readObject, readString } from '../chart/check.js';
import { isInternal, isWildcard } from '../chart/events.js';
import { setMessageReader } from '../chart/links.js';
import type { Message, MessageValue } from '../chart/model.js';
import { load } from '../chart/terms.js';
import type { Vocabulary } from '../chart/vocabulary.js';
import { BUILT_IN_PREFIX, type BuiltIn, type Expression, type Operand } from '../definition/builtins.js';
import type { Name } from '../definition/shape.js';
import { MAX_FIELDS } from '../limits.js';
import { type Dictionary, isName, isObject } from '../values.js';
import { wireMessages } from './routes.js';

/** A number, the name of a field or a global, `payload`, or an `expr`. */
export type Value = Operand | Expression;
export type Values = Readonly<Record<string, Value>>;

function readValues(names: Vocabulary, given: unknown, at: string): MessageValue[] {
  const entries = Object.entries(readObject(given ?? {}, at));
  checkLimit(at, entries.length, MAX_FIELDS, 'values');
  return entries.map(([name, value]) => ({ name, formula: readFormula(names, value, `${at}.${name}`) }));
}

function readPayload(names: Vocabulary, given: unknown, at: string): MessageValue[] {
  const isOne = isObject(given) ? String(given.type).startsWith(BUILT_IN_PREFIX) : given !== undefined;
  return isOne ? [{ name: undefined, formula: readFormula(names, given, at) }] : readValues(names, given, at);
}

function readEvent(given: unknown, at: string): string {
  const event = String(given);
  expect(isName(given) && !!event && !isWildcard(event) && !isInternal(event), at, 'an event that can be sent', given);
  return event;
}

function readMessage(kind: Message['kind'], names: Vocabulary, params: Dictionary, at: string): Message {
  const link = readString(params.link, `${at}.link`);
  const isSend = kind === 'sendTo';
  const event = isSend ? readEvent(params.event, `${at}.event`) : undefined;
  const values = isSend
    ? readPayload(names, params.payload, `${at}.payload`)
    : readValues(names, params.fields, `${at}.fields`);
  const ref = names.declared.fields.filter(({ name, type }) => isSend && name === link && type === 'ref');
  const parts = [
    names.term(load(ID_COLUMN, 'f64'), at),
    ...values.map(({ formula }) => formula.term),
    ...ref.map(({ column }) => names.term(load(column, 'ref'), at)),
  ];
  const message: Message = { kind, index: names.messages.length, link, event, values, parts, at };
  names.messages.push(message);
  names.wirings.add(wireMessages);
  names.size += parts.length;
  return message;
}

/** Lets `defineMachine` read `sendTo` and `spawnInto`. */
export function useMessages(): void {
  setMessageReader(readMessage);
}

/**
 * Action: send an event along a link. It goes to the entity in a ref field, to each neighbour on a `grid` or in a
 * `network`, or with `'self'` to this entity. It arrives after the batch, before the call returns.
 */
export function sendTo<
  const Link extends string,
  const Event extends Name,
  const Payload extends Value | Values = never,
>(
  link: Link,
  event: Event,
  payload?: Payload,
): BuiltIn<'sendTo', { readonly link: Link; readonly event: Event; readonly payload?: NoInfer<Payload> }> {
  useMessages();
  return {
    type: `${BUILT_IN_PREFIX}sendTo`,
    params: payload === undefined ? { link, event } : { link, event, payload },
  };
}

/** Action: spawn an entity with these fields in the fleet that a link leads to, or with `'self'` in this one. */
export function spawnInto<const Link extends string, const Fields extends Values = never>(
  link: Link,
  fields?: Fields,
): BuiltIn<'spawnInto', { readonly link: Link; readonly fields?: NoInfer<Fields> }> {
  useMessages();
  return { type: `${BUILT_IN_PREFIX}spawnInto`, params: fields === undefined ? { link } : { link, fields } };
}
