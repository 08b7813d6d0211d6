// Fields as a plain object: the model's data, and XState's context.

export const FIELD_TYPES = ['i8', 'u8', 'i16', 'u16', 'i32', 'u32', 'f32', 'f64'];

const KINDS = { i: 'Int', u: 'Uint', f: 'Float' };
const ARRAYS = Object.fromEntries(
  FIELD_TYPES.map((type) => [type, globalThis[`${KINDS[type[0]]}${type.slice(1)}Array`]]),
);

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
