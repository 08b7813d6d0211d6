// A frame is a set of entities laid side by side in lanes, so that every column is a dense array. If the entities are
// neighbours, those arrays are the columns themselves. Otherwise each is gathered when it is first needed, and scattered
// when the frame closes. All other code sees only the dense arrays.
//
// The root frame holds the positions of a chunk that are being dispatched. Any other holds some lanes of the root.

import { header, setWord, shiftOf, word } from './block';
import { ID_COLUMN } from './instructions';
import { ADDRESS, BY_ID, COPY_ADDRESS, COPY_STATUS, DIRECTORY, ENTRY_WORDS, NEXT_COPIED, SCOPE, TYPE } from './layout';
import { COUNTED_IDS, POSITIONS, pin } from './scratch';

const CLEAN = 1;
const DIRTY = 2;

/** The chunk: its ids by position, or 0 if position `i` is about the entity `firstId + i`. That is its turn either way. */
let chunkIds = 0;
let firstId = 0;
/** The root frame: its positions, or 0 if lane `i` is position `i`. */
export let rootPositions = 0;

export let laneCount = 0;
/** By lane: the root's lane. 0 in the root frame. */
export let rootLanes = 0;
/** By lane: the position. With none, lane `i` is the position `firstPosition + i`. */
let positions = 0;
let firstPosition = 0;
/** The entities are neighbours, from this id on. Otherwise -1. */
export let frameId = -1;
/** The first entry of the directory that has a copy. */
let copied = 0;
let hasCountedIds = false;

export function openChunk(ids: i32, from: i32): void {
  chunkIds = ids;
  firstId = from;
}

export function idAt(position: i32): i32 {
  return chunkIds ? word(chunkIds, position) : firstId + position;
}

function openLanes(count: i32): void {
  laneCount = count;
  hasCountedIds = false;
  // One entity has no gaps to close, which makes a hot id cheap.
  firstPosition = count === 1 && positions ? load<i32>(positions) : 0;
  if (count === 1) positions = 0;
  frameId = count === 1 || !(positions | chunkIds) ? idAt(firstPosition) : -1;
}

export function openRoot(listed: i32, count: i32): void {
  rootPositions = positions = listed;
  rootLanes = 0;
  openLanes(count);
}

export function openFrame(lanes: i32, count: i32): void {
  rootLanes = positions = lanes;
  if (rootPositions) {
    gather(2, POSITIONS, rootPositions, lanes, count);
    positions = POSITIONS;
  }
  openLanes(count);
}

export function positionOf(lane: i32): i32 {
  return positions ? word(positions, lane) : firstPosition + lane;
}

/** A lane's place in the whole call: in its list, or among neighbours its id. */
export function turnOf(lane: i32): i32 {
  return firstId + positionOf(lane);
}

export function rootLaneOf(lane: i32): i32 {
  return rootLanes ? word(rootLanes, lane) : lane;
}

export function entryOf(column: i32): i32 {
  return header(DIRECTORY) + column * (ENTRY_WORDS << 2);
}

export function typeOf(column: i32): i32 {
  return word(entryOf(column), TYPE);
}

export function copyValue(shift: i32, to: i32, from: i32): void {
  if (shift === 0) store<u8>(to, load<u8>(from));
  else if (shift === 1) store<u16>(to, load<u16>(from));
  else if (shift === 2) store<u32>(to, load<u32>(from));
  else store<u64>(to, load<u64>(from));
}

/**
 * Gathers upwards, or scatters downwards, so that of two lanes with one id the first has the last word. It takes two
 * lanes at a time, and leaves an odd one.
 */
function transfer(shift: i32, gathers: bool, dense: i32, column: i32, indices: i32, count: i32): void {
  const size = 1 << shift;
  for (let done = 0; done + 2 <= count; done += 2) {
    const lane = gathers ? done : count - 2 - done;
    const at = dense + (lane << shift);
    const low = column + (load<i32>(indices + (lane << 2)) << shift);
    const high = column + (load<i32>(indices + (lane << 2), 4) << shift);
    inline.always(copyValue(shift, gathers ? at : high, gathers ? low : at + size));
    inline.always(copyValue(shift, gathers ? at + size : low, gathers ? high : at));
  }
}

export function gather(shift: i32, dense: i32, column: i32, indices: i32, count: i32): void {
  if (shift === 0) inline.always(transfer(0, true, dense, column, indices, count));
  else if (shift === 1) inline.always(transfer(1, true, dense, column, indices, count));
  else if (shift === 2) inline.always(transfer(2, true, dense, column, indices, count));
  else inline.always(transfer(3, true, dense, column, indices, count));
  const last = count - 1;
  if (count & 1) copyValue(shift, dense + (last << shift), column + (word(indices, last) << shift));
}

function scatter(shift: i32, dense: i32, column: i32, indices: i32, count: i32): void {
  if (shift === 0) inline.always(transfer(0, false, dense, column, indices, count));
  else if (shift === 1) inline.always(transfer(1, false, dense, column, indices, count));
  else if (shift === 2) inline.always(transfer(2, false, dense, column, indices, count));
  else inline.always(transfer(3, false, dense, column, indices, count));
  if (count & 1) copyValue(shift, column + (word(indices, 0) << shift), dense);
}

/** The id of each lane. */
export function laneIds(): i32 {
  if (chunkIds && !positions) return chunkIds + (firstPosition << 2);
  if (hasCountedIds) return COUNTED_IDS;
  hasCountedIds = true;
  if (chunkIds) gather(2, COUNTED_IDS, chunkIds, positions, laneCount);
  else {
    const four = pin(i32x4.splat(4));
    const first = pin(i32x4.splat(firstId + firstPosition));
    let steps = i32x4(0, 1, 2, 3);
    for (let offset = 0; offset < laneCount << 2; offset += 16) {
      v128.store(offset, i32x4.add(first, positions ? v128.load(positions + offset) : steps), COUNTED_IDS);
      steps = i32x4.add(steps, four);
    }
  }
  return COUNTED_IDS;
}

function exchange(entry: i32, gathers: bool): void {
  const shift = shiftOf(word(entry, TYPE));
  const byId = word(entry, SCOPE) === BY_ID;
  const column = word(entry, ADDRESS) + (byId && !chunkIds ? firstId << shift : 0);
  const indices = byId && chunkIds ? laneIds() : positions;
  if (gathers) gather(shift, word(entry, COPY_ADDRESS), column, indices, laneCount);
  else scatter(shift, word(entry, COPY_ADDRESS), column, indices, laneCount);
}

/** Says that a column has a copy, and returns its address. */
export function adoptCopy(entry: i32, changes: bool): i32 {
  const status = word(entry, COPY_STATUS);
  if (!status) {
    setWord(entry, NEXT_COPIED, copied);
    copied = entry;
  }
  setWord(entry, COPY_STATUS, changes ? DIRTY : max(status, CLEAN));
  return word(entry, COPY_ADDRESS);
}

/** Spares a copy from being scattered. */
export function dropCopy(entry: i32): void {
  setWord(entry, COPY_STATUS, CLEAN);
}

/** Whether a column is by id and would have to be gathered first. */
export function isSpread(column: i32): bool {
  return frameId < 0 && word(entryOf(column), SCOPE) === BY_ID && !word(entryOf(column), COPY_STATUS);
}

/** The dense array for a column that is not uniform. */
export function columnOf(column: i32, changes: bool): i32 {
  if (column === ID_COLUMN) return laneIds();
  const entry = entryOf(column);
  const byId = word(entry, SCOPE) === BY_ID;
  if (byId ? frameId >= 0 : !positions) {
    return word(entry, ADDRESS) + ((byId ? frameId : firstPosition) << shiftOf(word(entry, TYPE)));
  }
  if (!word(entry, COPY_STATUS)) exchange(entry, true);
  return adoptCopy(entry, changes);
}

export function closeFrame(): void {
  for (; copied; copied = word(copied, NEXT_COPIED)) {
    if (word(copied, COPY_STATUS) === DIRTY) exchange(copied, false);
    setWord(copied, COPY_STATUS, 0);
  }
}

export function dropFrame(): void {
  for (; copied; copied = word(copied, NEXT_COPIED)) setWord(copied, COPY_STATUS, 0);
}
