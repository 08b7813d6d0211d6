// Checks that an event comes with the numbers that its transitions compute with.

import { fits, fitting } from '../chart/fields.js';
import type { Field } from '../chart/model.js';
import { fail, show } from '../errors.js';
import type { Compiled } from '../table/machine.js';
import { isNumber, isObject } from '../values.js';

/** `where` starts the message. */
export function checkValue(
  { events }: Compiled,
  column: number,
  { name, type }: Field,
  value: unknown,
  where: string,
): void {
  if (fits(type, value)) return;
  const needs = `${show(name)} as ${fitting(type, value)}`;
  fail('INVALID_PAYLOAD', `${where}the event ${show(events.spellings[column])} needs ${needs}, got ${show(value)}`);
}

export function checkPayload(compiled: Compiled, column: number, payload: unknown, position?: number): void {
  const { readsPayload, valuesOf, events } = compiled;
  const values = valuesOf[column];
  if (!values && (!readsPayload[column] || isNumber(payload))) return;
  const where = position === undefined ? '' : `payloads[${position}]: `;
  if (!values || (values.length && !isObject(payload))) {
    const needs = values ? `an object with ${values.map(({ name }) => show(name)).join(', ')}` : 'a number';
    fail(
      'INVALID_PAYLOAD',
      `${where}the event ${show(events.spellings[column])} needs ${needs} as its payload, got ${show(payload)}`,
    );
  }
  for (const value of values) checkValue(compiled, column, value, payload?.[value.name as never], where);
}

/** A payload that has been checked and has to wait. The caller may reuse its object meanwhile. */
export function holdPayload({ valuesOf }: Compiled, column: number, payload: unknown): unknown {
  const values = valuesOf[column];
  if (!values?.length) return payload;
  return { ...(payload as object), ...Object.fromEntries(values.map(({ name }) => [name, payload?.[name as never]])) };
}
