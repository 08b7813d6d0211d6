// Runs several programs of one frame. A mask costs as much as all the lanes, so where they begin with the same
// assignments, as they do under a parent's action, those run once for all. Pays in the enemy benchmark.

import { setWord, word } from './block';
import { countBits } from './bytes';
import { laneCount } from './frame';
import { ARM, BIND, INCREASE, INSTRUCTION_BYTES, LAST_WAITING, LENGTH, OP, STORE, TAKE } from './instructions';
import { copyMask, unite } from './masks';
import { change, isSparse, run } from './run';
import { MASK_BYTES, MASKS, MAX_TOGETHER, TOGETHER, TOGETHER_MASKS } from './scratch';

let programCount = 0;

function maskOf(program: i32): i32 {
  return TOGETHER_MASKS + program * MASK_BYTES;
}

function bytesOf(statement: i32): i32 {
  return (1 + word(statement, LENGTH)) * INSTRUCTION_BYTES;
}

function isSameStatement(pc: i32, other: i32): bool {
  for (let offset = 0; offset < bytesOf(pc); offset += 8) {
    // LAST_WAITING and the word after it are the kernel's own notes.
    if (offset !== LAST_WAITING * 4 && load<i64>(pc + offset) !== load<i64>(other + offset)) return false;
  }
  return true;
}

/** A bit for each later program whose next statement is the same assignment as this one's. */
function sharersOf(first: i32): i32 {
  const pc = word(TOGETHER, first);
  const op = word(pc, OP);
  if (op !== STORE && op !== INCREASE && op !== BIND && op !== ARM && op !== TAKE) return 0;
  let sharers = 0;
  for (let program = first + 1; program < programCount; program++) {
    sharers |= i32(isSameStatement(pc, word(TOGETHER, program))) << program;
  }
  return sharers;
}

/** Runs a program's next statement, with every later program that has come to the same. Returns false if there is none. */
function shareStatement(first: i32): bool {
  const sharers = sharersOf(first);
  if (!sharers) return false;
  copyMask(MASKS, maskOf(first));
  for (let left = sharers; left; left &= left - 1) unite(MASKS, MASKS, maskOf(ctz(left)));
  const count = countBits(MASKS, laneCount());
  const pc = word(TOGETHER, first);
  if (isSparse(pc, count)) return false;
  change(pc, MASKS, count);
  for (let left = sharers | (1 << first); left; left &= left - 1) {
    setWord(TOGETHER, ctz(left), word(TOGETHER, ctz(left)) + bytesOf(pc));
  }
  return true;
}

export function runTogether(): void {
  for (let program = 0; program < programCount; program++) {
    while (shareStatement(program)) {}
    run(word(TOGETHER, program), MASKS, copyMask(MASKS, maskOf(program)), 0, false);
  }
  programCount = 0;
}

/** Has a program run for the lanes of a mask, by the next `runTogether` at the latest. */
export function addProgram(pc: i32, mask: i32): void {
  copyMask(maskOf(programCount), mask);
  setWord(TOGETHER, programCount++, pc);
  if (programCount === MAX_TOGETHER) runTogether();
}

export function dropPrograms(): void {
  programCount = 0;
}
