// The one way to open a log, whatever its store: the newest sound checkpoint, the records after it, and then a mark
// that fences the writer before.

import { fail, StatefleetError } from '../errors.js';
import { hasCode } from './failures.js';
import { type Checkpoint, decodeCheckpoint, decodeRecord, encodeRecord, type LogRecord } from './formats.js';
import { Replica } from './replica.js';
import type { Settings } from './settings.js';
import type { Store } from './store.js';

/** Each attempt fails only if another writer has stored a record since the last. */
const MAX_CLAIMS = 50;
/** Reading a record costs about as much as reading this many bytes more. */
export const RECORD_WEIGHT = 2048;

export interface Recovered {
  readonly replica: Replica;
  readonly writer: string;
  /** Of the last record. */
  readonly place: number;
  /** The checkpoint that it started from. All are 0 without one. */
  readonly base: { readonly place: number; readonly position: number; readonly bytes: number };
  readonly tailBytes: number;
  /** Whether anything has happened since that checkpoint, and whether the machine has changed. */
  readonly isDirty: boolean;
  readonly isMigrated: boolean;
}

export const gapError = (problem: string): StatefleetError =>
  new StatefleetError('LOG_GAP', `${problem}, so stored events have been lost; restore the store from a backup`);

export function gap(problem: string): never {
  throw gapError(problem);
}

/** With a position, it must be the record's. */
export function readRecord(bytes: Uint8Array, position?: number): LogRecord {
  const record = decodeRecord(bytes) ?? gap(`record ${position ?? 'at the end'} of the log is damaged`);
  if (position === undefined || record.position === position) return record;
  return gap(`the log has record ${record.position} where ${position} belongs`);
}

async function newestCheckpoint(store: Store, { report }: Settings): Promise<[number, Checkpoint?]> {
  const places = (await store.checkpoints()).sort((a, b) => b - a);
  for (const place of places) {
    const checkpoint = decodeCheckpoint(await store.getCheckpoint(place));
    if (checkpoint) return [place, checkpoint];
    report(new StatefleetError('INVALID_STORE', `the checkpoint at ${place} is damaged; going back to before it`));
  }
  return [places[0] ?? 0];
}

/** `known` is a position that the log is known to have reached. */
export async function recover(store: Store, settings: Settings, writer: string, known: number): Promise<Recovered> {
  const { fingerprint, seed } = settings;
  const [newest, checkpoint] = await newestCheckpoint(store, settings);
  const from = checkpoint ? newest : 0;
  let replica = checkpoint && new Replica(settings, checkpoint);
  let [place, tailBytes, isDirty] = [0, 0, false];
  let isMigrated = !!checkpoint && checkpoint.machine !== fingerprint;

  function replay(bytes: Uint8Array): void {
    const record = readRecord(bytes, (replica?.position ?? 0) + 1);
    replica ??= new Replica(settings, { origin: record.writer, seed: record.seed as number });
    if (record.time !== undefined && record.machine !== fingerprint) {
      if (!settings.replayLog) {
        const advice = 'open and close the fleet with that one first, or pass replayLog: true';
        fail('LOG_MISMATCH', `record ${record.position} is from another machine, which took no checkpoint; ${advice}`);
      }
      isMigrated = true;
    }
    if (record.trace !== replica.trace && record.machine === fingerprint) {
      const problem = `record ${replica.position} went otherwise than when it was first applied`;
      settings.report(
        new StatefleetError('REPLAY_DIVERGED', `${problem}; a callback reads something that is not logged`),
      );
    }
    replica.apply(record);
    tailBytes += bytes.length + RECORD_WEIGHT;
    isDirty ||= record.time !== undefined;
  }

  try {
    for (let attempt = 0; attempt < MAX_CLAIMS; attempt++) {
      for await (const [at, bytes] of store.read(place ? place + 1 : from)) {
        // A checkpoint's own mark is never trimmed, and shows that the log is the one that it was taken from.
        if (place || !checkpoint) replay(bytes);
        else if (readRecord(bytes, checkpoint.position).writer !== checkpoint.writer) gap('the log has been rewritten');
        place = at;
      }
      if (place < newest) gap('the log ends before its checkpoint');
      const position = replica?.position ?? 0;
      if (position < known) gap(`the log ends at record ${position}, and had reached ${known}`);
      const mark = { position: position + 1, writer, machine: fingerprint, trace: replica?.trace ?? 0 };
      const claimed = await store.append(place, encodeRecord(position ? mark : { ...mark, seed }, []));
      if (claimed === undefined) continue;
      replica ??= new Replica(settings, { origin: writer, seed });
      replica.apply({ ...mark, entries: [] });
      replica.replaying = false;
      const base = { place: from, position: checkpoint?.position ?? 0, bytes: checkpoint?.snapshot.length ?? 0 };
      return { replica, writer, place: claimed, base, tailBytes, isDirty, isMigrated };
    }
    return fail('FENCED', 'another writer is busy with this fleet; close that one first');
  } catch (error) {
    replica?.dispose();
    // What looks like a gap may be the trimming of a writer that is still at work.
    if (hasCode(error, 'LOG_GAP') && (await store.checkpoints()).some((at) => at > newest)) {
      fail('FENCED', 'another writer has trimmed the log meanwhile; close that one first', { cause: error });
    }
    throw error;
  }
}
