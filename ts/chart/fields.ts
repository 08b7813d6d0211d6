// The numbers that a definition declares: `fields`, `globals` and `payloads`.

import { FIRST_NAMED_COLUMN } from '../../assembly/instructions.js';
import { TYPED } from '../definition/builtins.js';
import type { FieldArrays, FieldType, MachineDefinition, Overflow } from '../definition/shape.js';
import { unknownName } from '../errors.js';
import { MAX_ENTITIES, MAX_FIELDS } from '../limits.js';
import { isNumber, isObject } from '../values.js';
import { checkLimit, expect, readObject, refuse } from './check.js';
import { descriptorsOf, isInternal } from './events.js';
import type { Chart, Field } from './model.js';

export type Column = FieldArrays[FieldType];

export interface ColumnConstructor<T = Column> {
  readonly BYTES_PER_ELEMENT: number;
  new (length: number): T;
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
  ref: Float64Array,
};

export const isInteger = (type: FieldType): boolean => type[0] === 'i' || type[0] === 'u';

/** Of an integer type. */
export function rangeOf(type: FieldType): [lowest: number, highest: number] {
  const count = 2 ** (8 * COLUMN_TYPES[type].BYTES_PER_ELEMENT);
  return type[0] === 'i' ? [-count / 2, count / 2 - 1] : [0, count - 1];
}

/**
 * An `f32` is meant to round, but not to infinity, and not by more than a half while a double still counts units. That
 * range has the times and the amounts of money; beyond it lie magnitudes such as the mass of a planet.
 */
export function fitsSingle(value: number): boolean {
  const rounded = Math.fround(value);
  if (rounded === value || Math.abs(rounded - value) <= 0.5) return true;
  return Number.isFinite(rounded) && Math.abs(rounded) > 2 ** 53;
}

/** Whether a column holds this number without wrapping it or cutting off a fraction. */
export function fits(type: FieldType, value: unknown): value is number {
  if (typeof value !== 'number' || type === 'f64') return isNumber(value);
  if (type === 'f32') return fitsSingle(value);
  // No id is a ref, so one that is given in its place is caught.
  if (type === 'ref') return value === 0 || (value >= MAX_ENTITIES && Number.isSafeInteger(value));
  const spareBits = 32 - 8 * COLUMN_TYPES[type].BYTES_PER_ELEMENT;
  return value === (type[0] === 'i' ? (value << spareBits) >> spareBits : (value << spareBits) >>> spareBits);
}

/** The same for a constant of the definition, which stands beside its type: `999999999` is meant to round to an `f32`. */
export function constantFits(type: FieldType, value: unknown): value is number {
  return fits(type, value) || (type === 'f32' && typeof value === 'number' && Number.isFinite(Math.fround(value)));
}

/** For a message about a value that does not fit. */
export function fitting(type: FieldType, value: unknown): string {
  if (type === 'ref') return 'a ref from refOf, or 0 for none';
  return `a number that fits ${type}${type === 'f32' && isNumber(value) ? ' (declare it f64, or pass it through Math.fround)' : ''}`;
}

function readOverflow(type: FieldType, value: unknown, at: string): Overflow | undefined {
  if (value === undefined) return undefined;
  if (!isInteger(type)) refuse(at, `has no meaning on a field of type "${type}"`);
  expect(value === 'wrap' || value === 'clamp', at, '"wrap" or "clamp"', value);
  return value;
}

function readFields(value: unknown, path: string, firstColumn: number, keys: readonly string[]): Field[] {
  const entries = Object.entries(readObject(value ?? {}, path));
  checkLimit(path, entries.length, MAX_FIELDS, 'fields');
  return entries.map(([name, field], index) => {
    const at = `${path}.${name}`;
    const source = typeof field === 'string' ? { type: field } : readObject(field, at, keys);
    const type = source.type as FieldType;
    const types = Object.keys(COLUMN_TYPES);
    if (!types.includes(type)) refuse(at, unknownName('field type', type, types));
    const initial = source.initial ?? 0;
    expect(constantFits(type, initial), `${at}.initial`, `a number that fits ${type}`, initial);
    if (type === 'ref' && (initial || path === 'globals')) refuse(at, 'a ref starts as 0, and cannot be a global');
    if (type === 'ref' && name === 'self' && path === 'fields')
      refuse(at, 'the link "self" is the fleet itself; give the ref another name');
    const overflow = readOverflow(type, source.overflow, `${at}.overflow`);
    return { name, index, column: firstColumn + index, type, initial: initial as number, overflow };
  });
}

/**
 * An event with no entry of its own has that of the longest wildcard that matches it. The entry of `typed` is
 * `undefined`: it hides a wildcard's values, and leaves the event as one that declares nothing.
 */
class Payloads extends Map<string, readonly Field[] | undefined> {
  override get(event: string | undefined): readonly Field[] | undefined {
    const own = super.get(event as string);
    if (own || !this.size || event === undefined || isInternal(event)) return own;
    return super.get(descriptorsOf(event).find((descriptor) => this.has(descriptor)) as string);
  }
}

export type Declarations = Pick<Chart, 'fields' | 'globals' | 'values' | 'payloads'>;

export function readDeclarations(definition: MachineDefinition): Declarations {
  const fields = readFields(definition.fields, 'fields', FIRST_NAMED_COLUMN, ['type', 'initial', 'overflow']);
  const globals = readFields(definition.globals, 'globals', FIRST_NAMED_COLUMN + fields.length, ['type', 'initial']);
  const clash = globals.find(({ name }) => fields.some((field) => field.name === name));
  if (clash) refuse(`globals.${clash.name}`, 'a field has this name too');
  const values = new Map<string, Field>();
  function share(own: Field): Field {
    const { index, type } = values.get(own.name) ?? { index: values.size, type: own.type };
    const column = FIRST_NAMED_COLUMN + fields.length + globals.length + index;
    values.set(own.name, { ...own, index, column, type: type === 'f32' && own.type === 'f32' ? 'f32' : 'f64' });
    checkLimit('payloads', values.size, MAX_FIELDS, 'names');
    return { ...own, index, column };
  }
  const payloads = new Payloads();
  for (const [event, own] of Object.entries(readObject(definition.payloads ?? {}, 'payloads'))) {
    const at = `payloads.${event}`;
    const isTyped = isObject(own) && own.type === TYPED;
    if (isTyped) readObject(own, at, ['type']);
    payloads.set(event, isTyped ? undefined : readFields(own, at, 0, ['type']).map(share));
  }
  return { fields, globals, values: [...values.values()], payloads };
}
