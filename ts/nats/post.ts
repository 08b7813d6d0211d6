// Takes one partition's letters to the others, as a client would. Each target skips those that it has had.

import type { Letter } from '../durable/calls.js';
import { toJSONBytes } from '../durable/log/frame.js';
import { partitionOf } from '../durable/partition.js';
import { fail, messageOf } from '../errors.js';
import { insist } from './insist.js';
import { type Address, callSubject, VERSION } from './protocol.js';

/** A target that does not answer keeps later letters for the others waiting for this long. */
const ATTEMPT_MS = 4000;

/** In order, each list of at most `room` bytes or one letter. */
function* bundlesOf(letters: readonly Letter[], room: number): Iterable<Letter[]> {
  let bundle: Letter[] = [];
  let bytes = 0;
  for (const letter of letters) {
    const size = toJSONBytes(letter).length + 1;
    if (bundle.length && bytes + size > room) {
      yield bundle;
      [bundle, bytes] = [[], 0];
    }
    bundle.push(letter);
    bytes += size;
  }
  yield bundle;
}

export async function post(
  { connection, name, partitions }: Address,
  from: number,
  room: number,
  all: readonly Letter[],
  delivered: (letter: Letter) => void,
): Promise<void> {
  async function postTo([target, own]: [number, Letter[]]): Promise<void> {
    for (const letters of bundlesOf(own, room)) {
      const request = toJSONBytes({ version: VERSION, partitions, calls: [{ op: 'deliver', from, letters }] });
      const problem = await insist(connection, callSubject(name, target), request, performance.now() + ATTEMPT_MS).then(
        ({ error }) => error,
        (cause) => ({ code: 'STORE_FAILED', message: messageOf(cause) }) as const,
      );
      if (problem) fail(problem.code, `sends from partition ${from} wait for partition ${target}: ${problem.message}`);
      for (const letter of letters) delivered(letter);
    }
  }
  const byTarget = new Map<number, Letter[]>();
  for (const letter of all) {
    const target = partitionOf(letter.key, partitions);
    if (!byTarget.get(target)?.push(letter)) byTarget.set(target, [letter]);
  }
  const ends = await Promise.allSettled(Array.from(byTarget, postTo));
  for (const end of ends) if (end.status === 'rejected') throw end.reason;
}
