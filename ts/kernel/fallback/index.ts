// The kernel in plain TypeScript. Twin: assembly/index.ts and scalar.ts.

import {
  CELL_HOST,
  CELL_PROGRAM,
  CELL_REJECTED,
  CELL_SKIPPED,
  CODE_BYTES,
  EVENTS,
  GROUP,
  HOLES,
  KNOWN,
  LOG_LENGTH,
  STATE_BYTES,
  TAKEN_COUNT,
} from '../../../assembly/layout.js';
import type { Block } from '../block.js';
import { reject } from '../entity.js';
import type { Kernel, Space } from '../kernel.js';
import { createKeyed, NO_EVENT_SHIFT } from './keyed.js';
import { createPrograms } from './listed.js';
import { createLog } from './log.js';
import { createScans } from './scans.js';
import { createScratch, type Scratch } from './scratch.js';
import { createFireChunk } from './timers.js';

function createKernel(scratch: Scratch): Kernel<Block> {
  const { inputBytes, inputHalves, inputWords, list, notes, marks } = scratch;
  const log = createLog(scratch);
  const programs = createPrograms(scratch, log);
  const { prepareKeys, preparePairs, stepKeys, stepIds } = createKeyed(scratch, log, programs);
  const fireChunk = createFireChunk(scratch, log, programs);
  const { mark, flushLog } = log;
  const { runListed, runNoted } = programs;

  /**
   * One event at a time. Position `i` is about entity `ids[i]`, or without ids `from + i`. Its column is
   * `codes[i] - firstCode`, or without codes `-firstCode`. See assembly/scalar.ts for parking.
   */
  function stepEach(
    block: Block,
    ids: number,
    codes: number,
    firstCode: number,
    from: number,
    start: number,
    end: number,
  ): void {
    const { header, states, cells, rows, columnCount } = block;
    const events = header[EVENTS];
    const shift = header[CODE_BYTES] - 1;
    const array = shift ? inputHalves : inputBytes;
    let taken = 0;
    let listed = 0;
    for (let i = start; i < end; i++) {
      const id = ids ? inputWords[(ids >> 2) + i] : from + i;
      const state = states[id];
      const index =
        state * columnCount + (codes ? Math.min(array[(codes >> shift) + i] - firstCode, events) : -firstCode | 0);
      const cell = state < rows ? cells[index] : CELL_HOST;
      if (cell >= CELL_SKIPPED) reject(block, index, +(cell >= CELL_REJECTED));
      else if (cell > 0) {
        states[id] = cell;
        taken++;
      } else if (state || ids) {
        if (cell >= CELL_HOST) mark(i, 0);
        else {
          list[listed] = i;
          notes[i] = cell;
          if (ids) runListed(block, CELL_PROGRAM - cell, id - i, 0, 1);
          else listed++;
        }
        if (!ids || !marks[i]) continue;
        notes[i] = states[id];
        states[id] = 0;
      }
    }
    header[TAKEN_COUNT] += taken;
    runNoted(block, from, listed);
  }

  function hasKeys({ header }: Block, columns: number, count: number): boolean {
    return header[STATE_BYTES] === 1 && (header[KNOWN] + 1) * columns <= 256 && count >= GROUP;
  }

  function stepEntities(block: Block, codes: number, firstCode: number, from: number, to: number): number {
    const { header } = block;
    const columns = codes ? header[EVENTS] + 1 : 1;
    const fits = !codes || (header[CODE_BYTES] === 1 && firstCode + header[EVENTS] <= 1 << NO_EVENT_SHIFT);
    let keyed = fits && hasKeys(block, columns, to - from);
    if (keyed) {
      prepareKeys(block, codes ? 0 : -firstCode, columns);
      keyed = preparePairs(to - from);
    }
    let id = from;
    while (id < to && !header[LOG_LENGTH]) {
      const count = Math.min(to - id, block.chunk);
      const whole = keyed ? count & ~3 : 0;
      const chunkCodes = codes && codes + (id - from) * header[CODE_BYTES];
      if (whole) stepKeys(block, chunkCodes, firstCode, id, whole);
      stepEach(block, 0, chunkCodes, firstCode, id, whole, count);
      flushLog(block, id, count);
      id += count;
    }
    return id;
  }

  return {
    ...createScans(scratch),

    broadcast: (block, column, from, to) => stepEntities(block, 0, -column | 0, from, to),

    sendEach: stepEntities,

    sendBatch(block, ids, codes, firstCode, count) {
      const { header, states } = block;
      const keyed = !header[HOLES] && header[CODE_BYTES] === 1 && hasKeys(block, header[EVENTS], count);
      const whole = keyed && prepareKeys(block, 0, header[EVENTS]) ? count & ~3 : 0;
      if (whole) stepIds(block, ids, whole, codes, firstCode);
      stepEach(block, ids, codes, firstCode, 0, whole, count);
      flushLog(block, 0, count);
      for (let entry = header[LOG_LENGTH] - 1; entry >= 0; entry--) {
        const position = block.log[entry];
        states[inputWords[(ids >> 2) + position]] = notes[position];
      }
    },

    advance(block, from, to) {
      let id = from;
      for (; id < to && !block.header[LOG_LENGTH]; id += block.chunk) {
        const count = Math.min(to - id, block.chunk);
        fireChunk(block, id, count);
        flushLog(block, id, count);
      }
      return id;
    },
  };
}

let shared: Pick<Space, 'kernel' | 'staging'> | undefined;

export function allocateFallback(bytes: number): Space {
  if (!shared) {
    const scratch = createScratch();
    shared = { kernel: createKernel(scratch) as Kernel, staging: scratch.staging };
  }
  return {
    buffer: new ArrayBuffer(bytes),
    byteOffset: 0,
    kernel: shared.kernel,
    staging: shared.staging,
    backend: 'js',
  };
}
