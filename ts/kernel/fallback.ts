// The kernel in plain TypeScript. Twin: assembly/index.ts.

import {
  CELL_HOST,
  CELL_PROGRAM,
  CELL_REJECTED,
  CELL_SKIPPED,
  CELL_STATE_MASK,
  CODE_BYTES,
  EVENTS,
  GROUP,
  GROUP_SHIFT,
  HOLES,
  KNOWN,
  LOG_LENGTH,
  MAX_CHUNK,
  MAX_FIRINGS,
  NOW,
  PAYLOAD,
  PAYLOADS,
  STATE_BYTES,
  STATES,
  TAKEN_COUNT,
} from '../../assembly/layout.js';
import type { Block } from './block.js';
import { disarm, firstSlot, reject, runProgram } from './entity.js';
import type { Kernel, Space } from './kernel.js';

// Working space. The engine builds the address and length of a constant array into the loops that use it, which is
// what lets the fallback keep up with a hand-written loop in the benchmarks.
/** By key, which is `state * width + column`: the next state, the cell's index, and how many entities have that key. */
const NEXT = /* @__PURE__ */ new Uint8Array(256);
const KEY_CELLS = /* @__PURE__ */ new Int32Array(256);
const HISTOGRAM = /* @__PURE__ */ new Int32Array(256);
/** By key: 1 if the cell is a program or needs TypeScript. */
const SLOW = /* @__PURE__ */ new Uint8Array(256);
/** A chunk's keys, four to a word. */
const KEYS = /* @__PURE__ */ new Int32Array(MAX_CHUNK / 4);
/** Positions whose cell is slow, or by log entry the state that an entity had before it was parked. */
const NOTES = /* @__PURE__ */ new Int32Array(MAX_CHUNK + 1);

const EACH_BYTE = 0x01010101;
/** While every real code is below this bit, the bit marks `noEvent`. */
const NO_EVENT_SHIFT = 6;

function log(block: Block, position: number, resume: number): void {
  const entry = block.header[LOG_LENGTH]++;
  block.log[entry] = position;
  block.resumes[entry] = resume;
}

/** A cell that is more than a plain transition. See assembly/scalar.ts for parking. */
function stepSlowly(block: Block, state: number, index: number, id: number, position: number, listed: boolean): void {
  const { header, states, doubles } = block;
  const cell = state < block.rows ? block.cells[index] : CELL_HOST;
  if (cell > 0) {
    if (cell >= CELL_REJECTED) reject(block, index, 1);
    return;
  }
  if (!state && !listed) return;
  let resume = 0;
  if (cell < CELL_HOST) {
    const payload = doubles[header[PAYLOADS] ? (header[PAYLOADS] >> 3) + position : PAYLOAD];
    resume = runProgram(block, CELL_PROGRAM - cell, id, payload, doubles[NOW]);
    if (!resume) return;
  }
  if (listed) {
    NOTES[header[LOG_LENGTH]] = states[id];
    states[id] = 0;
  }
  log(block, listed ? position : id, resume);
}

/** One event at a time. With `codes` at -1, every event has the column `firstCode`. */
function stepRange(block: Block, codes: number, firstCode: number, from: number, start: number, end: number): void {
  const { header, states, cells, rows, columnCount } = block;
  const events = header[EVENTS];
  const shift = header[CODE_BYTES] - 1;
  const array = shift ? block.halves : block.bytes;
  let taken = 0;
  for (let i = start; i < end; i++) {
    const state = states[from + i];
    const index =
      state * columnCount + (codes < 0 ? firstCode : Math.min(array[(codes >> shift) + i] - firstCode, events));
    const cell = state < rows ? cells[index] : CELL_HOST;
    if (cell > 0 && cell < CELL_SKIPPED) {
      states[from + i] = cell;
      taken++;
    } else stepSlowly(block, state, index, from + i, i, false);
  }
  header[TAKEN_COUNT] += taken;
}

function nextOfFour(keys: number): number {
  return (
    NEXT[keys & 255] | (NEXT[(keys >> 8) & 255] << 8) | (NEXT[(keys >> 16) & 255] << 16) | (NEXT[keys >>> 24] << 24)
  );
}

function stepFours(words: Int32Array, states: number, count: number): void {
  for (let i = 0; i < count; i++) {
    const keys = words[states + i];
    KEYS[i] = keys;
    words[states + i] = nextOfFour(keys);
  }
}

/** Returns 0 unless some code was `noEvent`. */
function stepFoursByCode(
  words: Int32Array,
  states: number,
  count: number,
  codes: number,
  firstCode: number,
  events: number,
): number {
  const firstCodes = Math.imul(firstCode, EACH_BYTE);
  const skips = Math.imul(events, EACH_BYTE);
  let skipped = 0;
  for (let i = 0; i < count; i++) {
    const four = words[codes + i];
    let columns = (four - firstCodes) | 0;
    const marks = (four >> NO_EVENT_SHIFT) & EACH_BYTE;
    if (marks) {
      const lanes = Math.imul(marks, 255);
      columns = (columns & ~lanes) | (skips & lanes);
      skipped = 1;
    }
    const keys = (Math.imul(words[states + i], events + 1) + columns) | 0;
    KEYS[i] = keys;
    words[states + i] = nextOfFour(keys);
  }
  return skipped;
}

function fillHistogram(count: number): void {
  HISTOGRAM.fill(0);
  for (let i = 0; i < count; i++) {
    const keys = KEYS[i];
    HISTOGRAM[keys & 255]++;
    HISTOGRAM[(keys >> 8) & 255]++;
    HISTOGRAM[(keys >> 16) & 255]++;
    HISTOGRAM[keys >>> 24]++;
  }
}

function keyAt(position: number): number {
  return (KEYS[position >> 2] >> (position << 3)) & 255;
}

/** Lists the slow positions without a branch, which a mix of cells would mispredict. */
function noteSlow(count: number): number {
  let noted = 0;
  for (let position = 0; position < count; position++) {
    NOTES[noted] = position;
    noted += SLOW[keyAt(position)];
  }
  return noted;
}

/** A contiguous chunk. Where its cells can be numbered in a byte, it is read and written four entities to a word. */
function stepChunk(block: Block, codes: number, firstCode: number, from: number, count: number): void {
  const { header, cells, columnCount } = block;
  const events = header[EVENTS];
  const width = codes < 0 ? 1 : events + 1;
  const keyCount = (header[KNOWN] + 1) * width;
  const fits = codes < 0 || (header[CODE_BYTES] === 1 && firstCode + events <= 1 << NO_EVENT_SHIFT);
  const whole = header[STATE_BYTES] === 1 && fits && keyCount <= 256 && count >= GROUP ? count & ~3 : 0;
  if (whole) {
    let untaken = header[HOLES];
    let slow = 0;
    for (let key = 0; key < keyCount; key++) {
      const state = Math.floor(key / width);
      const column = codes < 0 ? firstCode : key % width;
      const cell = state && column !== events ? cells[state * columnCount + column] : CELL_SKIPPED | state;
      KEY_CELLS[key] = state * columnCount + column;
      NEXT[key] = cell > 0 ? cell : state;
      SLOW[key] = cell > 0 ? 0 : 1;
      slow |= SLOW[key];
      if (state && column !== events && cell >= CELL_SKIPPED) untaken = 1;
    }
    const states = (header[STATES] + from) >> 2;
    if (codes < 0) stepFours(block.words, states, whole >> 2);
    else untaken |= stepFoursByCode(block.words, states, whole >> 2, codes >> 2, firstCode, events);

    let taken = whole;
    if (untaken) fillHistogram(whole >> 2);
    for (let key = 0; untaken && key < keyCount; key++) {
      const cell = cells[KEY_CELLS[key]];
      if (!SLOW[key] && (cell <= 0 || cell >= CELL_SKIPPED)) taken -= HISTOGRAM[key];
      if (cell >= CELL_REJECTED) reject(block, KEY_CELLS[key], HISTOGRAM[key]);
    }
    const noted = slow && noteSlow(whole);
    header[TAKEN_COUNT] += taken - noted;
    for (let i = 0; i < noted; i++) {
      const position = NOTES[i];
      stepSlowly(block, 1, KEY_CELLS[keyAt(position)], from + position, position, false);
    }
  }
  stepRange(block, codes, firstCode, from, whole, count);
}

function fire(block: Block, id: number, now: number): void {
  const { states, slots, columnCount } = block;
  let resume = 0;
  for (let firings = 0; firings < MAX_FIRINGS && !resume; firings++) {
    const slot = firstSlot(block, id);
    const deadline = block.deadlines[slot * block.padded + id];
    if (deadline > now) return;
    const state = states[id];
    const cell = state < block.rows ? block.cells[(state + 1) * columnCount - slots + slot] : CELL_HOST;
    if (cell <= 0 && cell >= CELL_HOST) break;
    disarm(block, slot, id);
    if (cell > 0) states[id] = cell & CELL_STATE_MASK;
    else resume = runProgram(block, CELL_PROGRAM - cell, id, Number.NaN, deadline);
    if (resume) block.numbers[block.header[LOG_LENGTH]] = deadline;
  }
  log(block, id, resume);
}

function fireGroup(block: Block, first: number, now: number): void {
  const { deadlines, padded } = block;
  let earliest = Infinity;
  for (let id = first; id < first + GROUP; id++) {
    let due = false;
    for (let index = id; index < deadlines.length; index += padded) {
      if (deadlines[index] <= now) due = true;
      else if (deadlines[index] < earliest) earliest = deadlines[index];
    }
    if (due) NOTES[++NOTES[0]] = id;
  }
  block.earliest[first >> GROUP_SHIFT] = earliest;
  for (let i = 1; i <= NOTES[0]; i++) fire(block, NOTES[i], now);
}

const fallback: Kernel<Block> = {
  broadcast(block, column, from, to) {
    let position = from;
    while (position < to && !block.header[LOG_LENGTH]) {
      const count = Math.min(to - position, block.chunk);
      stepChunk(block, -1, column, position, count);
      position += count;
    }
    return position;
  },

  sendEach: stepChunk,

  sendBatch(block, ids, codes, firstCode, count) {
    const { header, words, states, cells, rows, columnCount } = block;
    const events = header[EVENTS];
    const shift = header[CODE_BYTES] - 1;
    const array = shift ? block.halves : block.bytes;
    const firstId = ids >> 2;
    const codesAt = codes >> shift;
    let taken = 0;
    for (let i = 0; i < count; i++) {
      const id = words[firstId + i];
      const state = states[id];
      const index = state * columnCount + Math.min(array[codesAt + i] - firstCode, events);
      const cell = state < rows ? cells[index] : CELL_HOST;
      if (cell > 0 && cell < CELL_SKIPPED) {
        states[id] = cell;
        taken++;
      } else stepSlowly(block, state, index, id, i, true);
    }
    header[TAKEN_COUNT] += taken;
    for (let entry = header[LOG_LENGTH] - 1; entry >= 0; entry--)
      states[words[firstId + block.log[entry]]] = NOTES[entry];
  },

  advance(block, from, to) {
    const now = block.doubles[NOW];
    let first = from;
    for (; first < to; first += GROUP) {
      if (block.earliest[first >> GROUP_SHIFT] > now) continue;
      if (block.header[LOG_LENGTH] + GROUP > block.chunk) break;
      NOTES[0] = 0;
      fireGroup(block, first, now);
    }
    return first;
  },

  selectIds({ states, wanted, words }, from, to, out) {
    SLOW[0] = 0;
    for (let state = 1; state <= wanted.length && state < 256; state++) SLOW[state] = wanted[state - 1] & 1;
    let found = 0;
    for (let id = from; id < to; id++) {
      if (out) words[(out >> 2) + found] = id;
      found += SLOW[states[id]];
    }
    return found;
  },

  allWithin({ words, halves, bytes: octets }, array, bytes, count, low, high, also) {
    const first = array / bytes;
    let i = 0;
    if (bytes === 4) {
      // A value out of range makes one of the two differences negative.
      let signs = 0;
      for (let at = first; at < first + count; at++) signs |= (words[at] - low) | (high - words[at]);
      if (signs >= 0) return true;
    } else if (bytes === 1 && high < 128) {
      // Four at a time, up to the first word with a byte that is out of range or `also`.
      const lows = Math.imul(low, EACH_BYTE);
      const headroom = Math.imul(127 - high, EACH_BYTE);
      for (; i < count - 3; i += 4) {
        const four = words[(first + i) >> 2];
        if ((four | (four + headroom) | (four - lows)) & 0x80808080) break;
      }
    }
    const values = bytes === 1 ? octets : bytes === 2 ? halves : words;
    for (; i < count; i++) {
      const value = values[first + i];
      if ((value < low || value > high) && value !== also) return false;
    }
    return true;
  },

  allLive({ words, states }, ids, count) {
    for (let i = 0; i < count; i++) if (!states[words[(ids >> 2) + i]]) return false;
    return true;
  },
};

export function allocateFallback(bytes: number): Space {
  return { buffer: new ArrayBuffer(bytes), byteOffset: 0, kernel: fallback as Kernel, backend: 'js' };
}
