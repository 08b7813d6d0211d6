// Where a step of regions keeps its words, after all the other columns. program/ledger.ts says what they hold.

import { QUEUE_RING } from '../../assembly/instructions.js';
import type { Compiled } from '../table/machine.js';
import { WORD_BITS } from '../table/regions.js';
import { columnsOf } from './block.js';

export interface LedgerColumns {
  /** The regions' own columns, and their copies. */
  readonly words: number;
  readonly nextWords: number;
  /** The count of draws before the step follows it. */
  readonly flags: number;
  readonly firstSlots: number;
  readonly firstWatched: number;
  /** The first column of the queue of raised events, if there can be any. */
  readonly queue: number;
  readonly end: number;
}

export function ledgerColumnsOf(compiled: Compiled): LedgerColumns {
  const { regions, chart } = compiled;
  const { firstWord: words, end: nextWords } = columnsOf(compiled);
  // One for each unit, each domain of a way out, and the ending.
  const slots = regions ? regions.breadth + 2 : 0;
  const flags = 2 * nextWords - words;
  const firstSlots = flags + 2;
  const firstWatched = firstSlots + Math.ceil(slots / 2);
  const queue = firstWatched + Math.ceil(chart.watched.size / WORD_BITS);
  const end = regions ? queue + (regions.queueLimit && QUEUE_RING + 1) : nextWords;
  return { words, nextWords, flags, firstSlots, firstWatched, queue, end };
}
