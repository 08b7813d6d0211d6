// Runs several programs of one frame. A mask costs as much as all the lanes, so where they begin with the same
// assignments, as they do under a parent's action, those run once for all. Pays in the enemy benchmark.

import { setWord, word } from './block';
import { setProgramKeys } from './cells';
import { storeValue } from './effects';
import { evaluate } from './evaluate';
import { COLUMN, INSTRUCTION_BYTES, LENGTH, OP, STORE } from './instructions';
import { intersect, maskBytes } from './masks';
import { isSparse, run } from './run';
import { GATHERED, GATHERED_MASK_BYTES, GATHERED_MASKS, MASKS, MAX_GATHERED } from './scratch';

let gathered = 0;

function maskOf(program: i32): i32 {
  return GATHERED_MASKS + program * GATHERED_MASK_BYTES;
}

function isSameStatement(pc: i32, other: i32, bytes: i32): bool {
  for (let offset = 0; offset < bytes; offset += 8) {
    // The last two words of a statement are notes of the dispatch.
    if (offset !== INSTRUCTION_BYTES - 8 && load<i64>(pc + offset) !== load<i64>(other + offset)) return false;
  }
  return true;
}

/** Runs a program's next statement, with every later program that has come to the same. Returns false if there is none. */
function shareStatement(first: i32): bool {
  const pc = word(GATHERED, first);
  const bytes = (1 + word(pc, LENGTH)) * INSTRUCTION_BYTES;
  let sharing = 0;
  memory.copy(MASKS, maskOf(first), maskBytes());
  for (let program = first + 1; program < gathered && word(pc, OP) === STORE; program++) {
    if (!isSameStatement(pc, word(GATHERED, program), bytes)) continue;
    sharing |= 1 << program;
    for (let at = 0; at < maskBytes(); at += 8)
      store<i64>(at, load<i64>(at, MASKS) | load<i64>(maskOf(program) + at), MASKS);
  }
  const count = intersect(MASKS, MASKS, MASKS, 0);
  if (!sharing || isSparse(count)) return false;
  evaluate(pc, MASKS);
  storeValue(word(pc, COLUMN), MASKS, count);
  for (sharing |= 1 << first; sharing; sharing &= sharing - 1) {
    setWord(GATHERED, ctz(sharing), word(GATHERED, ctz(sharing)) + bytes);
  }
  return true;
}

export function runGathered(): void {
  for (let program = 0; program < gathered; program++) {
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
