// A key as words: its modified UTF-8, in which no byte is 0 and any string has a spelling, and then zeros to the end of a
// word. So the last word is the only one whose top byte is 0.

/** The most arguments passed to one call. */
const TEXT_PIECE = 4096;

export const isLast = (word: number): boolean => word >>> 24 === 0;

/** The most words that a key of this length takes. */
export const wordsFor = (length: number): number => ((3 * length) >> 2) + 1;

/** Writes the units from `from` on, and returns where the key ends. */
function encodeRest(key: string, from: number, words: Int32Array, start: number): number {
  let at = start;
  let word = 0;
  let shift = 0;
  for (let i = from; i < key.length; i++) {
    const unit = key.charCodeAt(i);
    const low = 0x80 | (unit & 63);
    let bytes = unit;
    if (unit >= 0x800) bytes = 0xe0 | (unit >> 12) | ((0x80 | ((unit >> 6) & 63)) << 8) | (low << 16);
    else if (unit >= 0x80 || unit === 0) bytes = 0xc0 | (unit >> 6) | (low << 8);
    for (; bytes; bytes >>= 8) {
      word |= (bytes & 255) << shift;
      shift = (shift + 8) & 31;
      if (shift) continue;
      words[at++] = word;
      word = 0;
    }
  }
  words[at] = word;
  return at + 1;
}

/** Returns where the key ends. */
export function encode(key: string, words: Int32Array, start: number): number {
  let at = start;
  let i = 0;
  for (const end = key.length - 3; i < end; i += 4) {
    const a = key.charCodeAt(i);
    const b = key.charCodeAt(i + 1);
    const c = key.charCodeAt(i + 2);
    const d = key.charCodeAt(i + 3);
    if ((a | b | c | d | (a - 1) | (b - 1) | (c - 1) | (d - 1)) >> 7) break;
    words[at++] = a | (b << 8) | (c << 16) | (d << 24);
  }
  return encodeRest(key, i, words, at);
}

export function decode(words: Int32Array, start: number): string {
  const bytes = new Uint8Array(words.buffer, words.byteOffset + 4 * start);
  let text = '';
  for (let at = 0; bytes[at]; ) {
    const units: number[] = [];
    while (bytes[at] && units.length < TEXT_PIECE) {
      const lead = bytes[at++];
      if (lead < 0x80) units.push(lead);
      else if (lead < 0xe0) units.push(((lead & 31) << 6) | (bytes[at++] & 63));
      else units.push(((lead & 15) << 12) | ((bytes[at++] & 63) << 6) | (bytes[at++] & 63));
    }
    text += String.fromCharCode(...units);
  }
  return text;
}

export function endOf(words: Int32Array, start: number): number {
  let at = start;
  while (!isLast(words[at])) at++;
  return at + 1;
}

/** The rounds of HalfSipHash-1-3, so that whoever chooses the keys cannot make them collide without the seed. */
export function hashOf(words: Int32Array, start: number, end: number, seed: Int32Array): number {
  let a = seed[0];
  let b = seed[1];
  let c = a ^ 0x6c796765;
  let d = b ^ 0x74656462;
  for (let at = start; at < end + 3; at++) {
    const word = at < end ? words[at] : 0;
    if (at === end) c ^= 0xff;
    d ^= word;
    a = (a + b) | 0;
    b = ((b << 5) | (b >>> 27)) ^ a;
    a = (a << 16) | (a >>> 16);
    c = (c + d) | 0;
    d = ((d << 8) | (d >>> 24)) ^ c;
    a = (a + d) | 0;
    d = ((d << 7) | (d >>> 25)) ^ a;
    c = (c + b) | 0;
    b = ((b << 13) | (b >>> 19)) ^ c;
    c = (c << 16) | (c >>> 16);
    a ^= word;
  }
  return b ^ d;
}
