// Runs several programs of one frame. A mask costs as much as all the lanes, so where they begin with the same
// assignments, as they do under a parent's action, those run once for all. Pays in the enemy benchmark.

import { setWord, word } from './block';
import { countBits } from './bytes';
import { setProgramKeys } from './cells';
import { ARM, INCREASE, INSTRUCTION_BYTES, LENGTH, OP, STORE, TAKE } from './instructions';
import { intersect, maskBytes } from './masks';
import { change, isSparse, run } from './run';
import { GATHERED, GATHERED_MASKS, MASK_BYTES, MASKS, MAX_GATHERED } from './scratch';

let gathered = 0;
/** The programs whose lanes are in MASKS, a bit each, and how many lanes those are. */
let united = 0;
let unitedCount = 0;

function maskOf(program: i32): i32 {
  return GATHERED_MASKS + program * MASK_BYTES;
}

function isSameStatement(pc: i32, other: i32, bytes: i32): bool {
  for (let offset = 0; offset < bytes; offset += 8) {
    // The last two words of a statement are notes of the dispatch.
    if (offset !== INSTRUCTION_BYTES - 8 && load<i64>(pc + offset) !== load<i64>(other + offset)) return false;
  }
  return true;
}

function unite(programs: i32): void {
  united = programs;
  for (let at = 0, end = maskBytes(); at < end; at += 16) {
    let lanes = i32x4.splat(0);
    for (let left = programs; left; left &= left - 1) lanes = v128.or(lanes, v128.load(maskOf(ctz(left)) + at));
    v128.store(at, lanes, MASKS);
  }
  unitedCount = countBits(MASKS, maskBytes() << 3);
}

/** Runs a program's next statement, with every later program that has come to the same. Returns false if there is none. */
function shareStatement(first: i32): bool {
  const pc = word(GATHERED, first);
  const bytes = (1 + word(pc, LENGTH)) * INSTRUCTION_BYTES;
  const op = word(pc, OP);
  if (op !== STORE && op !== INCREASE && op !== ARM && op !== TAKE) return false;
  let sharing = 0;
  for (let program = first + 1; program < gathered; program++) {
    sharing |= i32(isSameStatement(pc, word(GATHERED, program), bytes)) << program;
  }
  if (!sharing) return false;
  sharing |= 1 << first;
  if (sharing !== united) unite(sharing);
  if (isSparse(unitedCount)) return false;
  change(pc, MASKS, unitedCount);
  for (; sharing; sharing &= sharing - 1) {
    setWord(GATHERED, ctz(sharing), word(GATHERED, ctz(sharing)) + bytes);
  }
  return true;
}

export function runGathered(): void {
  for (let program = 0; program < gathered; program++) {
    united = 0;
    while (shareStatement(program)) {}
    setProgramKeys(word(GATHERED, MAX_GATHERED + program), word(GATHERED, 2 * MAX_GATHERED + program));
    run(word(GATHERED, program), MASKS, intersect(MASKS, maskOf(program), maskOf(program), 0), 0, false);
  }
  gathered = 0;
}

/** Has a program run for the lanes of MASKS, by the next `runGathered` at the latest. */
export function gatherProgram(pc: i32, keys: i32, keyCount: i32): void {
  setWord(GATHERED, MAX_GATHERED + gathered, keys);
  setWord(GATHERED, 2 * MAX_GATHERED + gathered, keyCount);
  intersect(maskOf(gathered), MASKS, MASKS, 0);
  setWord(GATHERED, gathered++, pc);
  if (gathered === MAX_GATHERED) runGathered();
}

export function dropGathered(): void {
  gathered = 0;
}
