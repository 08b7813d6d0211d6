// The one way to read a store: the newest sound checkpoint, and the log from where that began. It writes nothing.

import { fail, StatefleetError } from '../../errors.js';
import { gap, hasCode, type Report } from '../failures.js';
import { startsWith, unframe, VERSION } from './frame.js';
import { Image } from './image.js';
import { type LogEnd, MESSAGE_WEIGHT, NO_RECORD, type Tip } from './log.js';
import { originOf, RecordReader, type StoredRecord } from './record.js';
import type { Store } from './store.js';

/** "SFLC", as a little-endian word. */
export const VERSION_1_CHECKPOINT = 0x434c4653;

/** A checkpoint that is known to be sound. */
export interface Base {
  readonly place: number;
  readonly position: number;
  readonly bytes: number;
}

const NO_CHECKPOINT: Base = { place: 0, position: 0, bytes: 0 };

export interface Recovered extends LogEnd {
  /** Nothing if the log is empty. */
  readonly image: Image | undefined;
  readonly base: Base;
  /** The store is of version 1. */
  readonly isImported?: true;
}

export function damagedCheckpoint(place: number): StatefleetError {
  return new StatefleetError('INVALID_STORE', `the checkpoint at ${place} is damaged; going back to before it`);
}

/** Nothing if it is unfinished, damaged or of version 1. It holds changes up to the position `reached`. */
async function readCheckpoint(
  store: Store,
  place: number,
  report: Report,
): Promise<[Recovered, reached: number] | undefined> {
  const reader = new RecordReader();
  let image: Image | undefined;
  let tip = NO_RECORD;
  let slices = 0;
  let bytes = 0;
  for await (const message of store.readCheckpoint(place)) {
    if (!bytes && startsWith(message, VERSION_1_CHECKPOINT)) break;
    bytes += message.length;
    const record = reader.take(message);
    if (record === 'incomplete') continue;
    if (record === 'damaged' || record.slice !== slices++) {
      report(damagedCheckpoint(place));
      break;
    }
    if (record.schema) {
      image = new Image(record.schema);
      tip = tipOf(record, place);
    }
    image?.apply(record);
    if (!record.isLast) continue;
    return [{ image, tip, end: place, tailBytes: 0, base: { place, position: tip.position, bytes } }, record.position];
  }
  return undefined;
}

const tipOf = ({ position, writer, epoch, time }: StoredRecord, place: number): Tip => ({
  place,
  position,
  writer,
  epoch,
  time,
});

/** Applies the log after what has been read. Nothing if the log has gone on in an earlier epoch. */
export async function follow(store: Store, start: Recovered): Promise<Recovered | undefined> {
  const reader = new RecordReader();
  let { image, tip, tailBytes } = start;
  let end = 0;
  /** A record is applied only once the next is known not to take its place. */
  let held: StoredRecord | undefined;
  function applyHeld(): void {
    if (held?.schema) image = new Image(held.schema);
    if (held) image?.apply(held);
  }
  for await (const [place, message] of store.read(tip.place)) {
    const isFirst = end === 0;
    end = place;
    // The record at which a checkpoint began is never trimmed, and shows that the log is the one it was taken from.
    if (isFirst && tip.place) {
      const origin = originOf(message);
      if (origin?.position === tip.position && origin.writer === tip.writer) continue;
      gap(`record ${tip.position} of the log is missing or damaged`);
    }
    tailBytes += message.length + MESSAGE_WEIGHT;
    const record = reader.take(message);
    if (record === 'incomplete') continue;
    if (record === 'damaged') gap(`record ${tip.position + 1} of the log is damaged`);
    if (record.position !== held?.position || record.writer !== held.writer) {
      const expected = tip.position + 1;
      if (record.position !== expected) gap(`the log has record ${record.position} where ${expected} belongs`);
      applyHeld();
    }
    if (record.epoch < tip.epoch) return undefined;
    if (record.epoch > tip.epoch) gap(`the checkpoint that began at record ${record.epoch} is missing or damaged`);
    held = record;
    tip = tipOf(record, place);
  }
  applyHeld();
  if (end < start.tip.place) gap('the log ends before its checkpoint');
  return { image, tip, end, tailBytes, base: start.base };
}

async function startsInVersion1(store: Store): Promise<boolean> {
  for await (const [, message] of store.read(0)) return (unframe(message)?.version ?? VERSION) < VERSION;
  return false;
}

async function readStore(
  store: Store,
  places: readonly number[],
  report: Report,
  importVersion1: () => Promise<Recovered>,
): Promise<Recovered> {
  for (const place of places) {
    const [start, reached = 0] = (await readCheckpoint(store, place, report)) ?? [];
    // A writer that began a new epoch may have died, or been fenced, before it stored a record in it.
    const recovered = start && (await follow(store, start));
    if (recovered) return recovered.tip.position < reached ? gap('the log ends before its checkpoint') : recovered;
  }
  if (await startsInVersion1(store)) return importVersion1();
  const empty = { image: undefined, tip: NO_RECORD, end: 0, tailBytes: 0, base: NO_CHECKPOINT };
  return (await follow(store, empty)) as Recovered;
}

export async function recover(
  store: Store,
  report: Report,
  importVersion1: () => Promise<Recovered>,
): Promise<Recovered> {
  const places = (await store.checkpoints()).sort((a, b) => b - a);
  try {
    const recovered = await readStore(store, places, report, importVersion1);
    return recovered.end < places[0] ? gap('the log ends before its checkpoint') : recovered;
  } catch (error) {
    // What looks like a gap may be the trimming of a writer that is still at work.
    const kept = hasCode(error, 'LOG_GAP') ? await store.checkpoints() : places;
    if (places.every((place) => kept.includes(place))) throw error;
    return fail('FENCED', 'another writer has trimmed the log meanwhile; close that one first', { cause: error });
  }
}
