// Answers the calls that change nothing.

import type { EntityRow } from '../../entities/row.js';
import { flagMatches } from '../../fleet/queries.js';
import type { KeyedFleet } from '../../keyed/types.js';
import type { Question } from '../calls.js';
import { within } from '../scope.js';
import type { Reading } from '../types.js';
import { jobOf } from './actors.js';
import { copyGlobals, dataOf } from './reading.js';
import type { LiveParts } from './revive.js';
import { exportRow } from './rows.js';

/** The ids that are looked at together. Small, so that a short page costs little. */
const STRETCH = 2 ** 12;
/** Calls wait while a page is made. */
const MAX_ROWS_IN_PAGE = 500;

/** Some of a partition's entities, in order of id. `next` is the id to go on from, unless that was all. */
export interface Page<T> {
  readonly items: readonly T[];
  readonly next?: number;
}

function timersOf({ runtime: { entities, effects }, actors }: LiveParts, id: number, now: number): Reading['timers'] {
  const { block } = entities;
  const pauses = actors?.pausesOf(id, now);
  const after = entities.configurationOf(id).active.flatMap(({ path, timers }) =>
    timers.map(({ key, slot }) => {
      const deadline = block.deadlines[slot * block.padded + id] + (pauses?.get(slot) ?? 0);
      return { state: path, after: key, deadline };
    }),
  );
  const delayed = effects.delayed?.list(block, id).map(([{ event }, deadline]) => ({ event, deadline })) ?? [];
  return [...after, ...delayed].filter(({ deadline }) => deadline < Infinity).sort((a, b) => a.deadline - b.deadline);
}

function invokesOf({ runtime, actors }: LiveParts, id: number): Reading['invokes'] {
  if (!actors) return [];
  return (runtime.effects.invocations?.pending.get(id) ?? []).map((entry) => ({
    state: actors.ownerOf(entry).path,
    src: entry.invocation.callback.name,
    id: entry.invocation.id,
    idempotencyKey: jobOf(entry).idempotencyKey,
    isWaiting: jobOf(entry).waitingSince !== undefined,
  }));
}

function read(fleet: KeyedFleet, parts: LiveParts, id: number, now: number): Reading {
  return {
    state: fleet.fleet.state(id),
    ...dataOf(parts.runtime.entities, parts.contexts, id),
    timers: timersOf(parts, id, now),
    invokes: invokesOf(parts, id),
  };
}

function* idsIn({ runtime }: LiveParts, state: unknown, from: number): Iterable<number> {
  const query = runtime.compiled.query(state);
  const { extent } = runtime.entities;
  for (let start = from; start < extent; start += STRETCH) {
    const flags = flagMatches(runtime, query, start, Math.min(start + STRETCH, extent));
    for (let at = flags.indexOf(1); at >= 0; at = flags.indexOf(1, at + 1)) yield start + at;
  }
}

/** It ends early if it would not fit in a message. */
function pageOf<T>(ids: Iterable<number>, limit: number, room: number, itemOf: (id: number) => T): Page<T> {
  const items: T[] = [];
  let bytes = 0;
  for (const id of ids) {
    if (items.length === limit) return { items, next: id };
    const item = itemOf(id);
    if (room < Infinity) bytes += Buffer.byteLength(JSON.stringify(item)) + 1;
    if (items.length && bytes > room) return { items, next: id };
    items.push(item);
  }
  return { items };
}

function answerOf(fleet: KeyedFleet, parts: LiveParts, question: Question, now: number): unknown {
  const { keys, settings, runtime } = parts;
  const rowOf = (id: number): EntityRow => exportRow(fleet, parts, id, now);
  switch (question.op) {
    case 'counts':
      return fleet.counts();
    case 'globals':
      return copyGlobals(runtime.entities);
    case 'select': {
      const { state, from, limit } = question;
      return pageOf(idsIn(parts, state, from), limit, settings.messageRoom, (id) => keys.keyOf(id));
    }
    case 'rows':
      return pageOf(idsIn(parts, {}, question.from), MAX_ROWS_IN_PAGE, settings.messageRoom, rowOf);
    case 'state':
      return fleet.state(question.key);
    default: {
      const id = fleet.idOf(question.key);
      if (id === undefined) return undefined;
      return question.op === 'read' ? read(fleet, parts, id, now) : rowOf(id);
    }
  }
}

/** A function that makes contexts may ask for its scope. */
export function answer(fleet: KeyedFleet, parts: LiveParts, question: Question, now: number): unknown {
  return within(parts.scopes.of, () => answerOf(fleet, parts, question, now));
}
