// Runs several operations in one pass. A strip of eight vectors stays in the processor's registers, the accumulator, while
// each link of the chain combines it with a strip from memory. Only the end of the chain is stored. Pays in the enemy
// benchmark, where a pass for each operation takes a third longer.

import { setWord } from './block';
import { laneCount } from './frame';
import { ABS, ADD, DIVIDE, EQUAL, MAX, MIN, MULTIPLY, MULTIPLY_ADD, SQRT, SUBTRACT } from './instructions';
import { bitsOf, bitsOfDoubles } from './loops';
import { lanesOf } from './masks';
import { compare, compute } from './operations';
import { CHAIN, LINK_BYTES, MAX_LINKS, STRIP_BYTES } from './scratch';

// A link, as indices of its words. An operand that is the same in all lanes follows it, as a strip.
const KIND = 0;
const OPERAND = 1;
/** All ones if the operand moves on with the strip. */
const MOVES = 2;
const OWN_STRIP = 16;

// A link is an operation whose first operand is the accumulator, or one of these, which have the numbers of
// operations that are no links.
export const TAKE_UP = 0;
export const PUT_DOWN = 1;
export const SQUARE = 2;
export const SUBTRACT_FROM = 6;
export const DIVIDE_INTO = 8;

/** Added to the commonest links if their operand is the same in all lanes, which spares seven loads. */
const SAME = 12;
const ADD_SAME = ADD + SAME;
const SUBTRACT_SAME = SUBTRACT + SAME;
const MULTIPLY_SAME = MULTIPLY + SAME;
const SUBTRACT_FROM_SAME = SUBTRACT_FROM + SAME;
/** Follows the last link. It is past the table of jumps, so that one comparison both guards that and ends the loop. */
const NO_LINK = -1;

const LINK_OPS =
  (1 << ADD) |
  (1 << SUBTRACT) |
  (1 << MULTIPLY) |
  (1 << MULTIPLY_ADD) |
  (1 << DIVIDE) |
  (1 << MIN) |
  (1 << MAX) |
  (1 << ABS) |
  (1 << SQRT);

let end = CHAIN;
let isSingle = false;

/** Whether an operation can be a link. */
export function isLink(op: i32): bool {
  return ((LINK_OPS >> op) & 1) !== 0;
}

/** Whether the links of one more operation, in this precision, can join the chain. */
export function canExtend(single: bool): bool {
  return single === isSingle && end + 4 * LINK_BYTES < CHAIN + MAX_LINKS * LINK_BYTES;
}

/** The first link of a chain is TAKE_UP. */
export function addLink(kind: i32, single: bool, operand: i32, stride: i32): void {
  isSingle = single;
  const isQuick = !stride && (kind === ADD || kind === SUBTRACT || kind === SUBTRACT_FROM || kind === MULTIPLY);
  setWord(end, KIND, isQuick ? kind + SAME : kind);
  setWord(end, OPERAND, stride ? operand : end + OWN_STRIP);
  setWord(end, MOVES, stride ? -1 : 0);
  for (let i = 0; !stride && i < STRIP_BYTES; i += 16) v128.store(end + i, v128.load(operand), OWN_STRIP);
  end += LINK_BYTES;
}

function operandOf(link: i32, offset: i32): i32 {
  return load<i32>(link, OPERAND << 2) + (offset & load<i32>(link, MOVES << 2));
}

function by(op: i32, single: bool, a: v128, b: v128): v128 {
  return inline.always(compute(op, single, a, b, b));
}

/** Stores vector `i` of a strip, in the lanes that `bits` has. */
function putSome(single: bool, at: i32, i: i32, value: v128, bits: i32): void {
  const lanes = inline.always(lanesOf(single, bits, i));
  v128.store(at + 16 * i, v128.bitselect(value, v128.load(at + 16 * i), lanes));
}

function areNumbers(single: bool, values: v128): v128 {
  return inline.always(compare(EQUAL, single, values, values));
}

/** A bit for each lane of four vectors that is not NaN. */
function numbersIn(single: bool, a: v128, b: v128, c: v128, d: v128): i32 {
  a = inline.always(areNumbers(single, a));
  b = inline.always(areNumbers(single, b));
  c = inline.always(areNumbers(single, c));
  d = inline.always(areNumbers(single, d));
  return single ? bitsOf(a, b, c, d) : bitsOfDoubles(a, b, c, d);
}

// biome-ignore format: one link to a line
function runLinks(s: bool, to: i32, mask: i32, isColumn: bool): void {
  for (let offset = 0, bytes = laneCount << (s ? 2 : 3); offset < bytes; offset += STRIP_BYTES, mask += s ? 4 : 2) {
    let bits = s ? load<i32>(mask) : <i32>load<i16>(mask);
    if (!bits) continue;
    let x = inline.always(operandOf(CHAIN, offset));
    let a = v128.load(x, 0), b = v128.load(x, 16), c = v128.load(x, 32), d = v128.load(x, 48), e = v128.load(x, 64), f = v128.load(x, 80), g = v128.load(x, 96), h = v128.load(x, 112);
    for (let link = CHAIN; ; ) {
      link += LINK_BYTES;
      switch (load<i32>(link, KIND << 2)) {
        case TAKE_UP: x = inline.always(operandOf(link, offset)); a = v128.load(x, 0); b = v128.load(x, 16); c = v128.load(x, 32); d = v128.load(x, 48); e = v128.load(x, 64); f = v128.load(x, 80); g = v128.load(x, 96); h = v128.load(x, 112); continue;
        case PUT_DOWN: x = load<i32>(link, OPERAND << 2) + offset; v128.store(x, a, 0); v128.store(x, b, 16); v128.store(x, c, 32); v128.store(x, d, 48); v128.store(x, e, 64); v128.store(x, f, 80); v128.store(x, g, 96); v128.store(x, h, 112); continue;
        case SQUARE: a = inline.always(by(MULTIPLY, s, a, a)); b = inline.always(by(MULTIPLY, s, b, b)); c = inline.always(by(MULTIPLY, s, c, c)); d = inline.always(by(MULTIPLY, s, d, d)); e = inline.always(by(MULTIPLY, s, e, e)); f = inline.always(by(MULTIPLY, s, f, f)); g = inline.always(by(MULTIPLY, s, g, g)); h = inline.always(by(MULTIPLY, s, h, h)); continue;
        case ADD: x = load<i32>(link, OPERAND << 2) + offset; a = inline.always(by(ADD, s, a, v128.load(x, 0))); b = inline.always(by(ADD, s, b, v128.load(x, 16))); c = inline.always(by(ADD, s, c, v128.load(x, 32))); d = inline.always(by(ADD, s, d, v128.load(x, 48))); e = inline.always(by(ADD, s, e, v128.load(x, 64))); f = inline.always(by(ADD, s, f, v128.load(x, 80))); g = inline.always(by(ADD, s, g, v128.load(x, 96))); h = inline.always(by(ADD, s, h, v128.load(x, 112))); continue;
        case SUBTRACT: x = load<i32>(link, OPERAND << 2) + offset; a = inline.always(by(SUBTRACT, s, a, v128.load(x, 0))); b = inline.always(by(SUBTRACT, s, b, v128.load(x, 16))); c = inline.always(by(SUBTRACT, s, c, v128.load(x, 32))); d = inline.always(by(SUBTRACT, s, d, v128.load(x, 48))); e = inline.always(by(SUBTRACT, s, e, v128.load(x, 64))); f = inline.always(by(SUBTRACT, s, f, v128.load(x, 80))); g = inline.always(by(SUBTRACT, s, g, v128.load(x, 96))); h = inline.always(by(SUBTRACT, s, h, v128.load(x, 112))); continue;
        case MULTIPLY: x = load<i32>(link, OPERAND << 2) + offset; a = inline.always(by(MULTIPLY, s, a, v128.load(x, 0))); b = inline.always(by(MULTIPLY, s, b, v128.load(x, 16))); c = inline.always(by(MULTIPLY, s, c, v128.load(x, 32))); d = inline.always(by(MULTIPLY, s, d, v128.load(x, 48))); e = inline.always(by(MULTIPLY, s, e, v128.load(x, 64))); f = inline.always(by(MULTIPLY, s, f, v128.load(x, 80))); g = inline.always(by(MULTIPLY, s, g, v128.load(x, 96))); h = inline.always(by(MULTIPLY, s, h, v128.load(x, 112))); continue;
        case SUBTRACT_FROM: x = load<i32>(link, OPERAND << 2) + offset; a = inline.always(by(SUBTRACT, s, v128.load(x, 0), a)); b = inline.always(by(SUBTRACT, s, v128.load(x, 16), b)); c = inline.always(by(SUBTRACT, s, v128.load(x, 32), c)); d = inline.always(by(SUBTRACT, s, v128.load(x, 48), d)); e = inline.always(by(SUBTRACT, s, v128.load(x, 64), e)); f = inline.always(by(SUBTRACT, s, v128.load(x, 80), f)); g = inline.always(by(SUBTRACT, s, v128.load(x, 96), g)); h = inline.always(by(SUBTRACT, s, v128.load(x, 112), h)); continue;
        case DIVIDE: x = inline.always(operandOf(link, offset)); a = inline.always(by(DIVIDE, s, a, v128.load(x, 0))); b = inline.always(by(DIVIDE, s, b, v128.load(x, 16))); c = inline.always(by(DIVIDE, s, c, v128.load(x, 32))); d = inline.always(by(DIVIDE, s, d, v128.load(x, 48))); e = inline.always(by(DIVIDE, s, e, v128.load(x, 64))); f = inline.always(by(DIVIDE, s, f, v128.load(x, 80))); g = inline.always(by(DIVIDE, s, g, v128.load(x, 96))); h = inline.always(by(DIVIDE, s, h, v128.load(x, 112))); continue;
        case DIVIDE_INTO: x = inline.always(operandOf(link, offset)); a = inline.always(by(DIVIDE, s, v128.load(x, 0), a)); b = inline.always(by(DIVIDE, s, v128.load(x, 16), b)); c = inline.always(by(DIVIDE, s, v128.load(x, 32), c)); d = inline.always(by(DIVIDE, s, v128.load(x, 48), d)); e = inline.always(by(DIVIDE, s, v128.load(x, 64), e)); f = inline.always(by(DIVIDE, s, v128.load(x, 80), f)); g = inline.always(by(DIVIDE, s, v128.load(x, 96), g)); h = inline.always(by(DIVIDE, s, v128.load(x, 112), h)); continue;
        case MIN: x = inline.always(operandOf(link, offset)); a = inline.always(by(MIN, s, a, v128.load(x, 0))); b = inline.always(by(MIN, s, b, v128.load(x, 16))); c = inline.always(by(MIN, s, c, v128.load(x, 32))); d = inline.always(by(MIN, s, d, v128.load(x, 48))); e = inline.always(by(MIN, s, e, v128.load(x, 64))); f = inline.always(by(MIN, s, f, v128.load(x, 80))); g = inline.always(by(MIN, s, g, v128.load(x, 96))); h = inline.always(by(MIN, s, h, v128.load(x, 112))); continue;
        case MAX: x = inline.always(operandOf(link, offset)); a = inline.always(by(MAX, s, a, v128.load(x, 0))); b = inline.always(by(MAX, s, b, v128.load(x, 16))); c = inline.always(by(MAX, s, c, v128.load(x, 32))); d = inline.always(by(MAX, s, d, v128.load(x, 48))); e = inline.always(by(MAX, s, e, v128.load(x, 64))); f = inline.always(by(MAX, s, f, v128.load(x, 80))); g = inline.always(by(MAX, s, g, v128.load(x, 96))); h = inline.always(by(MAX, s, h, v128.load(x, 112))); continue;
        case ABS: a = inline.always(by(ABS, s, a, a)); b = inline.always(by(ABS, s, b, b)); c = inline.always(by(ABS, s, c, c)); d = inline.always(by(ABS, s, d, d)); e = inline.always(by(ABS, s, e, e)); f = inline.always(by(ABS, s, f, f)); g = inline.always(by(ABS, s, g, g)); h = inline.always(by(ABS, s, h, h)); continue;
        case SQRT: a = inline.always(by(SQRT, s, a, a)); b = inline.always(by(SQRT, s, b, b)); c = inline.always(by(SQRT, s, c, c)); d = inline.always(by(SQRT, s, d, d)); e = inline.always(by(SQRT, s, e, e)); f = inline.always(by(SQRT, s, f, f)); g = inline.always(by(SQRT, s, g, g)); h = inline.always(by(SQRT, s, h, h)); continue;
        case ADD_SAME: { const u = v128.load(link, OWN_STRIP); a = inline.always(by(ADD, s, a, u)); b = inline.always(by(ADD, s, b, u)); c = inline.always(by(ADD, s, c, u)); d = inline.always(by(ADD, s, d, u)); e = inline.always(by(ADD, s, e, u)); f = inline.always(by(ADD, s, f, u)); g = inline.always(by(ADD, s, g, u)); h = inline.always(by(ADD, s, h, u)); continue; }
        case SUBTRACT_SAME: { const u = v128.load(link, OWN_STRIP); a = inline.always(by(SUBTRACT, s, a, u)); b = inline.always(by(SUBTRACT, s, b, u)); c = inline.always(by(SUBTRACT, s, c, u)); d = inline.always(by(SUBTRACT, s, d, u)); e = inline.always(by(SUBTRACT, s, e, u)); f = inline.always(by(SUBTRACT, s, f, u)); g = inline.always(by(SUBTRACT, s, g, u)); h = inline.always(by(SUBTRACT, s, h, u)); continue; }
        case MULTIPLY_SAME: { const u = v128.load(link, OWN_STRIP); a = inline.always(by(MULTIPLY, s, a, u)); b = inline.always(by(MULTIPLY, s, b, u)); c = inline.always(by(MULTIPLY, s, c, u)); d = inline.always(by(MULTIPLY, s, d, u)); e = inline.always(by(MULTIPLY, s, e, u)); f = inline.always(by(MULTIPLY, s, f, u)); g = inline.always(by(MULTIPLY, s, g, u)); h = inline.always(by(MULTIPLY, s, h, u)); continue; }
        case SUBTRACT_FROM_SAME: { const u = v128.load(link, OWN_STRIP); a = inline.always(by(SUBTRACT, s, u, a)); b = inline.always(by(SUBTRACT, s, u, b)); c = inline.always(by(SUBTRACT, s, u, c)); d = inline.always(by(SUBTRACT, s, u, d)); e = inline.always(by(SUBTRACT, s, u, e)); f = inline.always(by(SUBTRACT, s, u, f)); g = inline.always(by(SUBTRACT, s, u, g)); h = inline.always(by(SUBTRACT, s, u, h)); continue; }
      }
      break;
    }
    x = to + offset;
    if (isColumn) {
      // One NaN makes the sum NaN.
      const sum = s ? f32x4.add(f32x4.add(f32x4.add(a, b), f32x4.add(c, d)), f32x4.add(f32x4.add(e, f), f32x4.add(g, h)))
        : f64x2.add(f64x2.add(f64x2.add(a, b), f64x2.add(c, d)), f64x2.add(f64x2.add(e, f), f64x2.add(g, h)));
      if (i8x16.bitmask(s ? f32x4.ne(sum, sum) : f64x2.ne(sum, sum))) {
        bits &= inline.always(numbersIn(s, a, b, c, d)) | (inline.always(numbersIn(s, e, f, g, h)) << (s ? 16 : 8));
      }
      if (bits !== -1) {
        inline.always(putSome(s, x, 0, a, bits)); inline.always(putSome(s, x, 1, b, bits)); inline.always(putSome(s, x, 2, c, bits)); inline.always(putSome(s, x, 3, d, bits)); inline.always(putSome(s, x, 4, e, bits)); inline.always(putSome(s, x, 5, f, bits)); inline.always(putSome(s, x, 6, g, bits)); inline.always(putSome(s, x, 7, h, bits));
        continue;
      }
    }
    v128.store(x, a, 0); v128.store(x, b, 16); v128.store(x, c, 32); v128.store(x, d, 48); v128.store(x, e, 64); v128.store(x, f, 80); v128.store(x, g, 96); v128.store(x, h, 112);
  }
}

/**
 * Runs the chain for the strips that have a lane in the mask, and empties it. A column takes only the mask's lanes, and
 * no NaN.
 */
export function runChain(to: i32, mask: i32, isColumn: bool): void {
  setWord(end, KIND, NO_LINK);
  if (isSingle) inline.always(runLinks(true, to, mask, isColumn));
  else inline.always(runLinks(false, to, mask, isColumn));
  dropChain();
}

export function dropChain(): void {
  end = CHAIN;
}
