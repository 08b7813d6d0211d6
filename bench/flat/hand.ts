// The baselines: what a careful programmer would write for one machine, with no checks and no counts.

import type { Measure } from '../harness/model.js';
import { expectSame, timed } from '../harness/trial.js';
import type { Runner, Work } from './work.js';

/**
 * Three things each make a hand loop two or three times faster in V8, and every hand loop in the suite has them.
 * - Its arrays are constants captured by a function that is instantiated once, so their addresses are compiled in.
 * - Small tables get a buffer of their own: up to 64 bytes would otherwise lie in the heap, with no fixed address.
 * - Nothing is computed ahead of the loop. That code has no type feedback after a first, long call, which can leave
 *   the function for good in the slower code that is entered from the middle of a loop.
 *
 * This function refers to nothing outside itself, which `ownHandRunner` relies on.
 */
export function handRunner(work: Work): Runner {
  const { size, codes, ids, firstNoted, note } = work;
  const { states: stateCount, events } = work.table;
  const Column = stateCount <= 256 ? Uint8Array : Uint16Array;
  const states = new Column(work.starts);
  const shift = Math.ceil(Math.log2(stateCount));
  const offHeap = (length: number) => new Column(new ArrayBuffer(length * Column.BYTES_PER_ELEMENT));
  const next = offHeap(events << shift);
  const row = offHeap(stateCount);
  for (let event = 0; event < events; event++) next.set(work.table.next[event], event << shift);
  const rows = work.table.next.map((targets) => new Column(targets));
  let broadcasts = 0;

  const followRow = (): void => {
    for (let id = 0; id < size; id++) states[id] = row[states[id]];
  };
  const copyRowAndFollow = (): void => {
    row.set(rows[broadcasts++ % events]);
    followRow();
  };
  const followOffset = (offset: number): void => {
    for (let id = 0; id < size; id++) states[id] = next[offset | states[id]];
  };
  const sendEach = (): void => {
    for (let id = 0; id < size; id++) states[id] = next[(codes[id] << shift) | states[id]];
  };
  const sendEachAndNote = (): void => {
    for (let id = 0; id < size; id++) {
      const code = codes[id];
      states[id] = next[(code << shift) | states[id]];
      if (code >= firstNoted) note(id);
    }
  };
  return {
    // Copying the event's row saves an operation for each entity, which a small fleet does not earn back.
    broadcast: size > 64 * stateCount ? copyRowAndFollow : () => followOffset((broadcasts++ % events) << shift),
    sendEach: firstNoted < events ? sendEachAndNote : sendEach,
    sendBatch() {
      for (let i = 0; i < size; i++) {
        const id = ids[i];
        states[id] = next[(codes[i] << shift) | states[id]];
      }
    },
    stateOf: (id) => states[id],
  };
}

let copies = 0;

/** A fresh copy of the loops' source, as if they had been written out again for this machine. */
export function ownHandRunner(work: Work): Runner {
  // The number keeps V8 from finding the source in its cache.
  return new Function(`return ${handRunner} // ${copies++}`)()(work);
}

/** The limit for any batch: reading a byte for each entity and writing it, with no work between. */
export function copyColumn(size: number): Measure {
  return timed(() => {
    const bytes = new Uint8Array(2 * size).fill(1, 0, size);
    return {
      operations: size,
      run: () => bytes.copyWithin(size, 0, size),
      verify: () => expectSame('the first byte not copied', bytes.indexOf(0), -1),
    };
  });
}
