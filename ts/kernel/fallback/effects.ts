// The statements that store numbers or hand them over, for a part of the list. Twin: assembly/effects.ts.

import {
  ARGUMENT,
  ARM,
  BIND,
  COLUMN,
  HAND_OVER,
  INSTRUCTION_WORDS,
  LENGTH,
  OP,
} from '../../../assembly/instructions.js';
import type { Column } from '../../chart/fields.js';
import type { Block } from '../block.js';
import { STRIP, theEvaluator } from '../evaluate.js';
import { stepOf } from '../operations.js';
import { lowerEarliest, nextOrder } from '../timers.js';
import type { Workspace } from '../workspace.js';
import type { Frame } from './frame.js';
import type { Scratch } from './scratch.js';

export function createEffects({ list, ids, turnOf }: Scratch, frame: Frame) {
  const { r, evaluate } = theEvaluator();
  const { laneIds } = frame;
  const turns = new Int32Array(STRIP);

  /** The stores have a loop of their own, so that their cache misses overlap. */
  function arm(block: Block, slot: number, place: number, count: number): void {
    const { deadlines, orders, padded } = block;
    const first = (slot * padded) | 0;
    const from = place | 0;
    const step = stepOf(place);
    const n = count | 0;
    for (let i = 0; i < n; i++) deadlines[(first + laneIds[i]) | 0] = r[(from + i * step) | 0];
    for (let i = 0; i < n; i++) lowerEarliest(block, laneIds[i], r[(from + i * step) | 0]);
    for (let i = 0; orders.length && i < n; i++) orders[first + laneIds[i]] = nextOrder(block, laneIds[i]);
  }

  function bind(scratch: Column, place: number, start: number, count: number): void {
    for (let i = 0, step = stepOf(place); i < count; i++) scratch[list[start + i]] = r[place + i * step];
  }

  function handOver(
    { hooks }: Block,
    message: number,
    part: number,
    place: number,
    start: number,
    count: number,
  ): void {
    for (let i = 0; i < count; i++) turns[i] = turnOf(list[start + i]);
    const values = stepOf(place) ? r.subarray(place, place + count) : new Float64Array(count).fill(r[place]);
    hooks.outbox?.stage(message, part, turns, values);
  }

  /** Runs a statement that computes a value, and stores it, hands it over or arms a timer with it. */
  function storeComputed({ block, code }: Workspace, pc: number, start: number, end: number): void {
    const { words } = code;
    const count = (end - start) | 0;
    if (!count) return;
    frame.openFrame(start, count);
    const place = evaluate(block, code, pc + INSTRUCTION_WORDS, words[pc + LENGTH], frame, count);
    if (words[pc + OP] === ARM) arm(block, words[pc + ARGUMENT], place, count);
    else if (words[pc + OP] === BIND) bind(block.byPosition[words[pc + COLUMN]] as Column, place, start, count);
    else if (words[pc + OP] === HAND_OVER)
      handOver(block, words[pc + COLUMN], words[pc + ARGUMENT], place, start, count);
    else frame.storeValue(block, words[pc + COLUMN], place);
  }

  /**
   * A counter need not go by way of registers. Stops at a sum that leaves the range, and returns where. Pays in the
   * benchmark of decisions on integers.
   */
  function increaseAll({ block, program }: Workspace, pc: number, start: number, end: number): number {
    const integers = block.byId[program[pc + COLUMN]] as Int32Array;
    const addend = program[pc + ARGUMENT];
    frame.closeFrame();
    for (let i = start; i < end; i++) {
      const id = ids[list[i]];
      const old = integers[id];
      integers[id] = old + addend;
      if (integers[id] === old + addend) continue;
      integers[id] = old;
      return i;
    }
    return end;
  }

  return { storeComputed, increaseAll };
}
