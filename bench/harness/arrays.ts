// Seeded input for the cases.

/** Returns the next integer from 0 up to, but not including, `limit`. */
export type Random = (limit: number) => number;

/** Marsaglia's xorshift, so that every contender gets the same input in its own process. */
export function seeded(seed: number): Random {
  const state = Int32Array.of(Math.imul(seed + 1, 0x9e3779b1));
  return (limit) => {
    let bits = state[0];
    bits ^= bits << 13;
    bits ^= bits >>> 17;
    bits ^= bits << 5;
    state[0] = bits;
    return Math.floor(((bits >>> 0) / 2 ** 32) * limit);
  };
}

/** `TypedArray.from` does the same several times slower, which adds up over hundreds of processes. */
export function filled<Column extends { length: number; [index: number]: number }>(
  column: Column,
  valueAt: (index: number) => number,
): Column {
  for (let i = 0; i < column.length; i++) column[i] = valueAt(i);
  return column;
}

/** The integers below `length`, in random order. */
export function shuffled(length: number, random: Random): Uint32Array {
  const order = new Uint32Array(length);
  for (let i = 0; i < length; i++) {
    const other = random(i + 1);
    order[i] = order[other];
    order[other] = i;
  }
  return order;
}

/** Asking for its buffer moves a small array out of V8's heap, to a fixed address. See `handRunner`. */
export function offHeap<View extends ArrayBufferView>(view: View): View {
  void view.buffer;
  return view;
}
