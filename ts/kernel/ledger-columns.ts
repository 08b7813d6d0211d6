// Where a step of regions keeps its words, after all the other columns. program/ledger.ts says what they hold.

import type { Compiled } from '../table/machine.js';
import { WORD_BITS } from '../table/regions.js';
import { columnsOf } from './block.js';

/** A digit says which event was raised at one place in the order of a step. */
export const DIGIT_BITS = 10;
export const DIGITS_PER_WORD = 3;

export interface LedgerColumns {
  /** The regions' own columns, and their copies. */
  readonly words: number;
  readonly nextWords: number;
  /** The count of draws before the step follows it, and then the regions' slots. */
  readonly flags: number;
  readonly firstWatched: number;
  readonly firstDigits: number;
  readonly end: number;
}

export function ledgerColumnsOf(compiled: Compiled): LedgerColumns {
  const { regions, chart } = compiled;
  const { firstWord: words, end: nextWords } = columnsOf(compiled);
  const count = regions?.list.length ?? 0;
  const flags = 2 * nextWords - words;
  const firstWatched = flags + 2 + Math.ceil(count / 2);
  const firstDigits = firstWatched + Math.ceil(chart.watched.size / WORD_BITS);
  const raises = chart.raiseCount + chart.nodes.filter(({ kind }) => kind === 'final').length;
  // The frame's actions have a place beside each region, which takes a word more for each.
  const end = count ? firstDigits + (raises && Math.ceil(raises / DIGITS_PER_WORD) + count) : nextWords;
  return { words, nextWords, flags, firstWatched, firstDigits, end };
}
