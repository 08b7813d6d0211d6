// What fields and comparisons mean in plain JavaScript, for tests that work out the answer themselves.

export const ARRAYS = {
  i8: Int8Array,
  u8: Uint8Array,
  i16: Int16Array,
  u16: Uint16Array,
  i32: Int32Array,
  u32: Uint32Array,
  f32: Float32Array,
  f64: Float64Array,
};

const RANGES = {
  i8: [-128, 127],
  u8: [0, 255],
  i16: [-32768, 32767],
  u16: [0, 65535],
  i32: [-(2 ** 31), 2 ** 31 - 1],
  u32: [0, 2 ** 32 - 1],
};

/** What a field holds after a store. Unless it wraps, an integer takes the nearest value. */
export function storedIn(type, value, overflow) {
  const [lowest, highest] = (overflow !== 'wrap' && RANGES[type]) || [-Infinity, Infinity];
  return ARRAYS[type].of(Math.min(Math.max(value, lowest), highest))[0];
}

export const COMPARISONS = {
  lt: (a, b) => a < b,
  lte: (a, b) => a <= b,
  gt: (a, b) => a > b,
  gte: (a, b) => a >= b,
  eq: (a, b) => a === b,
  ne: (a, b) => a !== b,
};
