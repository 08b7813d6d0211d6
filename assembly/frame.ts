// A frame is a set of entities laid side by side in lanes, so that every column is a dense array. If the entities are
// neighbours, those arrays are the columns themselves. Otherwise each is gathered when it is first needed, and scattered
// when the frame closes. All other code sees only the dense arrays. Twin: ts/kernel/fallback/frame.ts.
//
// The root frame holds the positions of a chunk that are being dispatched. Any other holds some lanes of the root.

import { get, header, set, setWord, sizeOf, word } from './block';
import { MASK_UNIT, unitAt } from './bytes';
import { ID_COLUMN } from './instructions';
import { ADDRESS, BY_ID, COPY_ADDRESS, COPY_STATUS, DIRECTORY, ENTRY_WORDS, NEXT_COPIED, SCOPE, TYPE } from './layout';
import { LANE_IDS, POSITIONS, pinned, VECTOR } from './scratch';

const NOT_COPIED = 0;
const CLEAN = 1;
const DIRTY = 2;

/** The chunk: its ids by position, or 0 if position `i` is about the entity `firstTurn + i`. */
let chunkIds = 0;
let firstTurn = 0;
/** Timers are listed by id, but keep the turns that they would have among neighbours. */
let turnsAreIds = false;
/** The root frame: its positions, or 0 if lane `i` is position `i`. */
let rootPositions = 0;

let lanes = 0;
/** By lane: the root's lane. 0 in the root frame. */
let rootLanes = 0;
/** By lane: the position. With none, lane `i` is the position `firstPosition + i`. */
let positions = 0;
let firstPosition = 0;
let areNeighbours = false;
let hasLaneIds = false;
/** The first entry of the directory that has a copy. */
let copied = 0;

export function laneCount(): i32 {
  return lanes;
}

export function isRoot(): bool {
  return !rootLanes;
}

export function lanesArePositions(): bool {
  return !positions && !firstPosition;
}

export function openChunk(ids: i32, turn: i32): void {
  chunkIds = ids;
  firstTurn = turn;
  turnsAreIds = false;
}

/** Opens a chunk of the ids whose timers are due. */
export function openDue(ids: i32): void {
  openChunk(ids, 0);
  turnsAreIds = true;
}

export function idAt(position: i32): i32 {
  return chunkIds ? word(chunkIds, position) : firstTurn + position;
}

function openLanes(count: i32): void {
  lanes = count;
  hasLaneIds = false;
  // One entity has no gaps to close. Pays in the benchmark of hot ids.
  firstPosition = count === 1 && positions ? word(positions, 0) : 0;
  if (count === 1) positions = 0;
  areNeighbours = count === 1 || (!positions && !chunkIds);
}

export function openRoot(listed: i32, count: i32): void {
  rootPositions = positions = listed;
  rootLanes = 0;
  openLanes(count);
}

export function openFrame(ofRoot: i32, count: i32): void {
  rootLanes = positions = ofRoot;
  if (rootPositions) {
    gather(4, POSITIONS, rootPositions, ofRoot, count);
    positions = POSITIONS;
  }
  openLanes(count);
}

export function positionOf(lane: i32): i32 {
  return positions ? word(positions, lane) : firstPosition + lane;
}

/** A lane's place in the whole call: in its list, or among neighbours and timers its id. */
export function turnOf(lane: i32): i32 {
  return turnsAreIds ? word(chunkIds, positionOf(lane)) : firstTurn + positionOf(lane);
}

export function rootLaneOf(lane: i32): i32 {
  return rootLanes ? word(rootLanes, lane) : lane;
}

/** Replaces each lane of a list with that of the root. */
export function toRootLanes(list: i32, count: i32): void {
  if (rootLanes) gather(4, list, rootLanes, list, count);
}

export function entryOf(column: i32): i32 {
  return header(DIRECTORY) + column * ENTRY_WORDS * 4;
}

export function typeOf(column: i32): i32 {
  return word(entryOf(column), TYPE);
}

function gatherAs<T>(dense: i32, column: i32, indices: i32, count: i32): void {
  for (let lane = 0; lane < count; lane++) set<T>(dense, lane, get<T>(column, word(indices, lane)));
}

export function gather(bytes: i32, dense: i32, column: i32, indices: i32, count: i32): void {
  if (bytes === 1) gatherAs<u8>(dense, column, indices, count);
  else if (bytes === 2) gatherAs<u16>(dense, column, indices, count);
  else if (bytes === 4) gatherAs<u32>(dense, column, indices, count);
  else gatherAs<u64>(dense, column, indices, count);
}

/** Downwards, so that of two lanes with one id the first has the last word. */
function scatterAs<T>(dense: i32, column: i32, indices: i32, count: i32): void {
  for (let lane = count - 1; lane >= 0; lane--) set<T>(column, word(indices, lane), get<T>(dense, lane));
}

export function scatter(bytes: i32, dense: i32, column: i32, indices: i32, count: i32): void {
  if (bytes === 1) scatterAs<u8>(dense, column, indices, count);
  else if (bytes === 2) scatterAs<u16>(dense, column, indices, count);
  else if (bytes === 4) scatterAs<u32>(dense, column, indices, count);
  else scatterAs<u64>(dense, column, indices, count);
}

function countIds(): void {
  const four = pinned<i32>(4);
  const first = pinned<i32>(firstTurn + firstPosition);
  let steps = i32x4(0, 1, 2, 3);
  for (let offset = 0; offset < lanes * 4; offset += VECTOR) {
    v128.store(offset, i32x4.add(first, positions ? v128.load(positions + offset) : steps), LANE_IDS);
    steps = i32x4.add(steps, four);
  }
}

/** The id of each lane. */
export function laneIds(): i32 {
  if (chunkIds && !positions) return chunkIds + firstPosition * 4;
  if (hasLaneIds) return LANE_IDS;
  hasLaneIds = true;
  if (chunkIds) gather(4, LANE_IDS, chunkIds, positions, lanes);
  else countIds();
  return LANE_IDS;
}

function exchange(entry: i32, gathers: bool): void {
  const bytes = sizeOf(word(entry, TYPE));
  const byId = word(entry, SCOPE) === BY_ID;
  const column = word(entry, ADDRESS) + (byId && !chunkIds ? firstTurn * bytes : 0);
  const indices = byId && chunkIds ? laneIds() : positions;
  if (gathers) gather(bytes, word(entry, COPY_ADDRESS), column, indices, lanes);
  else scatter(bytes, word(entry, COPY_ADDRESS), column, indices, lanes);
}

/** Says that a column has a copy, and returns its address. */
export function adoptCopy(entry: i32, changes: bool): i32 {
  if (word(entry, COPY_STATUS) === NOT_COPIED) {
    setWord(entry, NEXT_COPIED, copied);
    setWord(entry, COPY_STATUS, CLEAN);
    copied = entry;
  }
  if (changes) setWord(entry, COPY_STATUS, DIRTY);
  return word(entry, COPY_ADDRESS);
}

/** Spares a copy from being scattered. */
export function dropCopy(entry: i32): void {
  setWord(entry, COPY_STATUS, CLEAN);
}

/** Whether a column is by id and would have to be gathered first. */
export function isSpread(column: i32): bool {
  const entry = entryOf(column);
  return !areNeighbours && word(entry, SCOPE) === BY_ID && word(entry, COPY_STATUS) === NOT_COPIED;
}

/** The dense array for a column that is not uniform. */
export function columnOf(column: i32, changes: bool): i32 {
  if (column === ID_COLUMN) return laneIds();
  const entry = entryOf(column);
  const byId = word(entry, SCOPE) === BY_ID;
  if (byId ? areNeighbours : !positions) {
    return word(entry, ADDRESS) + (byId ? idAt(firstPosition) : firstPosition) * sizeOf(word(entry, TYPE));
  }
  if (word(entry, COPY_STATUS) === NOT_COPIED) exchange(entry, true);
  return adoptCopy(entry, changes);
}

/**
 * The same for a column that `isSpread`, and whose lanes in `mask` are about to be overwritten. It gathers only the others,
 * since a load that misses the cache costs twice what a store does. Pays in the devices benchmark.
 */
export function columnToOverwrite(column: i32, mask: i32): i32 {
  const entry = entryOf(column);
  const bytes = sizeOf(word(entry, TYPE));
  const copy = adoptCopy(entry, true);
  for (let first = 0; first < lanes; first += MASK_UNIT) {
    for (let others = ~unitAt(mask, first); others && first + <i32>ctz(others) < lanes; others &= others - 1) {
      const lane = first + <i32>ctz(others);
      gather(bytes, copy + lane * bytes, word(entry, ADDRESS), laneIds() + lane * 4, 1);
    }
  }
  return copy;
}

export function closeFrame(): void {
  for (; copied; copied = word(copied, NEXT_COPIED)) {
    if (word(copied, COPY_STATUS) === DIRTY) exchange(copied, false);
    setWord(copied, COPY_STATUS, NOT_COPIED);
  }
}

export function dropFrame(): void {
  for (; copied; copied = word(copied, NEXT_COPIED)) setWord(copied, COPY_STATUS, NOT_COPIED);
}
