// The `fields` of a definition.

import type { FieldArrays, FieldType } from '../definition/shape.js';
import { unknownName } from '../errors.js';
import { MAX_FIELDS } from '../limits.js';
import { checkLimit, expect, readObject, refuse } from './check.js';
import type { Field } from './model.js';

export type Column = FieldArrays[FieldType];

export interface ColumnConstructor<T = Column> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): T;
  of(value: number): T;
}

export const COLUMN_TYPES: Readonly<Record<FieldType, ColumnConstructor>> = {
  i8: Int8Array,
  u8: Uint8Array,
  i16: Int16Array,
  u16: Uint16Array,
  i32: Int32Array,
  u32: Uint32Array,
  f32: Float32Array,
  f64: Float64Array,
};

/** Whether a column holds this number without wrapping it or cutting off a fraction. */
export function fits(type: FieldType, value: unknown): value is number {
  return typeof value === 'number' && COLUMN_TYPES[type === 'f32' ? 'f64' : type].of(value)[0] === value;
}

export function readFields(value: unknown): Field[] {
  const entries = Object.entries(readObject(value ?? {}, 'fields'));
  checkLimit('fields', entries.length, MAX_FIELDS, 'fields');
  return entries.map(([name, field], index) => {
    const at = `fields.${name}`;
    const source = typeof field === 'string' ? { type: field } : readObject(field, at, ['type', 'initial']);
    const type = source.type as FieldType;
    const types = Object.keys(COLUMN_TYPES);
    if (!types.includes(type)) refuse(at, unknownName('field type', type, types));
    const initial = source.initial ?? 0;
    expect(fits(type, initial), `${at}.initial`, `a number that fits ${type}`, initial);
    return { name, index, type, initial: initial as number };
  });
}
