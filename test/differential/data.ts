// Fields as a plain object: the model's data, and XState's context.

const ARRAYS = {
  i8: Int8Array,
  u8: Uint8Array,
  i16: Int16Array,
  u16: Uint16Array,
  i32: Int32Array,
  u32: Uint32Array,
  f32: Float32Array,
  f64: Float64Array,
};

export const FIELD_TYPES = Object.keys(ARRAYS);

export const COMPARISONS = {
  lt: (a, b) => a < b,
  lte: (a, b) => a <= b,
  gt: (a, b) => a > b,
  gte: (a, b) => a >= b,
  eq: (a, b) => a === b,
  ne: (a, b) => a !== b,
};

export const initialData = ({ fields = {} }) =>
  Object.fromEntries(Object.entries(fields).map(([name, { initial = 0 }]) => [name, initial]));

function operand(fields, { field, value }, data, payload) {
  if (typeof value === 'string') return data[value];
  const number = typeof value === 'number' ? value : payload;
  return fields[field].type === 'f32' ? Math.fround(number) : number;
}

export function compare({ fields }, comparison, params, data, payload) {
  return COMPARISONS[comparison](data[params.field], operand(fields, params, data, payload));
}

/** The data after a `set` or an `add`. */
export function assigned({ fields }, operation, params, data, payload) {
  const value = operand(fields, params, data, payload) + (operation === 'add' ? data[params.field] : 0);
  return { ...data, [params.field]: ARRAYS[fields[params.field].type].of(value)[0] };
}
