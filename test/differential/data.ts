// Fields as a plain object: the model's data, and XState's context.

import { ARRAYS, COMPARISONS, storedIn } from '../support/numbers.js';

export const FIELD_TYPES = Object.keys(ARRAYS);

export const initialData = ({ fields = {} }) =>
  Object.fromEntries(Object.entries(fields).map(([name, { initial = 0 }]) => [name, initial]));

export const numberIn = (payload) => (typeof payload === 'number' ? payload : Number.NaN);

function operand(fields, { field, value }, data, payload) {
  if (typeof value === 'string') return data[value];
  const number = typeof value === 'number' ? value : numberIn(payload);
  return fields[field].type === 'f32' ? Math.fround(number) : number;
}

export function compare({ fields }, comparison, params, data, payload) {
  return COMPARISONS[comparison](data[params.field], operand(fields, params, data, payload));
}

/** The data after a `set` or an `add`. */
export function assigned({ fields }, operation, params, data, payload) {
  const given = operand(fields, params, data, payload);
  const value = operation === 'add' ? data[params.field] + given : given;
  if (Number.isNaN(value)) return data;
  return { ...data, [params.field]: storedIn(fields[params.field].type, value) };
}
