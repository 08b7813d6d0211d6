// Forks by a number that each entity has. Branches that do the same are written once, even if they put different bits:
// those come from a table. So the cost of a region follows how many ways its states behave, and not how many they are.
// Pays in the benchmarks of regions.

import {
  GO_TO,
  MAX_LOOKED_UP,
  PICK_COLUMN,
  PUT_BITS,
  STORE,
  STORE_DRAW,
  TEST,
  TEST_BITS,
} from '../../assembly/instructions.js';
import { codeOf } from '../chart/code.js';
import { rangesOf } from '../chart/weights.js';
import { columnsOf } from '../kernel/block.js';
import type { Computation } from '../table/moves.js';
import { NOTHING } from '../table/plan.js';
import type { Position } from '../table/position.js';
import type { Region } from '../table/regions.js';
import type { Statement, Statements } from './statements.js';

/** Looking up each entity's branch costs as much as so many more statements. */
const LOOKUP_COST = 2;
const COMPARED = ['op', 'jump', 'column', 'kept', 'above', 'source', 'sourceBits', 'event', 'sequel', 'topic'] as const;

/** The bits of a statement's argument that could come from a table: the lowest byte of those that it replaces. */
const freeBitsOf = ({ op, kept = 0, table }: Statement): number =>
  op === PUT_BITS && !table ? ~kept & (255 * (~kept & (kept + 1))) : 0;

const wordsOf = ({ term, table = NOTHING }: Statement): Int32Array | readonly number[] =>
  term ? codeOf(term).words : table;

function isAlike(a: Statement, b: Statement): boolean {
  const [own, other] = [wordsOf(a), wordsOf(b)];
  return (
    own.length === other.length &&
    own.every((word, i) => word === other[i]) &&
    COMPARED.every((name) => a[name] === b[name]) &&
    (!!a.jump || a.awaited === b.awaited) &&
    !(((a.argument as number) ^ (b.argument as number)) & ~freeBitsOf(a))
  );
}

/** Forks by the range in which some bits of a column of words lie. Each range has its lowest value, and they ascend. */
function forkByRange(
  out: Statements,
  column: number,
  bits: number,
  ranges: readonly (readonly [lowest: number, name: number])[],
  write: (name: number) => void,
): void {
  const half = ranges.length >> 1;
  if (!half) write(ranges[0][1]);
  else {
    out.fork({ op: TEST_BITS, column, argument: bits, above: ranges[half][0] - 1 }, () =>
      forkByRange(out, column, bits, ranges.slice(half), write),
    );
    forkByRange(out, column, bits, ranges.slice(0, half), write);
  }
}

const rangesTo = (count: number): [number, number][] => Array.from({ length: count }, (_, i) => [i, i]);

const bitsFor = (count: number, shift: number): number => (2 ** (32 - Math.clz32(count - 1)) - 1) << shift;

/** `forkBy` for as many values as a table can have. */
function forkByByte(
  out: Statements,
  source: number,
  shift: number,
  count: number,
  write: (value: number) => void,
): void {
  const { list } = out;
  const start = list.length;
  const sourceBits = bitsFor(count, shift);
  /** Their jumps count from their own first statement. */
  const branches: Statement[][] = [];
  const tables = new Map<Statement, number[]>();
  const branchOfValue = rangesTo(count).map(([value]) => {
    const at = list.length;
    write(value);
    const own = list.slice(at);
    for (const statement of own) if (statement.jump) statement.jump -= at;
    let index = branches.findIndex(
      (other) => other.length === own.length && other.every((one, i) => isAlike(one, own[i])),
    );
    if (index < 0) index = branches.push(own) - 1;
    else list.length = at;
    for (const [i, statement] of branches[index].entries()) {
      const free = freeBitsOf(statement);
      const table = tables.get(statement) ?? [];
      if (free) tables.set(statement, table);
      if (free) table[value] = (((own[i].argument as number) & free) >>> 0) / (free & -free);
    }
    return index;
  });
  for (const [statement, table] of tables) {
    if (new Set(Object.values(table)).size === 1) continue;
    const argument = (statement.argument as number) & ~freeBitsOf(statement);
    Object.assign(statement, { argument, table, source, sourceBits });
  }

  list.length = start;
  const places: number[] = [];
  const place = (index: number): void => {
    if (index in places) {
      out.add({ op: GO_TO, jump: places[index] });
      return;
    }
    places[index] = list.length;
    for (const statement of branches[index]) {
      if (statement.jump) statement.jump += places[index];
      list.push(statement);
    }
  };
  const ranges = branchOfValue.flatMap((index, value) =>
    index === branchOfValue[value - 1] ? [] : [[value << shift, index] as const],
  );
  const repeated = ranges.reduce((sum, [, index]) => sum + branches[index].length, 0) - branches.flat().length;
  if (repeated <= LOOKUP_COST) forkByRange(out, source, sourceBits, ranges, place);
  else {
    out.add({ op: PUT_BITS, column: PICK_COLUMN, table: branchOfValue, source, sourceBits });
    forkByRange(out, PICK_COLUMN, -1, rangesTo(branches.length), place);
  }
}

/** Forks by the number in some bits of a column of words. It is below `count`, and no branch may change it. */
export function forkBy(
  out: Statements,
  column: number,
  shift: number,
  count: number,
  write: (value: number) => void,
): void {
  const firsts = rangesTo(Math.ceil(count / MAX_LOOKED_UP)).map(([i]) => i * MAX_LOOKED_UP);
  forkByRange(
    out,
    column,
    bitsFor(count, shift),
    firsts.map((first) => [first << shift, first]),
    (first) => forkByByte(out, column, shift, Math.min(count - first, MAX_LOOKED_UP), (value) => write(first + value)),
  );
}

/** Forks by where a region is, in the words that start at the column `firstWord`. */
export function forkByRegion(
  out: Statements,
  { word, shift, positions }: Region,
  write: (position: Position, code: number) => void,
  firstWord = columnsOf(out.audience.compiled).firstWord,
): void {
  forkBy(out, firstWord + word, shift, positions.length, (code) => write(positions[code], code));
}

export function forkByAnswer(out: Statements, { term, weights }: Computation, write: (answer: number) => void): void {
  if (!weights) {
    out.fork({ op: TEST, term }, () => write(1));
    write(0);
    return;
  }
  const ranges = rangesOf(weights);
  out.add(ranges ? { op: STORE_DRAW, column: PICK_COLUMN } : { op: STORE, column: PICK_COLUMN, term });
  forkByRange(out, PICK_COLUMN, -1, ranges ?? rangesTo(weights.length + 1), write);
}
