// Runs a program for a list of positions, each about the entity `from + position`. Each instruction is decoded once for
// the list, and a test splits it without a branch. A list is the words from `list` to `end`. Twin: ts/kernel/fallback/listed.ts.

import { header, headerAddress, increase, instruction, programOf, reject, storeUnsigned, word } from './block';
import {
  ARGUMENT,
  ARMED,
  DEADLINES,
  DRAW_RANGE,
  DRAW_STEP,
  DRAWS,
  EARLIEST,
  EQUAL,
  FIELD,
  FIELD_OFFSET,
  GREATER,
  GROUP_SHIFT,
  ID_STEP,
  INSTRUCTION_BYTES,
  LESS,
  LOWEST_DRAW,
  MAX_SORTED_PROGRAMS,
  MIX_FIRST,
  MIX_SECOND,
  NOW,
  OP,
  OP_ADD,
  OP_ARM,
  OP_CHANCE,
  OP_DISARM,
  OP_END,
  OP_REJECT,
  OP_RESUME,
  OP_TAKE,
  ORDERS,
  PADDED_CAPACITY,
  SEED,
  SLOTS,
  STATE_BYTES,
  STATES,
  TAKEN_COUNT,
  TIMES,
} from './layout';
import { mark } from './log';
import { NOTES, OPERANDS, SPARE_LIST } from './scratch';
import { isUniform, operandOf, read, typeAt, write } from './values';

/** Ends a split: moves the positions set aside in SPARE_LIST to the end of the list, from `kept` on. */
function rejoin(kept: i32, end: i32): i32 {
  for (let offset = 0; kept + offset < end; offset += 4) store<i32>(kept + offset, load<i32>(offset, SPARE_LIST));
  return kept;
}

/** Keeps the position in the list, or sets it aside. Returns the new end of those kept. */
function sort(at: i32, kept: i32, position: i32, aside: bool): i32 {
  store<i32>(kept, position);
  store<i32>(at - kept, position, SPARE_LIST);
  return kept + (i32(!aside) << 2);
}

/**
 * Puts the operands in OPERANDS, so that the loops that use them make no call. Returns the mask for `doubleAt`: 0 if one
 * operand serves all.
 */
function gatherOperands(pc: i32, from: i32, list: i32, end: i32): i32 {
  if (isUniform(pc)) {
    store<f64>(OPERANDS, operandOf(pc, 0, 0));
    return 0;
  }
  for (let at = list; at < end; at += 4) store<f64>(load<i32>(at) << 3, operandOf(pc, from, load<i32>(at)), OPERANDS);
  return -1;
}

function doubleAt(array: i32, mask: i32, position: i32): f64 {
  return load<f64>(array + ((position & mask) << 3));
}

function splitByChance(from: i32, list: i32, end: i32, operands: i32): i32 {
  const draws = header(DRAWS);
  const seed = header(SEED);
  let kept = list;
  for (let at = list; at < end; at += 4) {
    const position = load<i32>(at);
    const id = from + position;
    const count = word(draws, id) + 1;
    store<i32>(draws + (id << 2), count);
    let bits = (id * ID_STEP + seed) ^ (count * DRAW_STEP);
    bits = (bits ^ (bits >>> 16)) * MIX_FIRST;
    bits = (bits ^ (bits >>> 15)) * MIX_SECOND;
    const passed = <f64>bits < doubleAt(OPERANDS, operands, position) * DRAW_RANGE + LOWEST_DRAW;
    kept = inline.always(sort(at, kept, position, passed));
  }
  return kept;
}

/** Moves the positions that pass a test to the end of the list, and returns where they start. */
function split(pc: i32, from: i32, list: i32, end: i32): i32 {
  const op = word(pc, OP);
  const operands = gatherOperands(pc, from, list, end);
  if (op === OP_CHANCE) return rejoin(splitByChance(from, list, end, operands), end);
  const type = typeAt(pc, FIELD);
  const column = word(pc, FIELD_OFFSET);
  let kept = list;
  for (let at = list; at < end; at += 4) {
    const position = load<i32>(at);
    const left = inline.always(read(type, column, from + position));
    const right = doubleAt(OPERANDS, operands, position);
    const relation = (i32(left < right) * LESS) | (i32(left === right) * EQUAL) | (i32(left > right) * GREATER);
    kept = inline.always(sort(at, kept, position, (op & relation) !== 0));
  }
  return rejoin(kept, end);
}

/** The earliest deadline armed since `forgetArmed`. */
export let earliestArmed: f64 = 0;

export function forgetArmed(): void {
  earliestArmed = Infinity;
}

function arm(pc: i32, from: i32, list: i32, end: i32): void {
  const first = word(pc, ARGUMENT) * header(PADDED_CAPACITY);
  const deadlines = header(DEADLINES) + (first << 3);
  const earliests = header(EARLIEST);
  const operands = gatherOperands(pc, from, list, end);
  const times = header(TIMES) ? header(TIMES) : headerAddress(NOW << 1);
  const timesMask = header(TIMES) ? -1 : 0;
  let soonest = f64x2.splat(earliestArmed);
  for (let at = list; at < end; at += 4) {
    const position = load<i32>(at);
    const id = from + position;
    const delay = doubleAt(OPERANDS, operands, position);
    const now = doubleAt(times, timesMask, position);
    const deadline = f64x2.splat(delay > 0 ? now + delay : now);
    const earliest = earliests + ((id >> GROUP_SHIFT) << 3);
    soonest = f64x2.pmin(soonest, deadline);
    v128.store64_lane(deadlines + (id << 3), deadline, 0);
    v128.store64_lane(earliest, f64x2.pmin(deadline, v128.load64_splat(earliest)), 0);
  }
  earliestArmed = f64x2.extract_lane(soonest, 0);
  for (let at = list; header(SLOTS) > 1 && at < end; at += 4) {
    const id = from + load<i32>(at);
    const order = word(header(ARMED), id) + 1;
    store<i32>(header(ARMED) + (id << 2), order);
    store<i32>(header(ORDERS) + ((first + id) << 2), order);
  }
}

function assign(pc: i32, from: i32, list: i32, end: i32): void {
  const type = typeAt(pc, FIELD);
  const column = word(pc, FIELD_OFFSET);
  for (let at = list; at < end; at += 4) {
    const position = load<i32>(at);
    let value = operandOf(pc, from, position);
    if (word(pc, OP) === OP_ADD) value += read(type, column, from + position);
    // Anything but NaN.
    if (value >= -Infinity) write(type, column, from + position, value);
  }
}

/** Carries out an instruction that changes entities, or logs them. */
export function changeListed(pc: i32, from: i32, list: i32, end: i32): void {
  const op = word(pc, OP);
  const argument = word(pc, ARGUMENT);
  if (op <= OP_ADD) assign(pc, from, list, end);
  else if (op === OP_ARM) arm(pc, from, list, end);
  else if (op === OP_RESUME) for (let at = list; at < end; at += 4) mark(load<i32>(at), argument);
  else if (op === OP_DISARM) {
    const deadlines = header(DEADLINES) + ((argument * header(PADDED_CAPACITY) + from) << 3);
    for (let at = list; at < end; at += 4) store<f64>(deadlines + (load<i32>(at) << 3), Infinity);
  } else {
    const states = header(STATES);
    const bytes = header(STATE_BYTES);
    for (let at = list; at < end; at += 4) inline.always(storeUnsigned(states, bytes, from + load<i32>(at), argument));
  }
}

/** Leaves the same positions in the list, in another order. */
export function runListed(start: i32, from: i32, list: i32, listEnd: i32): void {
  let end = listEnd;
  for (let pc = start; list < end; ) {
    const op = word(pc, OP);
    const argument = word(pc, ARGUMENT);
    if (op === OP_END) return;
    if (op <= OP_CHANCE) {
      const passed = split(pc, from, list, end);
      runListed(pc + INSTRUCTION_BYTES, from, passed, end);
      end = passed;
      pc = instruction(argument);
      continue;
    }
    if (op === OP_TAKE) increase(TAKEN_COUNT, (end - list) >> 2);
    if (op === OP_REJECT) reject(argument, (end - list) >> 2);
    else changeListed(pc, from, list, end);
    if (op === OP_RESUME) return;
    pc += INSTRUCTION_BYTES;
  }
}

/** Runs for each position the program whose cell is in NOTES. No entity may be listed twice. */
export function runNoted(from: i32, list: i32, listEnd: i32): void {
  let end = listEnd;
  for (let programs = 0; list < end; programs++) {
    const cell = word(NOTES, load<i32>(end - 4));
    let kept = end - 4;
    if (programs < MAX_SORTED_PROGRAMS) {
      kept = list;
      for (let at = list; at < end; at += 4) {
        const position = load<i32>(at);
        kept = inline.always(sort(at, kept, position, load<i32>(position << 2, NOTES) === cell));
      }
      rejoin(kept, end);
    }
    runListed(programOf(cell), from, kept, end);
    end = kept;
  }
}
