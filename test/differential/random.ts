/** Seeded draws. Neighbouring seeds give unrelated sequences, because each draw hashes a counter. */
export function createRandom(seed) {
  let counter = Math.imul(seed, 0x2c1b3c6d);
  const fraction = () => {
    counter = (counter + 0x9e3779b9) | 0;
    let bits = Math.imul(counter ^ (counter >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
  const between = (low, high) => low + Math.floor(fraction() * (high - low + 1));
  return {
    between,
    odds: (probability) => fraction() < probability,
    pick: (items) => items[between(0, items.length - 1)],
    several: (low, high, make) => Array.from({ length: between(low, high) }, (_, i) => make(i)),
  };
}
